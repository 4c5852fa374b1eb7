package testkit

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"testing"
)

const lemonLDAPPortal = "/usr/share/lemonldap-ng/portal"

const lemonLDAPINI = `[all]
logger = Lemonldap::NG::Common::Logger::Std
logLevel = notice
[configuration]
type = File
dirName = %s
[portal]
templateDir = %s/templates
staticPrefix = /static
languages = en
`

// RelyingParty is a client's options in LemonLDAP::NG, by their names after "oidcRPMetaDataOptions".
type RelyingParty map[string]any

// LemonLDAP is a running LemonLDAP::NG portal.
type LemonLDAP struct {
	*Process
	URL string
}

// StartLemonLDAP starts Debian's LemonLDAP::NG portal as an OpenID provider. The parties
// are listed by client id. Its users are its own demo accounts, dwho and rtyler, whose passwords are their names.
func StartLemonLDAP(tb testing.TB, parties map[string]RelyingParty) LemonLDAP {
	tb.Helper()
	address, folder := FreeAddress(tb), scratch(tb)
	config, err := json.Marshal(lemonLDAPConfig(tb, address, parties))
	must(tb, err)
	WriteFile(tb, folder, "lmConf-1.json", string(config))
	ini := WriteFile(tb, folder, "lemonldap-ng.ini", fmt.Sprintf(lemonLDAPINI, folder, lemonLDAPPortal))
	portal := Start(tb, Command{
		Path: "plackup",
		Args: []string{"--env", "deployment", "--listen", address, lemonLDAPPortal + "/htdocs/index.psgi"},
		Env:  []string{"LLNG_DEFAULTCONFFILE=" + ini},
	})
	portal.AwaitListening(address)
	return LemonLDAP{portal, "http://" + address}
}

func lemonLDAPConfig(tb testing.TB, address string, parties map[string]RelyingParty) map[string]any {
	tb.Helper()
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	must(tb, err)
	options := map[string]map[string]any{}
	for id, party := range parties {
		options[id] = map[string]any{"oidcRPMetaDataOptionsClientID": id}
		for name, value := range party {
			options[id]["oidcRPMetaDataOptions"+name] = value
		}
	}
	sessions := map[string]string{"Directory": scratch(tb), "LockDirectory": scratch(tb)}
	return map[string]any{
		"cfgNum": 1, "cfgDate": 1, "key": rand.Text(),
		"portal": "http://" + address + "/", "locationRules": map[string]any{},
		"authentication": "Demo", "userDB": "Same", "whatToTrace": "uid",
		"requireToken": 0,              // a login is one POST
		"captcha":      "::Auth::Null", // it must load some module, and its own needs ImageMagick

		"globalStorage": "Apache::Session::File", "globalStorageOptions": sessions,
		"persistentStorage": "Apache::Session::File", "persistentStorageOptions": sessions,
		"localSessionStorage": "",

		"issuerDBOpenIDConnectActivation": 1,
		"oidcServiceKeyIdSig":             "test",
		"oidcServicePrivateKeySig":        string(pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)})),
		"oidcRPMetaDataOptions":           options,
	}
}
