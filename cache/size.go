package cache

import (
	"unsafe"

	"vootbridge/internal/directory"
)

// itemOverhead is what an item, its list element and its map slot take, beside the key and the value.
const itemOverhead = 256

// Each of these estimates the bytes that a value holds on to, and says whether it stands for nobody.

func weighOwner(o owner) (size int, negative bool) {
	return int(unsafe.Sizeof(o)) + textSize(o.ID), o.Nobody != "" && o.Nobody != elsewhere
}

func weighProfile(p directory.Profile) (size int, negative bool) {
	size = int(unsafe.Sizeof(p)) + personSize(p.Person) + cap(p.Groups)*int(unsafe.Sizeof(directory.Membership{}))
	for _, g := range p.Groups {
		size += int(unsafe.Sizeof(*g.Group)) + textSize(g.ID, g.Title, g.Description) // as if no other answer shared it
	}
	return size, p.Nobody != ""
}

func weighList(list *directory.MemberList) (size int, negative bool) {
	for _, m := range list.All() {
		size += directory.BytesPerMember + personSize(m.Person)
	}
	return size, false
}

func personSize(p *directory.Person) int {
	if p == nil {
		return 0
	}
	return int(unsafe.Sizeof(*p)) + textSize(p.ID, p.DisplayName, p.GivenName, p.FamilyName, p.Nickname) + textSize(p.Emails...) + textSize(p.Tags...) + textSize(p.MatchValues...) +
		(cap(p.Emails)+cap(p.Tags)+cap(p.MatchValues))*int(unsafe.Sizeof(""))
}

// textOverhead is what a value from a search holds on to beside itself: its attribute's name, and their lengths.
const textOverhead = 16

// textSize rounds each text up, as the allocator does.
func textSize(texts ...string) (size int) {
	for _, text := range texts {
		if text != "" {
			size += (len(text) + textOverhead + 7) &^ 7
		}
	}
	return size
}
