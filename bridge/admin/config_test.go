package admin

import (
	"strings"
	"testing"

	"vootbridge/internal/setting"
	"vootbridge/internal/testkit"
)

func TestAdminSection(t *testing.T) {
	certificate := testkit.NewAuthority(t).Server()
	tls := "tls: {cert_file: " + certificate.CertFile + ", key_file: " + certificate.KeyFile + "}"
	for section, fault := range map[string]string{
		`{listen: ":9090"}`:                                         "",
		`{listen: "127.0.0.1:9090", password: op}`:                  "",
		`{listen: "[::1]:9090", password: op}`:                      "",
		`{listen: ":9090", password: op, ` + tls + `}`:              "",
		`{listen: ":9090", password: op, insecure_plaintext: true}`: "",
		`{listen: ":9090", password: op}`:                           "unencrypted",
		`{listen: "192.0.2.1:9090", password: op}`:                  "unencrypted",
		`{password: op}`:                                            "HOST:PORT",
		`{listen: 9090}`:                                            "HOST:PORT",
		`{listen: ":9090", tls: {cert_file: cert.pem}}`:             "key_file",
	} {
		err := setting.Parse("admin.yaml", []byte(section), new(Config))
		if (err == nil) != (fault == "") || (err != nil && !strings.Contains(err.Error(), fault)) {
			t.Errorf("%s: got %v, want %q", section, err, fault)
		}
	}
}
