package diagnosis

import (
	"context"
	"slices"
	"time"

	"vootbridge/bridge"
	"vootbridge/internal/config"
	"vootbridge/internal/setting"
)

// serviceTimeout bounds the test of the token server, and that of Redis.
const serviceTimeout = 10 * time.Second

// checkGateway tests all that isn't the directory.
func checkGateway(ctx context.Context, file *config.File, now time.Time) []Finding {
	findings := slices.Concat(judgeClients(file.Clients), judgeKeyPair("server.tls", file.Server.TLS, now))
	if file.Admin != nil {
		findings = append(findings, judgeKeyPair("admin.tls", file.Admin.TLS, now)...)
	}
	findings = append(findings, judgeKeyPair("ldap", file.LDAP.KeyPair, now)...)
	if file.OAuth != nil {
		findings = append(findings, probe(ctx, "token_server", "The token server", file.OAuth.Probe,
			"Check oauth.issuer or introspection_url, client_id, client_secret and ca_file. Until then, requests with a token get 503."))
	}
	if file.Cache.Redis != nil {
		findings = append(findings, probe(ctx, "redis", "Redis", file.Cache.PingRedis,
			"Check cache.redis.url, password and ca_file. Until then, replicas share no answers and a purge fails."))
	}
	return findings
}

func judgeClients(clients bridge.Clients) []Finding {
	if len(clients) == 0 {
		return []Finding{found(Warning, "no_clients", "The config has no clients, so every request would be refused").advising("Add one under clients.")}
	}
	var findings []Finding
	for _, client := range clients {
		if client.Dialect == bridge.DialectSURFconext && len(client.Members.Patterns) > 0 {
			findings = append(findings, found(Warning, "surfconext_members",
				"The surfconext client %s may list members. On those calls SURFconext drops the user's organization, "+
					"so a user of another institution with the same uid is taken for yours and gets the list", client.Name).
				advising("Set members: false and have SURF use the provider type open_social, or limit members to groups whose lists may be seen."))
		}
	}
	return findings
}

func judgeKeyPair(key string, pair setting.KeyPair, now time.Time) []Finding {
	if pair.IsZero() {
		return nil
	}
	which := "The certificate in " + key + ".cert_file"
	certificate, err := pair.Load()
	switch {
	case err != nil:
		return []Finding{found(Fault, "certificate", "%s does not load: %v", which, err).advising("Check cert_file and key_file.")}
	case now.Before(certificate.Leaf.NotBefore):
		return []Finding{found(Fault, "certificate", "%s is not valid before %s", which, certificate.Leaf.NotBefore.UTC().Format(time.RFC3339)).
			advising("Check this machine's clock, or keep the previous certificate until then.")}
	default:
		return []Finding{judgeExpiry(which, certificate.Leaf.NotAfter, now)}
	}
}

func probe(ctx context.Context, code, name string, call func(context.Context) error, advice string) Finding {
	ctx, cancel := context.WithTimeout(ctx, serviceTimeout)
	defer cancel()
	started := time.Now()
	if err := call(ctx); err != nil {
		return found(Fault, code, "%s fails: %v", name, err).advising(advice)
	}
	return found(Fine, code, "%s answers in %s", name, took(time.Since(started)))
}
