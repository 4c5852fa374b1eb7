package report

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/dustin/go-humanize"

	"vootbridge/cmd/vootbridge/internal/tools/diagnosis"
)

// Groups writes a table of them. A long one is cut unless all is set.
func Groups(w io.Writer, list diagnosis.GroupList, all bool) error {
	return write(w, all, func(p *page) {
		if list.Missing != nil {
			p.missing(*list.Missing)
			return
		}
		summary := diagnosis.Count(len(list.Groups), "published group")
		if list.Client != "" {
			summary += fmt.Sprintf(" that %s may see, and %s that it may not", list.Client, humanize.Comma(int64(list.Unseen)))
		}
		p.heading(summary)
		rows := make([][]string, len(list.Groups))
		for i, g := range list.Groups {
			rows[i] = []string{g.ID, humanize.Comma(int64(g.Members)), seenBy(g.Clients), g.Title}
		}
		if len(rows) > 0 {
			p.table([]string{"ID", "MEMBERS", "SEEN BY", "TITLE"}, rows)
		}
	})
}

// Members writes what the group is, and a table of its members. A long one is cut unless all is set.
func Members(w io.Writer, list diagnosis.MemberList, all bool) error {
	return write(w, all, func(p *page) {
		switch g := list.Group; {
		case g == nil:
			p.missing(*list.Missing)
		case g.HiddenBy != "":
			const lead = "Not published: "
			p.paragraph(paint(p.colours.Bad, lead), len(lead), fmt.Sprintf("%s exists, but no client gets it, because of %s.", g.ID, g.HiddenBy))
		default:
			p.heading(fmt.Sprintf("%s has %s", titled(g.NamedGroup), diagnosis.Count(len(list.Members), "member")))
			p.line("Seen by %s.", seenBy(g.Clients))
			if len(g.Aliases) > 0 {
				p.line("Also published as %s.", strings.Join(g.Aliases, ", "))
			}
			p.members(list.Members)
		}
	})
}

func (p *page) members(members []diagnosis.Member) {
	rows := make([][]string, len(members))
	for i, m := range members {
		ways := m.Via
		if m.Direct {
			ways = append([]string{"directly"}, ways...)
		}
		rows[i] = []string{m.ID, m.DisplayName, m.Role.String(), strings.Join(ways, ", ")}
	}
	if len(rows) > 0 {
		p.line("")
		p.table([]string{"ID", "NAME", "ROLE", "THROUGH"}, rows)
	}
}

func (p *page) missing(group diagnosis.MissingGroup) {
	p.line("%s %s", paint(p.colours.Bad, "There is no such group:"), group.ID)
	nearest := make([]string, len(group.Nearest))
	for i, g := range group.Nearest {
		nearest[i] = titled(g)
	}
	if len(nearest) > 0 {
		p.line("Nearest: %s", strings.Join(nearest, ", "))
	} else {
		p.line("No published id or title is near it. To list them, run: vootbridge groups")
	}
}

func titled(g diagnosis.NamedGroup) string {
	if g.Title == g.ID {
		return g.ID
	}
	return fmt.Sprintf("%s (%s)", g.ID, g.Title)
}

func seenBy(clients []string) string { return cmp.Or(strings.Join(clients, ", "), "no client") }
