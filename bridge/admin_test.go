package bridge_test

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"vootbridge/bridge"
	"vootbridge/internal/metrics"
	"vootbridge/internal/setting"
	"vootbridge/internal/status"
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
		err := setting.Parse("admin.yaml", []byte(section), new(bridge.Admin))
		if (err == nil) != (fault == "") || (err != nil && !strings.Contains(err.Error(), fault)) {
			t.Errorf("%s: got %v, want %q", section, err, fault)
		}
	}
}

func TestAdminKnowsTheBridge(t *testing.T) {
	options := bridge.Options{
		OAuth:   &bridge.OAuth{Issuer: "https://login.example.edu"},
		Clients: bridge.Clients{{Name: "wiki", OAuthClientID: "wiki-at-login"}},
		Log:     slog.New(slog.DiscardHandler),
		Metrics: metrics.New(),
	}
	served, err := bridge.New(options)
	if err != nil {
		t.Fatal(err)
	}
	handler := bridge.NewAdmin(bridge.AdminOptions{
		Admin: bridge.Admin{Password: setting.NewSecret("op")}, Bridge: served,
		Clients: options.Clients, Log: options.Log, Metrics: options.Metrics,
		Ready:  func() bool { return true },
		Status: func() status.Gateway { return status.Gateway{} },
	})

	for path, texts := range map[string][]string{
		"/":                   {"wiki-at-login", "https://login.example.edu"},
		"/explain?user=a%00b": {"control character"},
	} {
		request, reply := httptest.NewRequest(http.MethodGet, path, nil), httptest.NewRecorder()
		request.SetBasicAuth("admin", "op")
		handler.ServeHTTP(reply, request)
		for _, text := range texts {
			if !strings.Contains(reply.Body.String(), text) {
				t.Errorf("%s lacks %q", path, text)
			}
		}
	}
}
