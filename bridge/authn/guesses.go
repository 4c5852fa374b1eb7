package authn

import (
	"fmt"
	"net/netip"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
)

const (
	maxGuesses  = 10
	guessWindow = time.Minute
	// maxGuessers keeps the count within about 20 MB. Past it, the guesser that was quiet longest is forgotten.
	maxGuessers = 50_000
)

// ThrottledError says that a short password was guessed at too often from one address.
type ThrottledError struct{ RetryAfter time.Duration }

func (ThrottledError) Error() string {
	return fmt.Sprintf("its short password was guessed at %d times within a minute from this address", maxGuesses)
}

// Guesses counts wrong tries at short passwords. It outlives reloads, and is safe for concurrent use.
type Guesses struct {
	mu    sync.Mutex
	wrong *simplelru.LRU[guesser, []time.Time] // the last few, oldest first
}

// guesser is one address's tries at one username's password.
type guesser struct {
	credentials digest
	network     netip.Prefix
}

// NewGuesses returns a Guesses that has seen no tries.
func NewGuesses() *Guesses {
	wrong, _ := simplelru.NewLRU[guesser, []time.Time](maxGuessers, nil) // fails only for a size of 0
	return &Guesses{wrong: wrong}
}

// allow counts a try, or refuses it. A refused one is not counted, since the guesser learns nothing from it.
func (g *Guesses) allow(who guesser, isRight bool) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	times, _ := g.wrong.Get(who)
	if len(times) == maxGuesses {
		if wait := time.Until(times[0].Add(guessWindow)); wait > 0 {
			return ThrottledError{wait}
		}
		times = times[1:]
	}
	if !isRight {
		g.wrong.Add(who, append(times, time.Now()))
	}
	return nil
}
