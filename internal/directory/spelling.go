package directory

import "strings"

// maxUnderscores bounds the readings of a spelling, and so the size of its search.
const maxUnderscores = 16

// Spelling is how a request names a user.
type Spelling struct {
	Text string
	// Underscores says that one "_" may stand for an "@", which is how SURFconext writes it.
	Underscores bool
}

// Readings returns the ids that the spelling may mean, the one as sent first.
func (s Spelling) Readings() []string {
	readings := []string{s.Text}
	if !s.Underscores || strings.Count(s.Text, "_") > maxUnderscores {
		return readings
	}
	for i, r := range s.Text {
		if r == '_' {
			readings = append(readings, s.Text[:i]+"@"+s.Text[i+1:])
		}
	}
	return readings
}
