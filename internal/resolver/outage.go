package resolver

import (
	"sync"
	"time"
)

// outageMemory is how long one unanswered lookup counts as news of an outage.
const outageMemory = 5 * time.Second

// outage knows when the directory has gone silent, so that not every request
// has to find that out by waiting. One slow lookup among answered ones is no outage.
type outage struct {
	mu                   sync.Mutex
	answeredAt, silentAt time.Time
}

// watch follows a lookup that begins now. Call the result with its outcome.
func (o *outage) watch() (ended func(answered bool)) {
	began := time.Now()
	timer := time.AfterFunc(patience, func() {
		o.mu.Lock()
		defer o.mu.Unlock()
		if !o.answeredAt.After(began) {
			o.silentAt = time.Now()
		}
	})
	return func(answered bool) {
		timer.Stop()
		if answered {
			o.mu.Lock()
			defer o.mu.Unlock()
			o.answeredAt, o.silentAt = time.Now(), time.Time{}
		}
	}
}

func (o *outage) known() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return time.Since(o.silentAt) < outageMemory
}
