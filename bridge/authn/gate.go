package authn

import (
	"context"
	"fmt"
	"net/netip"
	"sync"

	"vootbridge/internal/directory"
)

// How many questions the token server is asked at once, and how many more may wait.
const (
	maxAsking          = 64
	maxAskingPerCaller = 32
	maxInside          = 2048 // asking or waiting
	maxInsidePerCaller = 256
)

var errBusy = fmt.Errorf("%w for the token server", directory.ErrOverloaded)

// caller is who a question is counted against.
type caller struct {
	network netip.Prefix
	renewal bool
}

// renewals stands for all tokens that were good when last asked about, so that
// they don't queue behind bad ones from their own address.
var renewals = caller{renewal: true}

func callerAt(address netip.Addr) caller { return caller{network: networkOf(address)} }

// networkOf counts an IPv6 /64 as one address, since one host can use all of it.
func networkOf(address netip.Addr) netip.Prefix {
	address = address.Unmap()
	return netip.PrefixFrom(address, min(address.BitLen(), 64)).Masked()
}

// gate bounds the questions to the token server. Nothing tells a new good token
// from a bad one before it is asked about, so each caller has a lane of its own
// that leads to only part of the whole: a flood fills its own lane, and others pass.
type gate struct {
	asking chan struct{}

	mu     sync.Mutex
	lanes  map[caller]*lane // only those with someone inside
	inside int
}

type lane struct {
	asking chan struct{}
	inside int // guarded by the gate's mu
}

func newGate() *gate {
	return &gate{asking: make(chan struct{}, maxAsking), lanes: make(map[caller]*lane)}
}

// enter waits for the caller's turn, or fails at once if too many are waiting.
func (g *gate) enter(ctx context.Context, who caller) (leave func(), err error) {
	l, ok := g.join(who)
	if !ok {
		return nil, errBusy
	}
	if take(ctx, l.asking) {
		if take(ctx, g.asking) {
			return func() { <-g.asking; <-l.asking; g.part(who, l) }, nil
		}
		<-l.asking
	}
	g.part(who, l)
	return nil, errBusy
}

func take(ctx context.Context, slots chan<- struct{}) bool {
	select {
	case slots <- struct{}{}:
		return true
	case <-ctx.Done():
		return false
	}
}

func (g *gate) join(who caller) (*lane, bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.inside >= maxInside && !who.renewal {
		return nil, false
	}
	l := g.lanes[who]
	if l == nil {
		l = &lane{asking: make(chan struct{}, maxAskingPerCaller)}
		g.lanes[who] = l
	}
	if l.inside >= maxInsidePerCaller {
		return nil, false
	}
	l.inside++
	g.inside++
	return l, true
}

func (g *gate) part(who caller, l *lane) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.inside--
	if l.inside--; l.inside == 0 {
		delete(g.lanes, who)
	}
}
