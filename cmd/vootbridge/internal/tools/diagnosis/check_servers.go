package diagnosis

import (
	"time"

	"vootbridge/internal/status"
)

// judgeServers reports on each server. The census is nil if the directory could not be read whole.
func judgeServers(servers []status.ServerReport, census *status.Census, now time.Time) []Finding {
	var findings []Finding
	for _, server := range servers {
		if failure := server.Failure; failure != nil {
			findings = append(findings, found(Fault, "server", "%s fails at %s: %s", server.URL, failure.Step, failure.Cause).
				advising(sentence(failure.Advice)))
			continue
		}
		findings = append(findings, judgeConnection(server))
		if !server.CertificateExpiry.IsZero() {
			findings = append(findings, judgeExpiry("The certificate of "+server.URL, server.CertificateExpiry, now))
		}
		if len(server.MissingBases) > 0 {
			findings = append(findings, found(Fault, "base", "%s does not show %s of the mapping", server.URL, Count(len(server.MissingBases), "base")).
				listing(server.MissingBases...).
				advising("Correct the base under mapping. If it is right, an ACL hides it: let the account in ldap.bind_dn read it."))
		}
		if server.PagedLimit > 0 {
			findings = append(findings, judgeCap(server, census))
		}
	}
	return findings
}

func judgeConnection(server status.ServerReport) Finding {
	how := "without TLS"
	if server.Encrypted {
		how = "with TLS"
	}
	binds := "binds"
	if server.Anonymous {
		binds = "answers anonymously"
	}
	if server.Took > patience/2 {
		return found(Warning, "server", "%s takes %s to connect and bind, of the 2 s that a client waits", server.URL, took(server.Took)).
			advising("Look at name resolution, on both ends, and at the server's load. List the nearest server first in ldap.urls.")
	}
	return found(Fine, "server", "%s connects %s and %s in %s", server.URL, how, binds, took(server.Took))
}

// judgeCap tells a cap that the mapping's searches run into from one that they stay under.
func judgeCap(server status.ServerReport, census *status.Census) Finding {
	severity, effect := Fault, "so large answers fail and no snapshot can be read"
	if census != nil {
		largest := census.PeopleEntries
		for _, source := range census.Sources {
			largest = max(largest, source.Entries)
		}
		if largest <= server.PagedLimit {
			severity, effect = Warning, "which the mapping stays under for now"
		}
	}
	return found(severity, "size_limit", "%s ends even a paged search after %s, %s", server.URL, Count(server.PagedLimit, "entry"), effect).
		advising(adviceFor(server.Vendor).liftCap)
}
