package mapping

// Use is a key of the mapping that names an attribute.
type Use struct {
	Key       string // within its section, such as "roles.admin"
	Attribute Attribute
}

type uses []Use

func (u *uses) add(key string, attributes ...Attribute) {
	for _, attribute := range attributes {
		if attribute != "" {
			*u = append(*u, Use{key, attribute})
		}
	}
}

// Uses lists the attributes of people that the section names.
func (p People) Uses() []Use {
	var all uses
	all.add("id", p.ID)
	all.add(LookupKey, p.Lookup...)
	all.add("display_name", p.DisplayName.attributes()...)
	all.add("given_name", p.GivenName.attributes()...)
	all.add("family_name", p.FamilyName.attributes()...)
	all.add("nickname", p.Nickname.attributes()...)
	all.add("emails", p.Emails.Attribute)
	all.add("tags", p.Tags.Attribute)
	return all
}

// Uses lists the attributes of groups that the source names.
func (s Source) Uses() []Use {
	var all uses
	all.add("id", s.ID.Attribute())
	all.add("title", s.Title.attributes()...)
	all.add("description", s.Description.attributes()...)
	for _, link := range s.Roles.Admin {
		all.add("roles.admin", link.Attribute)
	}
	for _, link := range s.Roles.Manager {
		all.add("roles.manager", link.Attribute)
	}
	for _, link := range s.MemberLists() {
		all.add(MembersKey, link.Attribute)
	}
	return all
}

// UsesOnPeople lists the attributes of people that the source names.
func (s Source) UsesOnPeople() []Use {
	var all uses
	all.add("from_attribute", s.FromAttribute)
	all.add("member_of", s.MemberOf)
	for _, link := range s.MemberLists() {
		if !link.HoldsDN() {
			all.add(MembersKey+".holds", link.Holds)
		}
	}
	return all
}

// The keys whose attributes are read only where they are needed.
const (
	LookupKey  = "lookup"
	MembersKey = "members"
)

// MemberLists returns the attributes of groups from which members are read. With member_of there are none.
func (s Source) MemberLists() []Link {
	if s.MemberOf != "" {
		return nil
	}
	return s.Members
}

// NestsByMemberOf reports whether member_of counts on groups too. It doesn't
// for 389-ds's roles, where a nested role's values name the roles within it.
func (s Source) NestsByMemberOf() bool {
	return s.MemberOf != "" && s.Nested && !s.MemberOf.Is("nsRole") && !s.MemberOf.Is("nsRoleDN")
}
