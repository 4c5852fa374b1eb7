package diagnosis

import (
	"cmp"
	"fmt"
	"slices"

	"vootbridge/ldapmap"
)

// Severity is how much a finding matters.
type Severity string

// Only a Fault makes a checkup fail.
const (
	Fine    Severity = "ok"
	Note    Severity = "note"    // worth knowing, and probably intended
	Warning Severity = "warning" // the gateway copes, for now
	Fault   Severity = "error"   // answers are wrong or missing
)

// Area is the part of a deployment that a finding is about.
type Area string

// The areas, in the order in which they are reported.
const (
	AreaGateway      Area = "gateway"
	AreaServers      Area = "servers"
	AreaMapping      Area = "mapping"
	AreaFreshness    Area = "freshness"
	AreaLookups      Area = "lookups"
	AreaDirectories  Area = "directories"
	AreaExpectations Area = "expectations"
	AreaToken        Area = "token"
	AreaCalls        Area = "calls"
)

var areas = []Area{AreaGateway, AreaServers, AreaMapping, AreaFreshness, AreaLookups, AreaDirectories, AreaExpectations, AreaToken, AreaCalls}

// Finding is the outcome of one test.
type Finding struct {
	Area Area `json:"area"`
	// Directory names the one that it is about, in a config that lists directories.
	Directory string   `json:"directory,omitempty"`
	Severity  Severity `json:"severity"`
	// Code names the test, for scripts. The texts are for people, and may change.
	Code    string   `json:"code"`
	Message string   `json:"message"`
	Details []string `json:"details"`
	// Advice says what to change. Every warning and fault has some.
	Advice string `json:"advice"`
	// Commands show how to follow the advice, in lines that are never wrapped.
	Commands []string `json:"commands"`
}

func newFinding(severity Severity, code, format string, args ...any) Finding {
	return Finding{Severity: severity, Code: code, Message: fmt.Sprintf(format, args...), Details: []string{}, Commands: []string{}}
}

func (f Finding) withDetails(details ...string) Finding {
	f.Details = append(f.Details, details...)
	return f
}

func (f Finding) withAdvice(advice string, commands ...string) Finding {
	f.Advice, f.Commands = advice, orEmpty(commands)
	return f
}

// Checkup is the outcome of all tests.
type Checkup struct {
	OK       bool      `json:"ok"`
	Errors   int       `json:"errors"`
	Warnings int       `json:"warnings"`
	Counts   *Counts   `json:"counts,omitempty"` // only if every directory was read whole
	Findings []Finding `json:"findings"`
}

// Counts is the size of what a mapping publishes.
type Counts struct {
	People      int `json:"people"`
	Groups      int `json:"groups"`
	Memberships int `json:"memberships"`
}

func (c Counts) String() string {
	return fmt.Sprintf("%s, %s and %s", Count(c.People, "person"), Count(c.Groups, "published group"), Count(c.Memberships, "membership"))
}

// sort puts the findings in the order of their areas, with those of each directory together.
func (c *Checkup) sort(directories ldapmap.Configs) {
	place := func(f Finding) int {
		if i := slices.IndexFunc(directories, func(d ldapmap.Config) bool { return d.Name == f.Directory }); i >= 0 || f.Area == AreaGateway {
			return i
		}
		return len(directories)
	}
	slices.SortStableFunc(c.Findings, func(a, b Finding) int {
		return cmp.Or(place(a)-place(b), slices.Index(areas, a.Area)-slices.Index(areas, b.Area))
	})
}

func (c *Checkup) add(area Area, findings ...Finding) {
	for _, finding := range findings {
		finding.Area = area
		c.Findings = append(c.Findings, finding)
		if finding.Severity == Fault {
			c.Errors++
		}
		if finding.Severity == Warning {
			c.Warnings++
		}
	}
	c.OK = c.Errors == 0
}
