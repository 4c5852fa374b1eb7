package report

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"vootbridge/cmd/vootbridge/internal/tools/diagnosis"
	"vootbridge/internal/directory"
)

// Difference writes a summary, and then the changes. Long lists are cut unless all is set.
func Difference(w io.Writer, difference diagnosis.Difference, all bool) error {
	return write(w, all, func(p *page) {
		p.summary(difference)
		if len(difference.Groups) > 0 {
			p.heading("Groups")
			each(p, 2, difference.Groups, p.groupChange)
		}
		if len(difference.Clients) > 0 {
			p.heading("Clients")
			for _, client := range difference.Clients {
				p.clientChange(client)
			}
		}
		if len(difference.PeopleAdded)+len(difference.PeopleRemoved) > 0 {
			p.heading("People")
			p.signed(p.plus(), "%s would be known", difference.PeopleAdded)
			p.signed(p.minus(), "%s would be an unknown user", difference.PeopleRemoved)
		}
		p.values(difference.Values)
	})
}

func (p *page) plus() painted  { return paint(p.colours.Good, "+") }
func (p *page) minus() painted { return paint(p.colours.Bad, "-") }
func (p *page) tilde() painted { return paint(p.colours.Warn, "~") }

func (p *page) signed(sign painted, format string, items []string) {
	each(p, 4, items, func(item string) { p.line("    %s "+format, sign, item) })
}

func (p *page) summary(difference diagnosis.Difference) {
	summary := difference.Summary
	switch {
	case summary.PeopleAffected > 0:
		p.heading(fmt.Sprintf("Access would change for %s in %s: %s.",
			diagnosis.Count(summary.PeopleAffected, "person"), diagnosis.Count(len(difference.Groups), "group"), describeChanges(summary.ChangeCounts)))
	case difference.AccessChanges:
		p.heading("The memberships would stay the same, but what clients are told would change.")
	default:
		p.heading("Nobody would gain or lose a group or a role.")
	}
	p.total("People", summary.Old.People, summary.New.People)
	p.total("Groups with members", summary.Old.Groups, summary.New.Groups)
	p.total("Memberships", summary.Old.Memberships, summary.New.Memberships)
	p.line("  %-20s %d", "Clients affected", len(difference.Clients))
}

func (p *page) total(label string, before, after int) {
	if before == after {
		p.line("  %-20s %s", label, humanize.Comma(int64(before)))
	} else {
		p.line("  %-20s %s → %s", label, humanize.Comma(int64(before)), humanize.Comma(int64(after)))
	}
}

func describeChanges(c diagnosis.ChangeCounts) string {
	var parts []string
	if c.Gained > 0 {
		parts = append(parts, diagnosis.Count(c.Gained, "membership")+" gained")
	}
	if c.Lost > 0 {
		parts = append(parts, diagnosis.Count(c.Lost, "membership")+" lost")
	}
	if c.RoleChanges > 0 {
		parts = append(parts, diagnosis.Count(c.RoleChanges, "role")+" changed")
	}
	return strings.Join(parts, ", ")
}

func (p *page) named(name string, status diagnosis.Status, changes diagnosis.ChangeCounts) {
	rest := map[diagnosis.Status]string{diagnosis.Added: " (new)", diagnosis.Removed: " (gone)"}[status]
	if counts := describeChanges(changes); counts != "" {
		rest += ": " + counts
	}
	p.line("  %s%s", paint(p.colours.Bold, name), rest)
}

func (p *page) groupChange(group diagnosis.GroupChange) {
	p.named(group.ID, group.Status, group.Counts())
	holders := func(sign painted, list []diagnosis.Holder) {
		each(p, 4, list, func(holder diagnosis.Holder) {
			if holder.Role == directory.RoleMember {
				p.line("    %s %s", sign, holder.User)
			} else {
				p.line("    %s %s (%s)", sign, holder.User, holder.Role)
			}
		})
	}
	holders(p.plus(), group.Gained)
	holders(p.minus(), group.Lost)
	each(p, 4, group.RoleChanges, func(change diagnosis.RoleChange) {
		p.line("    %s %s: %s → %s", p.tilde(), change.User, change.Old, change.New)
	})
}

func (p *page) clientChange(client diagnosis.ClientChange) {
	p.named(client.Name, client.Status, client.ChangeCounts)
	if client.Status == diagnosis.Removed {
		p.line("    %s would be refused", p.minus())
		return
	}
	for _, setting := range client.Settings {
		p.line("    %s %s: %s → %s", p.tilde(), setting.Key, setting.Old, setting.New)
	}
	p.signed(p.plus(), "would see the group %s", client.Groups.Added)
	p.signed(p.minus(), "would no longer see the group %s", client.Groups.Removed)
	p.signed(p.plus(), "could list the members of %s", client.MemberLists.Added)
	p.signed(p.minus(), "could no longer list the members of %s", client.MemberLists.Removed)
	p.signed(p.plus(), "would get the person field %s", client.PersonFields.Added)
	p.signed(p.minus(), "would no longer get the person field %s", client.PersonFields.Removed)
}

// values lists changed values by key, so that one key that changes for everybody doesn't hide another.
func (p *page) values(values []diagnosis.ValueChange) {
	if len(values) == 0 {
		return
	}
	p.heading("Values")
	byKey := map[string][]diagnosis.ValueChange{}
	for _, value := range values {
		key := value.Of + " " + value.Key
		byKey[key] = append(byKey[key], value)
	}
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		changes := byKey[key]
		p.line("  %s of %s", paint(p.colours.Bold, changes[0].Key), diagnosis.Count(len(changes), changes[0].Of))
		each(p, 4, changes, func(value diagnosis.ValueChange) {
			p.line(`    %s %s: "%s" → "%s"`, p.tilde(), value.ID, value.Old, value.New)
		})
	}
}
