package bridge

import (
	"regexp"
	"strings"

	"vootbridge/internal/setting"
)

// Server is the server section: where and how the VOOT routes are served.
type Server struct {
	// Listen is the address and port to serve on. It also has /healthz and /readyz, outside base_path.
	Listen string `yaml:"listen"`
	// BasePath comes before every VOOT route, such as /voot.
	BasePath string `yaml:"base_path"`
	// TLS is the certificate and key for HTTPS. Without it the gateway speaks plain HTTP, for use behind a proxy.
	TLS setting.KeyPair `yaml:"tls"`
	// TrustedProxies are the addresses or CIDRs whose X-Forwarded-For header is believed.
	TrustedProxies setting.Networks `yaml:"trusted_proxies"`
}

// basePathForm admits only what needs no escaping, and no "." or ".." segment.
var basePathForm = regexp.MustCompile(`^(/\.*[\w~-][\w.~-]*)*$`)

// SetDefaults fills in the keys that the file leaves out.
func (s *Server) SetDefaults(at setting.Scope) {
	setting.Default(at.Key("listen"), &s.Listen, "127.0.0.1:8080")
	if s.BasePath = strings.Trim(s.BasePath, "/"); s.BasePath != "" {
		s.BasePath = "/" + s.BasePath
	}
}

// Validate checks the section.
func (s *Server) Validate(at setting.Scope) {
	if !setting.IsListenAddress(s.Listen) {
		at.Key("listen").Errorf("%q is no address to listen on: write HOST:PORT, such as 127.0.0.1:8080, or :8080 for every interface", s.Listen)
	}

	if !basePathForm.MatchString(s.BasePath) {
		at.Key("base_path").Errorf("%q is no base path: write it like /voot, with only letters, digits and . _ ~ - between the slashes", s.BasePath)
	}

	s.TLS.Validate(at.Key("tls"))
}
