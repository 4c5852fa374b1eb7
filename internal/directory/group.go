package directory

import (
	"runtime"
	"strings"

	"vootbridge/internal/escape"
)

// Group is a published group, under its local id.
type Group struct {
	ID          string `json:"id"`
	Title       string `json:"title"`
	Description string `json:"description,omitempty"`

	encoded string // what AppendFields appends, if that was written ahead
}

// Equal reports whether answers show both alike.
func (g Group) Equal(other Group) bool {
	return g.ID == other.ID && g.Title == other.Title && g.Description == other.Description
}

// Holds reports whether the id or the title holds a text, which must have been through [Fold].
func (g *Group) Holds(text string) bool {
	return text == "" || strings.Contains(Fold(g.ID), text) || strings.Contains(Fold(g.Title), text)
}

// AppendFields appends the id, the title and the description as members of a JSON object.
func (g *Group) AppendFields(dst []byte) []byte {
	if g.encoded != "" {
		return append(dst, g.encoded...)
	}
	dst = escape.AppendJSON(append(dst, `"id":`...), g.ID)
	dst = escape.AppendJSON(append(dst, `,"title":`...), g.Title)
	return escape.AppendJSON(append(dst, `,"description":`...), g.Description)
}

// EncodeAhead writes the fields of groups that many answers will have, side by side in memory. They must not change afterwards.
func EncodeAhead(groups []Group) {
	var encoded []byte
	ends := make([]int, len(groups)+1)
	for i := range groups {
		encoded = groups[i].AppendFields(encoded)
		ends[i+1] = len(encoded)
	}
	all := string(encoded)
	for i := range groups {
		groups[i].encoded = all[ends[i]:ends[i+1]]
	}
}

// Prefetch has the processor fetch what was written ahead for all the groups at once.
// Appending them would wait for the memory of each in turn, which is most of its cost.
func Prefetch(groups []Membership) {
	var sum byte
	for _, g := range groups {
		if text := g.encoded; text != "" {
			sum += text[0] + text[len(text)-1]
		}
	}
	runtime.KeepAlive(sum)
}

// Membership is a group as one of its members sees it.
type Membership struct {
	*Group
	Role Role `json:"role"`
}

// CompareMemberships orders them by id.
func CompareMemberships(a, b Membership) int { return Compare(a.ID, b.ID) }
