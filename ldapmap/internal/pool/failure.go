package pool

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"regexp"
	"strings"
	"syscall"

	"github.com/go-ldap/ldap/v3"
)

// step is a stage in the use of a server.
type step string

const (
	stepConnect step = "connect"
	stepTLS     step = "tls"
	stepBind    step = "bind"
	stepSearch  step = "search"
)

// failure is why a server can't be used, in an operator's words.
type failure struct {
	step          step
	cause, advice string
	refusal       refusal
	silent        bool
	// rejected says that the server is there, and it or the gateway turned the other down: waiting won't help.
	rejected bool
}

// refusal says whether a server turned down the account, so that trying again may lock it.
type refusal uint8

const (
	notRefused refusal = iota
	accountRefused
	// passwordRefused is known to count toward Active Directory's lockout threshold.
	passwordRefused
)

func (f *failure) String() string {
	if f.advice == "" {
		return f.cause
	}
	return f.cause + "; " + f.advice
}

func silentAt(at step) *failure {
	return &failure{step: at, silent: true, cause: fmt.Sprintf("no answer in time (%s)", at), advice: "check the server, and any firewall on the way to it"}
}

// explain puts the error of a step into plain words.
func (d *dialer) explain(at step, err error) *failure {
	f := &failure{step: at}
	result, answered := resultOf(err)
	switch {
	case errors.Is(err, errSilent):
		return silentAt(at)
	case at == stepConnect:
		f.cause, f.advice = explainConnect(err)
	case at == stepTLS:
		f.cause, f.advice = explainTLS(err)
		f.rejected = answered || errors.As(err, new(*tls.CertificateVerificationError)) || isTLSAlert(err)
	case answered && at == stepBind:
		return d.explainBind(result)
	case answered && d.config.anonymous() &&
		ldap.IsErrorAnyOf(err, ldap.LDAPResultOperationsError, ldap.LDAPResultInsufficientAccessRights):
		// Servers accept an anonymous bind, and object only at the search.
		f.cause, f.advice = "anonymous access was refused: "+describe(result), adviceAccount
	case answered && result.ResultCode == ldap.LDAPResultConfidentialityRequired:
		f.cause, f.advice = "TLS needed: "+describe(result), adviceTLS
	case answered:
		f.cause = describe(result)
	case errors.As(err, new(incompleteError)):
		f.cause = err.Error()
	case isTLSAlert(err):
		f.step, f.cause, f.advice = stepTLS, "the server wants a client certificate that it trusts", adviceClientCertificate
		f.rejected = true
	case at == stepBind && d.tls == nil:
		f.cause, f.advice = "the server closed the connection", "if this port expects TLS, use ldaps://"
	case at == stepBind:
		f.cause, f.advice = "the server closed the connection", "if it wants a client certificate, "+adviceClientCertificate
	default:
		f.cause = "the connection was lost"
	}
	return f
}

// isTLSAlert goes by the text: in TLS 1.3 a server's objection arrives after the handshake, and go-ldap keeps no more of it.
func isTLSAlert(err error) bool { return strings.Contains(err.Error(), "remote error: tls:") }

const (
	adviceAccount           = "set ldap.bind_dn and ldap.bind_password"
	adviceSignIn            = "check ldap.bind_dn and ldap.bind_password"
	adviceClientCertificate = "check ldap.cert_file and ldap.key_file"
	adviceTLS               = "use ldaps:// or set ldap.start_tls"
)

func explainConnect(err error) (cause, advice string) {
	if dns, ok := errors.AsType[*net.DNSError](err); ok {
		return fmt.Sprintf("the name %s can't be resolved: %s", dns.Name, dns.Err), "check the host in the URL"
	}
	if errors.Is(err, syscall.ECONNREFUSED) {
		return "connection refused", "check that the server runs, and the port in the URL"
	}
	return err.Error(), "check the URL, and the network on the way to the server"
}

func explainTLS(err error) (cause, advice string) {
	if result, ok := resultOf(err); ok {
		return "StartTLS was refused: " + describe(result), "give the server a certificate, or use ldaps://"
	}
	if unknown, ok := errors.AsType[x509.UnknownAuthorityError](err); ok {
		return fmt.Sprintf("the certificate is signed by an unknown authority, %q", unknown.Cert.Issuer),
			"put that CA's certificate in ldap.ca_file"
	}
	if name, ok := errors.AsType[x509.HostnameError](err); ok {
		return fmt.Sprintf("the certificate is not for %s: %q", name.Host, name.Error()),
			"use one of the certificate's subject alternative names in the URL"
	}
	if invalid, ok := errors.AsType[x509.CertificateInvalidError](err); ok && invalid.Reason == x509.Expired {
		return "the certificate has expired or is not yet valid: it runs from " +
				invalid.Cert.NotBefore.Format("2 Jan 2006") + " to " + invalid.Cert.NotAfter.Format("2 Jan 2006"),
			"renew it, or correct this machine's clock"
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Sprintf("the certificate is not valid: %q", err), "replace the server's certificate"
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "remote error" {
		return "the server refused the handshake: " + op.Err.Error(),
			"it must offer TLS 1.2 or later; if it wants a client certificate, " + adviceClientCertificate
	}
	return "the server didn't complete the TLS handshake",
		"use ldaps:// for a TLS port (636), and ldap:// with start_tls for a plain one (389)"
}

// windowsCode finds the Windows error in Active Directory's answer to a bind.
var windowsCode = regexp.MustCompile(`\bdata ([0-9a-f]+)\b`)

const windowsWrongPassword = "52e"

var windowsRefusals = map[string]struct{ cause, advice string }{
	"525":                {"no such account", "check ldap.bind_dn"},
	windowsWrongPassword: {"wrong password or account name", adviceSignIn},
	"530":                {"the account may not sign in at this hour", "lift its logon hours"},
	"531":                {"the account may not sign in from this machine", "lift its workstation restriction"},
	"532":                {"the password has expired", "set a new one, and exempt the account from expiry"},
	"533":                {"the account is disabled", "enable it"},
	"701":                {"the account has expired", "remove its expiry date"},
	"773":                {"the password must be changed first", "set a new one, without a change at next logon"},
	"775":                {"the account is locked out", "unlock it, and find what is using an old password"},
}

func (d *dialer) explainBind(result *ldap.Error) *failure {
	f := &failure{step: stepBind, cause: describe(result), rejected: !isUnavailable(result)}
	switch code := result.ResultCode; {
	case isUnavailable(result):
	case code == ldap.LDAPResultStrongAuthRequired || code == ldap.LDAPResultConfidentialityRequired:
		f.cause, f.advice = "TLS needed: "+f.cause, adviceTLS
	case d.config.SASLExternal:
		f.cause, f.advice = "SASL EXTERNAL was refused: "+f.cause, "the server must ask for the client certificate, trust its CA and map it to an account"
	case d.config.anonymous():
		f.cause, f.advice = "anonymous access was refused: "+f.cause, adviceAccount
	case code == ldap.LDAPResultInvalidDNSyntax:
		f.advice = "this server needs a full DN in ldap.bind_dn"
	case code == ldap.LDAPResultInvalidCredentials:
		return explainCredentials(result)
	case code == ldap.LDAPResultConstraintViolation: // 389-ds, for an account that is locked
		f.advice, f.refusal = "check whether the account is locked out", accountRefused
	}
	return f
}

func explainCredentials(result *ldap.Error) *failure {
	f := &failure{step: stepBind, refusal: accountRefused, rejected: true}
	words := windowsRefusals[windowsWrongPassword]
	if match := windowsCode.FindStringSubmatch(result.Err.Error()); match != nil {
		if known, ok := windowsRefusals[match[1]]; ok {
			words = known
		}
		if match[1] == windowsWrongPassword {
			f.refusal = passwordRefused
		}
	}
	f.cause, f.advice = words.cause+": "+describe(result), words.advice
	return f
}

// resultOf returns the result that a server sent, if err is one. go-ldap uses
// the same type for some of its own errors, and a plain one for a lost connection.
func resultOf(err error) (*ldap.Error, bool) {
	result, ok := errors.AsType[*ldap.Error](err)
	return result, ok && result.Packet != nil && result.ResultCode != ldap.ErrorNetwork
}

// describe names a result code, and quotes what the server said with it.
func describe(result *ldap.Error) string {
	text := fmt.Sprintf("LDAP result %d", result.ResultCode)
	if name, ok := ldap.LDAPResultCodeMap[result.ResultCode]; ok {
		text += " (" + strings.ToLower(name) + ")"
	}
	if said := strings.Trim(result.Err.Error(), "\x00\n "); said != "" {
		text += fmt.Sprintf(" %.200q", said)
	}
	return text
}

// resultError is a server's result, in an operator's words.
type resultError struct {
	words  string
	result *ldap.Error
}

func (e resultError) Error() string { return e.words }
func (e resultError) Unwrap() error { return e.result }

// describe returns the error of a search. It leaves out the filter, which may name a person.
func (d *dialer) describe(base string, err error) error {
	if result, isResult := resultOf(err); isResult {
		err = resultError{d.explain(stepSearch, err).String(), result}
	}
	return fmt.Errorf("searching %q on %s: %w", base, d.url, err)
}
