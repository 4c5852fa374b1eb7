package report

import (
	"io"

	"vootbridge/bridge/admin"
)

// Purge writes what the gateway did, and whom a name that fits nobody may mean.
func Purge(w io.Writer, reply admin.PurgeReply, all bool) error {
	return write(w, all, func(p *page) {
		p.paragraph("", 0, reply.Message)
		if len(reply.Choices) > 0 {
			p.heading("Whom it may mean")
			each(p, 2, reply.Choices, func(person admin.Choice) { p.line("  %s (%s)", person.ID, person.Label) })
		}
	})
}
