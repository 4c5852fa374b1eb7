package diagnosis

import (
	"fmt"
	"time"
)

// renewWithin is shorter than the 30 days at which ACME clients renew, so a working renewal never warns.
const renewWithin = 21 * 24 * time.Hour

// checkExpiry reports on a certificate that has ended or soon will. The message starts with which.
func checkExpiry(which string, expiry, now time.Time) Finding {
	when, left := expiry.UTC().Format("2006-01-02 15:04 UTC"), expiry.Sub(now)
	switch {
	case left <= 0:
		return newFinding(Fault, "certificate", "%s expired on %s", which, when).withAdvice("Renew it.")
	case left < renewWithin:
		days := Count(int(left.Hours()/24)+1, "day")
		return newFinding(Warning, "certificate", "%s expires within %s", which, days).
			withAdvice(fmt.Sprintf("Renew it before %s, or connections will fail from then on.", when))
	default:
		return newFinding(Fine, "certificate", "%s is valid until %s", which, expiry.UTC().Format(time.DateOnly))
	}
}
