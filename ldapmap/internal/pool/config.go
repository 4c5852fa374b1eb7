package pool

import (
	"slices"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/setting"
)

const (
	maxPoolSize = 1024
	maxPageSize = 100_000
)

// Config says where the directory's servers are, and how to sign in to them.
type Config struct {
	// URLs are replicas of one directory, in order of preference, such as ldaps://ldap.example.edu.
	URLs []string `yaml:"urls"`
	// StartTLS turns on TLS after connecting to an ldap:// URL.
	StartTLS bool `yaml:"start_tls"`
	// CAFile holds the CAs that sign the servers' certificates, as PEM or DER. Without it, the system's roots are used.
	CAFile setting.Path `yaml:"ca_file"`
	// KeyPair is a client certificate to show to the servers.
	KeyPair setting.KeyPair `yaml:",inline"`
	// SASLExternal binds as the client certificate, in place of bind_dn.
	SASLExternal bool `yaml:"sasl_external"`
	// InsecurePlaintext allows ldap:// without StartTLS to hosts other than this one.
	InsecurePlaintext bool `yaml:"insecure_plaintext"`
	// BindDN is the account to search as: a DN, user@domain or DOMAIN\user. Without it, searches are anonymous.
	BindDN string `yaml:"bind_dn"`
	// BindPassword is the password of bind_dn.
	BindPassword setting.Secret `yaml:"bind_password"`
	// Timeout is the most that one whole lookup may take.
	Timeout time.Duration `yaml:"timeout"`
	// PoolSize is how many searches may run at once, each on its own connection.
	PoolSize int `yaml:"pool_size"`
	// PageSize is how many entries to ask for at a time.
	PageSize int `yaml:"page_size"`
}

// SetDefaults fills in the keys that the file leaves out.
func (c *Config) SetDefaults(at setting.Scope) {
	setting.Default(at.Key("timeout"), &c.Timeout, 10*time.Second)
	setting.Default(at.Key("pool_size"), &c.PoolSize, 16)
	setting.Default(at.Key("page_size"), &c.PageSize, 500)
}

// Validate checks the section without connecting.
func (c *Config) Validate(at setting.Scope) {
	if c.Timeout <= 0 {
		at.Key("timeout").Errorf("must be longer than 0")
	}
	if c.PoolSize < 1 || c.PoolSize > maxPoolSize {
		at.Key("pool_size").Errorf("must be from 1 to %d", maxPoolSize)
	}
	if c.PageSize < 1 || c.PageSize > maxPageSize {
		at.Key("page_size").Errorf("must be from 1 to %d", maxPageSize)
	}
	c.validateURLs(at.Key("urls"))
	c.validateBind(at)

	if _, err := setting.LoadRoots(c.CAFile); err != nil {
		at.Key("ca_file").Errorf("%v", err)
	}
	c.KeyPair.Validate(at)
}

func (c *Config) anonymous() bool { return c.BindDN == "" && !c.SASLExternal }

func (c *Config) validateURLs(at setting.Scope) {
	if len(c.URLs) == 0 {
		at.Errorf("needs at least one server, such as ldaps://ldap.example.edu")
	}
	var seen []address
	for i := range c.URLs {
		addr, err := parseAddress(c.URLs[i])
		plaintext := !addr.ldaps && !c.StartTLS
		switch {
		case err != nil:
			at.Index(i).Errorf("%v", err)
		case slices.Contains(seen, addr):
			at.Index(i).Errorf("%s is listed twice", c.URLs[i])
		case plaintext && c.SASLExternal:
			at.Index(i).Errorf("sasl_external needs TLS: use ldaps:// or set start_tls")
		case plaintext && !c.InsecurePlaintext && !setting.IsLoopback(addr.host):
			at.Index(i).Errorf("%s is not encrypted: use ldaps://, set start_tls, or allow it with insecure_plaintext", c.URLs[i])
		}
		seen = append(seen, addr)
	}
}

func (c *Config) validateBind(at setting.Scope) {
	switch {
	case c.SASLExternal && c.KeyPair.IsZero():
		at.Key("sasl_external").Errorf("needs a client certificate: set cert_file and key_file")
	case c.SASLExternal && (c.BindDN != "" || !c.BindPassword.IsZero()):
		at.Key("sasl_external").Errorf("binds as the client certificate, so leave out bind_dn and bind_password")
	case c.BindDN != "" && c.BindPassword.IsZero():
		// RFC 4513, 5.1.2: servers may accept this bind, and then show only what anyone may see.
		at.Key("bind_password").Errorf("is needed with bind_dn; to search anonymously, leave out both")
	case c.BindDN == "" && !c.BindPassword.IsZero():
		at.Key("bind_dn").Errorf("is needed with bind_password")
	}
	if c.BindDN != "" && !isAccountName(c.BindDN) {
		at.Key("bind_dn").Errorf(`%q is not a DN, user@domain or DOMAIN\user`, c.BindDN)
	}
}

// isAccountName also passes a bare name, which Active Directory and Google accept.
func isAccountName(name string) bool {
	_, err := ldap.ParseDN(name)
	return err == nil || !strings.Contains(name, "=")
}
