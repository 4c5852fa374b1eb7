package ldap

import (
	"context"
	"crypto/tls"
	"slices"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"
)

// saslCredentials is the tag of that choice in a BindRequest (RFC 4511, 4.2).
const saslCredentials = 3

func (s *session) bind(ctx context.Context, request message) error {
	fields := request.operation.Children
	if len(fields) != 3 {
		return errMalformed
	}
	name, credentials := text(fields[1]), fields[2]
	s.bound = false

	fault := s.server.observe(Request{Operation: Bind, Connection: s.number, Name: name})
	if err := fault.wait(ctx); err != nil {
		return err
	}
	if fault.replacesResult() {
		return s.injectFault(fault, request)
	}

	var outcome result
	switch {
	case credentials.Tag == saslCredentials:
		outcome = s.checkCertificate(credentials)
	case name == "" && text(credentials) == "":
		return s.finish(request, result{}) // anonymous
	default:
		outcome = s.checkPassword(name, text(credentials))
	}
	s.bound = outcome.code == ldap.LDAPResultSuccess
	return s.finish(request, outcome)
}

func (s *session) checkCertificate(sasl *ber.Packet) result {
	secured, ok := s.socket.(*tls.Conn)
	if ok && len(secured.ConnectionState().VerifiedChains) > 0 && len(sasl.Children) > 0 && text(sasl.Children[0]) == "EXTERNAL" {
		return result{}
	}
	return result{code: ldap.LDAPResultAuthMethodNotSupported, diagnostic: "SASL(-4): no mechanism available"}
}

func (s *session) checkPassword(name, password string) result {
	if password == "" {
		return result{code: ldap.LDAPResultUnwillingToPerform, diagnostic: "unauthenticated bind (DN with no password) disallowed"}
	}
	directory := s.server.tree.Load()
	if s.server.options.ActiveDirectory {
		return directory.checkWindowsPassword(name, password)
	}
	key, ok := dnKey(name)
	if !ok {
		return result{code: ldap.LDAPResultInvalidDNSyntax, diagnostic: "invalid DN"}
	}
	if account := directory.byKey[key]; account == nil || !slices.Contains(account.values("userpassword"), password) {
		return result{code: ldap.LDAPResultInvalidCredentials}
	}
	return result{}
}
