package ldap

import (
	"cmp"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-ldap/ldap/v3"
	"golang.org/x/text/encoding/unicode"
)

const (
	windowsPageSize  = 1000 // MaxPageSize, in the default query policy
	windowsMaxValues = 1500 // MaxValRange, likewise

	accountDisabled = 2 // in userAccountControl
	// firstRID lies above the RIDs that fixtures choose for themselves.
	firstRID = 100_000

	windowsNeedsBind = "000004DC: LdapErr: DSID-0C090A5C, comment: In order to perform this operation " +
		"a successful bind must be completed on the connection., data 0, v4563"
	windowsRefusesBind = "80090308: LdapErr: DSID-0C090439, comment: AcceptSecurityContext error, data %s, v4563"
)

func withWindowsDefaults(options Options) Options {
	options.MemberOf, options.Syncprov = true, false
	options.Hidden = slices.Concat(options.Hidden, []string{"unicodePwd"})
	options.SizeLimit = cmp.Or(options.SizeLimit, windowsPageSize)
	options.MaxPageSize = cmp.Or(options.MaxPageSize, windowsPageSize)
	options.MaxValues = cmp.Or(options.MaxValues, windowsMaxValues)
	return options
}

// completeForWindows gives a new entry what a domain controller would. The
// domain's own entry comes first, with its objectSid.
func (d *draft) completeForWindows(e *entry, guid string) error {
	domain := e
	if len(d.order) > 0 {
		domain = d.byKey[d.order[0]]
	}
	// LDIF may hold both ids as Windows shows them.
	if given := e.first("objectguid"); given != "" {
		guid = parseGUID(given)
	}
	classes := withSuperclasses(e.values("objectclass"))
	err := errors.Join(
		e.replace("objectGUID", guid), e.replace("objectSid", e.normal("objectsid")...), e.replace("objectClass", classes...))

	rdns, _ := parseDN(e.dn)
	e.supply("name", rdns[0][0].value, false)
	e.supply("distinguishedName", e.dn, false)
	category := classes[len(classes)-1]
	switch {
	case e.has("objectclass", "computer"):
		e.supply("primaryGroupID", "515", false)
		e.supply("sAMAccountType", "805306369", false)
	case e.has("objectclass", "user"):
		category = "Person"
		e.supply("primaryGroupID", "513", false)
		e.supply("sAMAccountType", "805306368", false)
		e.supply("userAccountControl", "546", false)
		e.supply("accountExpires", "9223372036854775807", false)
	case e.has("objectclass", "contact"):
		category = "Person"
	case e.has("objectclass", "group"):
		e.supply("groupType", "-2147483646", false)
	}
	e.supply("objectCategory", "CN="+category+",CN=Schema,CN=Configuration,"+domain.dn, false)
	if e.has("objectclass", "user") || e.has("objectclass", "group") {
		e.supply("objectSid", withRID(domain.first("objectsid"), strconv.Itoa(firstRID+d.added)), false)
	}
	return err
}

// swapPrimaryGroup takes an account out of its new primary group's members, and puts it among those of the old.
func (d *draft) swapPrimaryGroup(before, after *entry) error {
	joined := d.primaryGroup(after)
	if joined == nil || !joined.has("member", after.key) {
		return errors.New("the new primary group must list the account first")
	}
	err := d.modify(joined, []edit{{verb: "delete", name: "member", values: []string{after.dn}}})
	if left := d.primaryGroup(before); left != nil && err == nil {
		return d.modify(left, []edit{{verb: "add", name: "member", values: []string{after.dn}}})
	}
	return err
}

func (d *draft) primaryGroup(account *entry) *entry {
	sid := withRID(d.byKey[d.order[0]].first("objectsid"), account.first("primarygroupid"))
	for _, e := range d.byKey {
		if e.has("objectsid", sid) {
			return e
		}
	}
	return nil
}

func (t *tree) checkWindowsPassword(name, password string) result {
	stored, _ := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().String(`"` + password + `"`)
	switch account := t.windowsAccount(name); {
	case account == nil || !account.has("unicodepwd", stored) && !account.has("userpassword", password):
		return result{code: ldap.LDAPResultInvalidCredentials, diagnostic: fmt.Sprintf(windowsRefusesBind, "52e")}
	case toInteger(account.first("useraccountcontrol"))&accountDisabled != 0:
		return result{code: ldap.LDAPResultInvalidCredentials, diagnostic: fmt.Sprintf(windowsRefusesBind, "533")}
	default:
		return result{}
	}
}

// windowsAccount finds the entry for a DN, user@domain or DOMAIN\user.
func (t *tree) windowsAccount(name string) *entry {
	if key, isDN := dnKey(name); isDN {
		return t.byKey[key]
	}
	positions := t.holders("userprincipalname", foldText(name))
	if _, user, found := strings.Cut(name, `\`); found {
		positions = t.holders("samaccountname", foldText(user))
	}
	if len(positions) != 1 {
		return nil
	}
	return t.entries[positions[0]]
}

// partitionReferences point to the partitions below a domain, at a host that can't exist.
func partitionReferences(domain string) []string {
	var urls []string
	for _, partition := range []string{"DC=ForestDnsZones", "DC=DomainDnsZones", "CN=Configuration"} {
		urls = append(urls, "ldap://partitions.invalid/"+partition+","+domain)
	}
	return urls
}

// categoryName lets (objectCategory=person) match the DN of that class in the schema.
func categoryName(value string) string {
	if rdns, isDN := parseDN(value); isDN && len(rdns) > 0 {
		value = rdns[0][0].value
	}
	name := strings.ToLower(strings.ReplaceAll(value, "-", ""))
	if name == "user" || name == "contact" {
		return "person"
	}
	return name
}

// parseSID turns S-1-5-21-… into its binary form ([MS-DTYP] 2.4.2.2).
func parseSID(text string) (string, bool) {
	fields := strings.Split(text, "-")
	if len(fields) < 3 || !strings.HasPrefix(text, "S-1-") {
		return "", false
	}
	authority, err := strconv.ParseUint(fields[2], 10, 48)
	// The revision and the count take the place of the two empty bytes before the authority.
	sid := string(binary.BigEndian.AppendUint64(nil, 1<<56|authority))
	for _, field := range fields[3:] {
		sid = withRID(sid, field)
	}
	return sid, err == nil && sid != ""
}

// withRID appends a subauthority to a binary SID. It returns "" if either is malformed.
func withRID(sid, rid string) string {
	n, err := strconv.ParseUint(rid, 10, 32)
	if err != nil || len(sid) < 8 {
		return ""
	}
	longer := binary.LittleEndian.AppendUint32([]byte(sid), uint32(n))
	longer[1]++
	return string(longer)
}

// parseGUID turns a GUID as Windows shows it into its bytes, and leaves anything else as it is.
func parseGUID(text string) string {
	guid, err := hex.DecodeString(strings.ReplaceAll(text, "-", ""))
	if err != nil || len(guid) != 16 {
		return text
	}
	slices.Reverse(guid[:4])
	slices.Reverse(guid[4:6])
	slices.Reverse(guid[6:8])
	return string(guid)
}

// formatGUID returns a GUID as Windows shows it.
func formatGUID(guid string) string {
	b := make([]byte, 16)
	copy(b, guid)
	slices.Reverse(b[:4])
	slices.Reverse(b[4:6])
	slices.Reverse(b[6:8])
	return formatUUID(b)
}
