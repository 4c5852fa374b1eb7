//go:build bench

package bench

import (
	"testing"
	"time"

	"github.com/dustin/go-humanize"
)

// Each benchmark is one row of the table, with servers of its own, so "-bench 4" runs just that row.

// alwaysAsk makes every request a live lookup.
const alwaysAsk = "cache: {ttl: 0}\n"

func Benchmark1Groups(b *testing.B) {
	s := startOpenLDAP(b, *people, 0)
	s.fromSnapshot(b, logins).report("1 Each user's groups in turn", 0.7)
}

func Benchmark2Nested(b *testing.B) {
	s := startOpenLDAP(b, *people, nestedLevels)
	s.fromSnapshot(b, logins).report("2 The same, with three levels of nesting", 0.6)
}

func Benchmark3Pages(b *testing.B) {
	s := startOpenLDAP(b, *people, 0)
	s.fromSnapshot(b, loginsAndPages).report("3 A page of 100 from "+count(s.large)+" members, between other logins", 0.4)
}

func Benchmark4Live(b *testing.B) {
	s := startOpenLDAP(b, *people, 0)
	s.live(b, s.mapping("nested: false")).report("4 A live lookup, flat", 0.6)
}

func Benchmark5Samba(b *testing.B) {
	// Samba takes minutes to load thousands.
	s := startSamba(b, max(*people/50, minPeople), nestedLevels)
	s.live(b, s.mapping()).report("5 A live lookup on Samba, "+count(s.people())+" people, nested", 0.5)
}

func Benchmark6Read(b *testing.B) {
	s := startOpenLDAP(b, *people, 0)
	alternate(*rounds, s.wholeRead(b), s.ldapsearch(b)).report("6 A whole read, until ready", 0.5)
}

func Benchmark7Memory(b *testing.B) {
	s := startOpenLDAP(b, *people, 0)
	reportMemory("7 Peak memory, while one snapshot replaces another", s.peakWhileReplacing(b), 200)
}

func Benchmark8Changes(b *testing.B) {
	s := startOpenLDAP(b, *people, 0)
	s.follow(b).report("8 From a change to its answer, under load", time.Second)
}

func Benchmark9Tenfold(b *testing.B) {
	s := startOpenLDAP(b, 10**people, 0)
	work := "9 " + count(s.people()) + " people: "
	b.Run("read", func(b *testing.B) {
		usual := startOpenLDAP(b, *people, 0)
		alternate(*rounds, s.wholeRead(b), usual.wholeRead(b)).reportTime(work+"a whole read, against "+count(*people), 12)
	})
	b.Run("memory", func(b *testing.B) { reportMemory(work+"peak memory", s.peakWhileReplacing(b), 1536) })
	b.Run("changes", func(b *testing.B) { s.follow(b).report(work+"from a change to its answer", 2*time.Second) })
}

func count(n int) string { return humanize.Comma(int64(n)) }
