package resolver

import (
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"

	"vootbridge/internal/directory"
	"vootbridge/internal/metrics"
)

// tally counts where answers came from. It outlives reloads.
type tally struct {
	profiles, lists     *results
	hits, misses, stale atomic.Uint64
	staleAnswers        prometheus.Counter
}

// results holds the counters of one kind of fact, looked up once.
type results struct {
	bySource      map[directory.Source]prometheus.Counter
	stale, failed prometheus.Counter
}

func newTally(m *metrics.Set) *tally {
	return &tally{profiles: newResults(m, "profile"), lists: newResults(m, "members"), staleAnswers: m.StaleAnswers}
}

func newResults(m *metrics.Set, fact string) *results {
	r := &results{
		bySource: map[directory.Source]prometheus.Counter{},
		stale:    m.CacheLookups.WithLabelValues(fact, "stale"),
		failed:   m.CacheLookups.WithLabelValues(fact, "error"),
	}
	for _, source := range []directory.Source{directory.FromCache, directory.FromRedis, directory.FromSnapshot, directory.FromDirectory} {
		r.bySource[source] = m.CacheLookups.WithLabelValues(fact, string(source))
	}
	return r
}

func (t *tally) count(of *results, source directory.Source, stale bool, err error) {
	switch {
	case err != nil:
		of.failed.Inc()
	case stale:
		of.stale.Inc()
		t.staleAnswers.Inc()
		t.stale.Add(1)
	default:
		of.bySource[source].Inc()
	}
	if err != nil || stale || source == directory.FromDirectory {
		t.misses.Add(1)
	} else {
		t.hits.Add(1)
	}
}
