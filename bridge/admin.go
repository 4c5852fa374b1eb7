package bridge

import (
	"context"
	"log/slog"
	"net"
	"net/http"

	"vootbridge/bridge/admin"
	"vootbridge/bridge/authn"
	"vootbridge/internal/directory"
	"vootbridge/internal/metrics"
	"vootbridge/internal/setting"
	"vootbridge/internal/status"
)

// Admin is the admin section: a second listener, for operators and their monitoring.
type Admin struct {
	// Listen is the address and port that serve /metrics, /healthz and /readyz.
	Listen string `yaml:"listen"`
	// Password turns on the console and POST /cache/purge, for the Basic user "admin".
	Password setting.Secret `yaml:"password"`
	// TLS is the certificate and key for HTTPS.
	TLS setting.KeyPair `yaml:"tls"`
	// InsecurePlaintext allows a password without TLS on an address other than loopback.
	InsecurePlaintext bool `yaml:"insecure_plaintext"`
}

// Settle checks the section.
func (a *Admin) Settle(at setting.Scope) {
	a.TLS.Settle(at.Key("tls"))
	if !isListenAddress(a.Listen) {
		at.Key("listen").Errorf("needs an address to listen on: write HOST:PORT, such as 127.0.0.1:9090")
		return
	}
	host, _, _ := net.SplitHostPort(a.Listen)
	if !a.Password.IsZero() && a.TLS.IsZero() && !a.InsecurePlaintext && !setting.IsLoopback(host) {
		at.Key("password").Errorf("would travel unencrypted to %s; set admin.tls, listen on 127.0.0.1, "+
			"or set admin.insecure_plaintext: true", a.Listen)
	}
}

// AdminOptions is what [NewAdmin] needs.
type AdminOptions struct {
	Admin        Admin
	Organization string
	Clients      Clients
	// Bridge, if set, lets the console show how its calls to the token server go, and keeps the count of wrong guesses.
	Bridge  *Bridge
	Metrics *metrics.Set
	Log     *slog.Logger
	// Ready decides /readyz.
	Ready func() bool
	// Status is what the console shows of the running gateway.
	Status func() status.Gateway
	// Explain looks a user up live. The group id may be empty.
	Explain func(ctx context.Context, who directory.Spelling, groupID string) (status.Explanation, error)
	// Purge bars the cached facts about a user, or all of them if user is empty.
	Purge func(ctx context.Context, user string) error
}

// NewAdmin returns the handler of the admin listener.
func NewAdmin(options AdminOptions) http.Handler {
	clients := make([]admin.Client, len(options.Clients))
	for i, client := range options.Clients {
		clients[i] = client
	}
	guesses := authn.NewGuesses()
	if options.Bridge != nil {
		guesses = options.Bridge.callers.guesses
	}
	return admin.New(admin.Options{
		Guesses:      guesses,
		Password:     options.Admin.Password,
		Organization: options.Organization,
		Clients:      clients,
		Metrics:      options.Metrics,
		Log:          options.Log,
		Ready:        options.Ready,
		Status:       options.status,
		Explain:      options.Explain,
		Purge:        options.Purge,
		CheckID:      checkID,
	})
}

func (o AdminOptions) status() status.Gateway {
	state := o.Status()
	if o.Bridge != nil && o.Bridge.callers.tokens != nil {
		state.TokenServer = new(o.Bridge.callers.tokens.Health())
	}
	return state
}
