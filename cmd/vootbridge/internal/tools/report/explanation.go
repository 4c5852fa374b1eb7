package report

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"net/http"
	"strings"

	"vootbridge/cmd/vootbridge/internal/tools/diagnosis"
	"vootbridge/internal/directory"
	"vootbridge/internal/status"
)

// shortFilter is how much of a filter is shown, unless all is asked for: one that finds a level of nesting runs to pages.
const shortFilter = 240

// Explanation writes the answer first, and then how it came about. Long filters and lists are cut unless all is set.
func Explanation(w io.Writer, e diagnosis.Explanation, all bool) error {
	var body bytes.Buffer
	if e.Client != nil {
		if err := JSON(&body, e.Client.Body); err != nil {
			return err
		}
	}
	return write(w, all, func(p *page) {
		p.answer(e)
		if e.Client != nil {
			each(p, 0, e.Client.Hidden, func(id string) {
				p.line("%s", paint(p.colours.Warn, fmt.Sprintf("But for %s, %s is left out: it matches no pattern in that client's groups.", e.Client.Name, id)))
			})
		}
		if e.Nobody != nil && len(e.Nobody.Nearest) > 0 {
			p.heading("Whom it may mean")
			each(p, 2, e.Nobody.Nearest, func(person diagnosis.NamedPerson) { p.line("  %s (%s)", person.ID, person.Label) })
		}
		if e.Person != nil {
			p.person(*e.Person)
		}
		if len(e.Tree) > 0 {
			p.heading("Groups, each with those that hold it")
			p.line("  %s", e.Person.ID)
			p.tree(e.Tree, "  ")
		}
		if len(e.Missed) > 0 {
			p.heading("Groups that the mapping misses")
			each(p, 2, e.Missed, func(missed status.MissedGroup) { p.paragraph("  ", 2, missed.Reason) })
		}
		if len(e.Searches) > 0 {
			p.heading(fmt.Sprintf("%s, in %s", diagnosis.Count(len(e.Searches), "search"), e.Took))
			each(p, 2, e.Searches, p.search)
		}
		if e.Client != nil {
			p.heading(fmt.Sprintf("What the client %s gets", e.Client.Name))
			if e.Client.OneGroupClosed {
				p.paragraph("  ", 2, "Its one_group doesn't let it ask about this group by itself. It goes by the user's whole list, which explain shows without a group.")
			}
			p.line("  GET %s: %d %s", e.Client.Path, e.Client.Status, http.StatusText(e.Client.Status))
			for line := range strings.Lines(body.String()) {
				p.line("  %s", strings.TrimSuffix(line, "\n"))
			}
		}
	})
}

func (p *page) answer(e diagnosis.Explanation) {
	say := func(colour func(string) string, lead, rest string) {
		p.paragraph(paint(colour, lead)+" ", len(lead)+1, rest)
	}
	switch {
	case e.Error != "":
		say(p.colours.Bad, "Failed:", e.Error)
		p.line("A request would get 503, or an earlier answer. To test each server, run: vootbridge check")
	case e.Nobody != nil && e.Nobody.EndedBy != "":
		say(p.colours.Bad, "Nobody:", e.Nobody.Reason)
	case e.Nobody != nil:
		say(p.colours.Bad, "Nobody:", fmt.Sprintf("%s is an %s user. %s", e.User, e.Nobody.Cause, e.Nobody.Reason))
	case e.Missing != nil:
		p.missing(*e.Missing)
		p.paragraph("", 0, e.Verdict.Reason)
	case e.Verdict != nil && e.Verdict.Standing == status.Unpublished:
		say(p.colours.Bad, "No:", "a member, but the group is not published. "+e.Verdict.Reason)
	case e.Verdict != nil && e.Verdict.Member:
		say(p.colours.Good, "Yes:", e.Verdict.Reason)
	case e.Verdict != nil:
		say(p.colours.Bad, "No:", e.Verdict.Reason)
	default:
		p.line("%s is in %s.", paint(p.colours.Bold, e.Person.ID), diagnosis.Count(len(e.Groups), "published group"))
	}
}

func (p *page) person(person diagnosis.Person) {
	p.heading("Person")
	for _, account := range person.Accounts {
		p.line("  %-13s %s", "entry", in(account.Directory, account.DN))
	}
	for _, field := range [][2]string{
		{"id", person.ID},
		{"display_name", person.DisplayName},
		{"given_name", person.GivenName},
		{"family_name", person.FamilyName},
		{"nickname", person.Nickname},
		{"emails", strings.Join(person.Emails, ", ")},
		{"tags", strings.Join(person.Tags, ", ")},
	} {
		if field[1] != "" {
			p.line("  %-13s %s", field[0], field[1])
		}
	}
}

// tree is never cut: the group that the reader looks for may be any of them.
func (p *page) tree(nodes []status.GroupNode, margin painted) {
	for i, node := range nodes {
		branch, below := painted("├─ "), margin+"│  "
		if i == len(nodes)-1 {
			branch, below = "└─ ", margin+"   "
		}
		name, remark := paint(p.colours.Bold, cmp.Or(node.ID, node.DN)), painted("")
		switch {
		case node.Repeated:
			remark = paint(p.colours.Dim, "  shown elsewhere")
		case node.HiddenBy != "":
			name, remark = paint(p.colours.Dim, cmp.Or(node.DN, node.ID)), paint(p.colours.Warn, "  not published: "+node.HiddenBy)
		case node.Role != directory.RoleMember:
			remark = paint(p.colours.Good, fmt.Sprintf("  %s: %s", node.Role, node.RoleFrom))
		}
		via := "by " + node.Via
		if node.Directory != "" {
			via += ", in " + node.Directory
		}
		if len(node.Aliases) > 0 {
			via += "; also published as " + strings.Join(node.Aliases, ", ")
		}
		p.line("%s%s%s %s%s", margin, branch, name, paint(p.colours.Dim, "("+via+")"), remark)
		p.tree(node.HeldBy, below)
	}
}

func (p *page) search(search diagnosis.Search) {
	outcome := paint(p.colours.Dim, diagnosis.Count(search.Entries, "entry"))
	if search.Error != "" {
		outcome = paint(p.colours.Bad, search.Error)
	}
	filter := search.Filter
	if letters := []rune(filter); len(letters) > shortFilter && !p.all {
		filter = string(letters[:shortFilter]) + "… (--all shows the rest)"
	}
	p.line("  %7s  %s: %s", search.Took, in(search.Directory, search.Purpose), outcome)
	p.line("           base    %s", search.Base)
	p.line("           filter  %s", filter)
	if p.all {
		p.line("           reads   %s", strings.Join(search.Attributes, " "))
	}
}
