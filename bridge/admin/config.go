package admin

import (
	"net"

	"vootbridge/internal/setting"
)

// Config is the admin section: a second listener, for operators and their monitoring.
type Config struct {
	// Listen is the address and port that serve /metrics, /healthz and /readyz.
	Listen string `yaml:"listen"`
	// Password turns on the console and POST /cache/purge, for the Basic user "admin".
	Password setting.Secret `yaml:"password"`
	// TLS is the certificate and key for HTTPS.
	TLS setting.KeyPair `yaml:"tls"`
	// InsecurePlaintext allows a password without TLS on an address other than loopback.
	InsecurePlaintext bool `yaml:"insecure_plaintext"`
}

// Validate checks the section.
func (a *Config) Validate(at setting.Scope) {
	a.TLS.Validate(at.Key("tls"))
	if !setting.IsListenAddress(a.Listen) {
		at.Key("listen").Errorf("needs an address to listen on: write HOST:PORT, such as 127.0.0.1:9090")
		return
	}
	host, _, _ := net.SplitHostPort(a.Listen)
	if !a.Password.IsZero() && a.TLS.IsZero() && !a.InsecurePlaintext && !setting.IsLoopback(host) {
		at.Key("password").Errorf("would travel unencrypted to %s; set admin.tls, listen on 127.0.0.1, "+
			"or set admin.insecure_plaintext: true", a.Listen)
	}
}
