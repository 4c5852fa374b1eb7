package diagnosis

import (
	"slices"
	"time"

	"vootbridge/internal/status"
)

// checkServers reports on each server. The census is nil if the directory could not be read whole.
func checkServers(servers []status.ServerReport, census *status.Census, now time.Time) []Finding {
	var findings []Finding
	for _, server := range servers {
		if failure := server.Failure; failure != nil {
			findings = append(findings, newFinding(Fault, "server", "%s fails at %s: %s", server.URL, failure.Step, failure.Cause).
				withAdvice(sentence(failure.Advice)))
			continue
		}
		findings = append(findings, checkConnection(server))
		if !server.CertificateExpiry.IsZero() {
			findings = append(findings, checkExpiry("The certificate of "+server.URL, server.CertificateExpiry, now))
		}
		if len(server.MissingBases) > 0 {
			findings = append(findings, checkBases(server))
		}
		if server.PagedLimit > 0 {
			findings = append(findings, checkSizeLimit(server, census))
		}
	}
	return findings
}

func checkConnection(server status.ServerReport) Finding {
	how := "without TLS"
	if server.Encrypted {
		how = "with TLS"
	}
	binds := "binds"
	if server.Anonymous {
		binds = "answers anonymously"
	}
	if server.Took > clientTimeout/2 {
		return newFinding(Warning, "server", "%s takes %s to connect and bind, of the 2 s that a client waits", server.URL, took(server.Took)).
			withAdvice("Look at name resolution, on both ends, and at the server's load. List the nearest server first in ldap.urls.")
	}
	return newFinding(Fine, "server", "%s connects %s and %s in %s", server.URL, how, binds, took(server.Took))
}

func checkBases(server status.ServerReport) Finding {
	advice := "Correct the base, nested_base or exclude_base under mapping. If it is right, it is a referral, which is never followed, or an ACL hides it: let the account in ldap.bind_dn read it."
	if slices.Contains(server.MissingBases, "") {
		advice += " Not every server can be searched from its root: OpenLDAP only with an empty suffix, and Active Directory on ports 3268 and 3269." +
			` To have no nested_base, write [] in place of "".`
	}
	return newFinding(Fault, "base", "%s does not show %s of the mapping", server.URL, Count(len(server.MissingBases), "base")).
		withDetails(describeBases(server.MissingBases)...).withAdvice(advice)
}

// checkSizeLimit tells a limit that the mapping's searches run into from one that they stay under.
func checkSizeLimit(server status.ServerReport, census *status.Census) Finding {
	severity, effect := Fault, "so large answers fail and no snapshot can be read"
	if census != nil && !passesLimit(*census, server) {
		severity, effect = Warning, "which the mapping stays under for now"
	}
	return newFinding(severity, "size_limit", "%s ends even a paged search after %s, %s", server.URL, Count(server.PagedLimit, "entry"), effect).
		withAdvice(adviceFor(server.Vendor).liftSizeLimit)
}

// passesLimit reports whether a search of the whole read finds more than the server would send.
func passesLimit(census status.Census, server status.ServerReport) bool {
	largest := census.PeopleEntries
	for _, source := range census.Sources {
		largest = max(largest, source.Entries)
	}
	return server.PagedLimit > 0 && largest > server.PagedLimit
}
