package mapping

import (
	"math"
	"slices"
	"strconv"
	"strings"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
)

const (
	userAccountControl Attribute = "userAccountControl"
	accountExpires     Attribute = "accountExpires"
)

// onEveryDomainUser are attributes that every Active Directory user has. If one is
// missing, the bind account may not read it, or the server is a Global Catalog,
// which lacks accountExpires.
var onEveryDomainUser = []Attribute{userAccountControl, accountExpires}

// restrictionReader says how a value restricts its account. The kind is empty if it doesn't.
type restrictionReader func(value string) (kind directory.RestrictionKind, unix int64)

// restrictions count under every preset, since directories mix schemas. A
// lock-out after wrong passwords is not among them: anyone can cause one.
var restrictions = []struct {
	attribute Attribute
	read      restrictionReader
}{
	{userAccountControl, numeric(accountControl)},
	{accountExpires, numeric(fileTimeExpiry)},
	{"pwdAccountLockedTime", permanentLock},
	{"pwdStartTime", generalizedTime(directory.NotStarted)},
	{"pwdEndTime", generalizedTime(directory.Expired)},
	{"shadowExpire", numeric(shadowExpiry)},
	{"nsAccountLock", disabledIfTrue},
	{"krbPrincipalExpiration", kerberosExpiry},
	{"loginDisabled", disabledIfTrue},
	{"loginExpirationTime", generalizedTime(directory.Expired)},
}

// LifetimeAttributes lists what [Config.Lifetime] reads.
func (c *Config) LifetimeAttributes() []Attribute {
	if c.People.KeepEndedAccounts {
		return nil
	}
	attributes := make([]Attribute, len(restrictions))
	for i, each := range restrictions {
		attributes[i] = each.attribute
	}
	return attributes
}

// Lifetime returns when an entry counts as a person. Of several ends, the earliest applies.
func (c *Config) Lifetime(entry *ldap.Entry) (lifetime directory.Lifetime) {
	if c.People.KeepEndedAccounts {
		return lifetime
	}
	for _, each := range restrictions {
		values := each.attribute.Texts(entry)
		if len(values) == 0 && c.Preset == ActiveDirectory && slices.Contains(onEveryDomainUser, each.attribute) && lifetime.End.Kind == "" {
			lifetime.End = directory.Restriction{Kind: directory.Unreadable, Attribute: string(each.attribute)}
		}
		for _, value := range values {
			kind, unix := each.read(strings.TrimSpace(value))
			found := directory.Restriction{Kind: kind, Attribute: string(each.attribute), Unix: unix}
			switch {
			case kind == "":
			case kind == directory.NotStarted:
				lifetime.Start = found
			case lifetime.End.Kind == "" || unix < lifetime.End.Unix:
				lifetime.End = found
			}
		}
	}
	return lifetime
}

func numeric(read func(int64) (directory.RestrictionKind, int64)) restrictionReader {
	return func(value string) (directory.RestrictionKind, int64) {
		n, err := strconv.ParseInt(value, 10, 64)
		if err != nil {
			return directory.Unreadable, 0
		}
		return read(n)
	}
}

func accountControl(flags int64) (directory.RestrictionKind, int64) {
	const accountDisable = 2
	if flags&accountDisable != 0 {
		return directory.Disabled, 0
	}
	return "", 0
}

// fileTimeExpiry reads tenths of microseconds since 1601. Both 0 and the largest value
// mean never, and scripts write the latter as -1.
func fileTimeExpiry(ticks int64) (directory.RestrictionKind, int64) {
	const ticksPerSecond, secondsTo1970 = 10_000_000, 11_644_473_600
	if slices.Contains([]int64{0, -1, math.MaxInt64}, ticks) {
		return "", 0
	}
	return directory.Expired, ticks/ticksPerSecond - secondsTo1970
}

// shadowExpiry reads days since 1970. As for login(1), the account ends when that day begins.
func shadowExpiry(days int64) (directory.RestrictionKind, int64) {
	const secondsPerDay = 24 * 60 * 60
	if days == 0 || days == -1 || days > math.MaxInt64/secondsPerDay {
		return "", 0
	}
	return directory.Expired, max(days, 0) * secondsPerDay
}

func generalizedTime(kind directory.RestrictionKind) restrictionReader {
	return func(value string) (directory.RestrictionKind, int64) {
		at, err := ber.ParseGeneralizedTime([]byte(value))
		if err != nil {
			return directory.Unreadable, 0
		}
		return kind, at.Unix()
	}
}

// kerberosExpiry takes the first second of 1970 for never, as the KDC does.
func kerberosExpiry(value string) (directory.RestrictionKind, int64) {
	kind, unix := generalizedTime(directory.Expired)(value)
	if kind == directory.Expired && unix == 0 {
		return "", 0
	}
	return kind, unix
}

// permanentLock recognises only the year 0, which is how ppolicy marks an
// administrator's lock. Any other time is a lock-out after wrong passwords.
func permanentLock(value string) (directory.RestrictionKind, int64) {
	if strings.HasPrefix(value, "0000") {
		return directory.Disabled, 0
	}
	return "", 0
}

func disabledIfTrue(value string) (directory.RestrictionKind, int64) {
	if strings.EqualFold(value, "true") {
		return directory.Disabled, 0
	}
	return "", 0
}
