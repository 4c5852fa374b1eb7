package directory

import (
	"fmt"
	"slices"
	"strings"
)

// Role is what someone is in a group. Roles are ordered: of two, max gives the one that counts.
type Role uint8

// The roles, from lowest to highest.
const (
	RoleMember Role = iota
	RoleManager
	RoleAdmin
)

var roleNames = []string{RoleMember: "member", RoleManager: "manager", RoleAdmin: "admin"}

// String returns the role's name in VOOT.
func (r Role) String() string { return roleNames[r] }

// MarshalText writes the role's name.
func (r Role) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads a role's name, in any case.
func (r *Role) UnmarshalText(text []byte) error {
	i := slices.Index(roleNames, strings.ToLower(string(text)))
	if i < 0 {
		return fmt.Errorf("%q is no role: use admin, manager or member", text)
	}
	*r = Role(i) //nolint:gosec // an index into three names
	return nil
}
