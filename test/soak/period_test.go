//go:build soak

package soak

import "sync/atomic"

// A period is a state that comes and goes, such as an outage, and that requests may overlap.
type period struct {
	edges atomic.Int64 // odd while it lasts
}

func (p *period) during(work func()) {
	p.edges.Add(1)
	defer p.edges.Add(1)
	work()
}

// A watch tells how a period relates to the time since the watch began.
type watch struct {
	period *period
	edges  int64
}

func (p *period) watch() watch { return watch{p, p.edges.Load()} }

func (w watch) ever() bool       { return w.edges%2 == 1 || w.period.edges.Load() != w.edges }
func (w watch) throughout() bool { return w.edges%2 == 1 && w.period.edges.Load() == w.edges }
