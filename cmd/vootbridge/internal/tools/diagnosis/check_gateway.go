package diagnosis

import (
	"context"
	"fmt"
	"net"
	"slices"
	"time"

	"vootbridge/bridge"
	"vootbridge/bridge/authn"
	"vootbridge/cache"
	"vootbridge/cmd/vootbridge/internal/app"
	"vootbridge/internal/setting"
)

// serviceTimeout bounds the test of the token server, and that of Redis.
const serviceTimeout = 10 * time.Second

// checkGateway tests all that isn't the directory.
func checkGateway(ctx context.Context, file *app.Config, now time.Time) []Finding {
	findings := slices.Concat(checkClients(file.Clients), checkListener(file.Server), checkKeyPair("server.tls", file.Server.TLS, now))
	if file.Admin != nil {
		findings = append(findings, checkPasswords("admin.password", file.Admin.Password)...)
		findings = append(findings, checkKeyPair("admin.tls", file.Admin.TLS, now)...)
	}
	for i, config := range file.Directories {
		key := "ldap"
		if config.Name != "" {
			key = fmt.Sprintf("directories[%d].ldap", i)
		}
		findings = append(findings, checkKeyPair(key, config.LDAP.KeyPair, now)...)
	}
	if file.Snapshot.File != "" && file.Snapshot.Use != cache.UseOff {
		findings = append(findings, checkSnapshotFile(string(file.Snapshot.File)))
	}
	if file.OAuth != nil {
		findings = append(findings, checkTokenServer(ctx, file.OAuth))
	}
	if file.Cache.Redis != nil {
		findings = append(findings, probe(ctx, "redis", "Redis", file.Cache.Redis.Ping,
			"Check cache.redis.url, password and ca_file. Until then, replicas share no answers and a purge fails."))
	}
	return findings
}

// checkTokenServer has no real token, and says what it therefore leaves untested.
func checkTokenServer(ctx context.Context, oauth *authn.OAuth) Finding {
	finding := probe(ctx, "token_server", "The token server", oauth.Probe,
		"Check oauth.issuer or introspection_url, client_id, client_secret and ca_file. Until then, requests with a token get 503.")
	if finding.Severity == Fine {
		finding.Message += "; only a real token, in --token-file, can show whether oauth.user_claim, audience and scopes fit it"
	}
	return finding
}

func checkClients(clients bridge.Clients) []Finding {
	if len(clients) == 0 {
		return []Finding{newFinding(Warning, "no_clients", "The config has no clients, so every request would be refused").withAdvice("Add one under clients.")}
	}
	var findings []Finding
	for _, client := range clients {
		if client.Dialect == bridge.DialectSURFconext && len(client.Members.Patterns) > 0 {
			findings = append(findings, newFinding(Warning, "surfconext_members",
				"The surfconext client %s may list members. On those calls SURFconext drops the user's organization, "+
					"so a user of another institution with the same uid is taken for yours and gets the list", client.Name).
				withAdvice("Set members: false and have SURF use the provider type open_social, or limit members to groups whose lists may be seen."))
		}
		if client.Dialect == bridge.DialectSURFconext && len(client.OneGroup.Patterns) > 0 {
			findings = append(findings, checkOneGroup(client))
		}
		if client.Basic != nil {
			findings = append(findings, checkPasswords("The password of the client "+client.Name, client.Basic.Password...)...)
		}
	}
	return findings
}

// checkOneGroup warns of one_group: true, which is likely an oversight. Patterns are a choice, and get a note.
func checkOneGroup(client bridge.Client) Finding {
	severity, which := Note, "some groups"
	if slices.Contains(client.OneGroup.Patterns, "*") {
		severity, which = Warning, "any group"
	}
	return newFinding(severity, "surfconext_one_group", "The surfconext client %s may ask about %s by itself. On those calls SURFconext drops the user's "+
		`organization, so a user of another institution with the same uid gets your user's "yes"`, client.Name, which).
		withAdvice("Remove one_group, or limit it to groups that give access to nothing.")
}

// checkPasswords reports a short password. The message starts with which.
func checkPasswords(which string, passwords ...setting.Secret) []Finding {
	if !slices.ContainsFunc(passwords, setting.Secret.IsShort) {
		return nil
	}
	return []Finding{newFinding(Warning, "short_password", "%s has under %d characters, so it can be guessed, and a guesser's address is locked out with it",
		which, setting.MinPasswordLength).withAdvice("Make a new one with: openssl rand -base64 24")}
}

func checkListener(server bridge.Server) []Finding {
	host, _, _ := net.SplitHostPort(server.Listen)
	if setting.IsLoopback(host) || !server.TLS.IsZero() || len(server.TrustedProxies) > 0 {
		return nil
	}
	return []Finding{newFinding(Warning, "plaintext", "server.listen is %s, with neither TLS nor a proxy, so passwords and groups would cross the network unencrypted", server.Listen).
		withAdvice("Set server.tls, or listen on 127.0.0.1. If a proxy ends TLS, name it in server.trusted_proxies, or all callers count as one address.")}
}

func checkKeyPair(key string, pair setting.KeyPair, now time.Time) []Finding {
	if pair.IsZero() {
		return nil
	}
	which := "The certificate in " + key + ".cert_file"
	certificate, err := pair.Load()
	switch {
	case err != nil:
		return []Finding{newFinding(Fault, "certificate", "%s does not load: %v", which, err).withAdvice("Check cert_file and key_file.")}
	case now.Before(certificate.Leaf.NotBefore):
		return []Finding{newFinding(Fault, "certificate", "%s is not valid before %s", which, certificate.Leaf.NotBefore.UTC().Format(time.RFC3339)).
			withAdvice("Check this machine's clock, or keep the previous certificate until then.")}
	default:
		return []Finding{checkExpiry(which, certificate.Leaf.NotAfter, now)}
	}
}

func probe(ctx context.Context, code, name string, call func(context.Context) error, advice string) Finding {
	ctx, cancel := context.WithTimeout(ctx, serviceTimeout)
	defer cancel()
	started := time.Now()
	if err := call(ctx); err != nil {
		return newFinding(Fault, code, "%s fails: %v", name, err).withAdvice(advice)
	}
	return newFinding(Fine, code, "%s answers in %s", name, took(time.Since(started)))
}
