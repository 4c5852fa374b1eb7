package report

import (
	"fmt"
	"io"

	"vootbridge/cmd/vootbridge/internal/tools/diagnosis"
)

var areaTitles = map[diagnosis.Area]string{
	diagnosis.AreaGateway:      "Gateway",
	diagnosis.AreaServers:      "Directory servers",
	diagnosis.AreaMapping:      "Mapping",
	diagnosis.AreaFreshness:    "Freshness",
	diagnosis.AreaLookups:      "Lookups",
	diagnosis.AreaDirectories:  "All directories",
	diagnosis.AreaExpectations: "Expectations",
	diagnosis.AreaToken:        "Token",
	diagnosis.AreaCalls:        "Calls",
}

// Checkup writes each finding, and the outcome last, where the eye lands. Long lists are cut unless all is set.
func Checkup(w io.Writer, checkup diagnosis.Checkup, all bool) error {
	return write(w, all, func(p *page) {
		var heading string
		for _, finding := range checkup.Findings {
			if next := in(finding.Directory, areaTitles[finding.Area]); next != heading {
				heading = next
				p.heading(heading)
			}
			p.finding(finding)
		}
		warnings := diagnosis.Count(checkup.Warnings, "warning")
		switch {
		case !checkup.OK && checkup.Warnings == 0:
			p.line("\n%s %s.", paint(p.colours.Bad, "Failed:"), diagnosis.Count(checkup.Errors, "error"))
		case !checkup.OK:
			p.line("\n%s %s and %s.", paint(p.colours.Bad, "Failed:"), diagnosis.Count(checkup.Errors, "error"), warnings)
		case checkup.Warnings > 0:
			p.line("\n%s with %s.", paint(p.colours.Good, "Passed,"), warnings)
		default:
			p.line("\n%s", paint(p.colours.Good, "Passed."))
		}
	})
}

func (p *page) finding(finding diagnosis.Finding) {
	const indent, lead = len("  warning  "), "To do: "
	colour := map[diagnosis.Severity]func(string) string{
		diagnosis.Fine:    p.colours.Good,
		diagnosis.Note:    p.colours.Dim,
		diagnosis.Warning: p.colours.Warn,
		diagnosis.Fault:   p.colours.Bad,
	}[finding.Severity]
	p.paragraph(paint(colour, fmt.Sprintf("  %-9s", finding.Severity)), indent, finding.Message)
	each(p, indent+2, finding.Details, func(detail string) { p.line("%s%s", spaces(indent+2), detail) })
	if finding.Advice != "" {
		p.paragraph(spaces(indent)+paint(p.colours.Bold, lead), indent+len(lead), finding.Advice)
	}
	for _, command := range finding.Commands {
		p.line("%s%s", spaces(indent+len(lead)+2), command)
	}
}
