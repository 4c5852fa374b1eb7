package pool

import (
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"
)

// activeDirectoryOID is LDAP_CAP_ACTIVE_DIRECTORY_OID, which Samba announces too.
const activeDirectoryOID = "1.2.840.113556.1.4.800"

// The vendors that get treatment of their own.
const (
	VendorActiveDirectory = "Active Directory"
	VendorOpenLDAP        = "OpenLDAP"
	Vendor389             = "389 Directory Server"
)

// RootDSE is what a server says of itself.
type RootDSE struct {
	Vendor         string // one of the constants, the server's own words, or ""
	NamingContexts []string
	Controls       []string // the OIDs of those that it supports
}

// UUIDAttribute returns the attribute that stays the same when an entry is renamed.
func (r RootDSE) UUIDAttribute() string {
	switch r.Vendor {
	case VendorActiveDirectory:
		return "objectGUID"
	case Vendor389:
		return "nsUniqueId"
	default:
		return "entryUUID"
	}
}

// RootDSEQuery finds the entry that ParseRootDSE reads.
func RootDSEQuery() Query {
	return Query{BaseOnly: true, Filter: anyEntry, Attributes: []string{
		"objectClass", "vendorName", "supportedCapabilities", "supportedControl", "namingContexts", "defaultNamingContext",
	}}
}

// ParseRootDSE reads the answer to RootDSEQuery, which a server may leave empty.
func ParseRootDSE(entries []*ldap.Entry) RootDSE {
	if len(entries) == 0 {
		return RootDSE{}
	}
	values := entries[0].GetEqualFoldAttributeValues
	root := RootDSE{Vendor: strings.Join(values("vendorName"), " "), NamingContexts: values("namingContexts"), Controls: values("supportedControl")}
	switch {
	case slices.Contains(values("supportedCapabilities"), activeDirectoryOID):
		// Its other naming contexts hold the schema, the configuration and DNS.
		root.Vendor, root.NamingContexts = VendorActiveDirectory, values("defaultNamingContext")
	case slices.Contains(values("objectClass"), "OpenLDAProotDSE"):
		root.Vendor = VendorOpenLDAP
	case strings.HasPrefix(root.Vendor, "389"):
		root.Vendor = Vendor389
	}
	return root
}
