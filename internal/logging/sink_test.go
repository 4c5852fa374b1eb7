package logging

import (
	"regexp"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

// faultyOutput takes a few bytes and fails, or blocks, until it is mended.
type faultyOutput struct {
	blocks  bool
	mended  chan struct{}
	written strings.Builder
}

func (o *faultyOutput) Write(text []byte) (int, error) {
	if o.blocks {
		<-o.mended
	}
	select {
	case <-o.mended:
		return o.written.Write(text)
	default:
		n, _ := o.written.Write(text[:1])
		return n, syscall.ENOSPC
	}
}

func TestAStalledOutputHoldsNobodyUpAndLosesNothing(t *testing.T) {
	for _, blocks := range []bool{true, false} {
		synctest.Test(t, func(t *testing.T) {
			out := &faultyOutput{blocks: blocks, mended: make(chan struct{})}
			sink := NewSink(out)
			log, audit := sink.Loggers(Config{Audit: true, Format: "text"})
			began := time.Now()
			audit.Begin(began, "one").End()
			log.Warn("two")
			if time.Since(began) > 0 || audit.Stalled(began.Add(maxWait-1)) || !audit.Stalled(began.Add(maxWait)) {
				t.Errorf("a caller waited, or the stall doesn't show after just %v", maxWait)
			}
			if sink.Flush(); time.Since(began) != maxWait {
				t.Errorf("Flush gave up after %v", time.Since(began))
			}

			close(out.mended)
			sink.Flush()
			if !regexp.MustCompile(`^time=\S+ level=INFO msg=one\ntime=\S+ level=WARN msg=two\n$`).MatchString(out.written.String()) {
				t.Errorf("got %q", out.written.String())
			}
			if audit.Stalled(time.Now().Add(time.Hour)) {
				t.Error("it is still stalled")
			}
		})
	}
}

func TestAFullBacklogStallsAtOnceAndDropsOnlyOrdinaryLines(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		out := &faultyOutput{blocks: true, mended: make(chan struct{})}
		sink := NewSink(out)
		log, audit := sink.Loggers(Config{Audit: true})
		log.Warn("stuck")
		synctest.Wait()
		audit.Begin(time.Now(), strings.Repeat("x", maxBacklog)).End()
		if !audit.Stalled(time.Now()) {
			t.Error("it is not stalled")
		}
		log.Warn("dropped")
		audit.Begin(time.Now(), "kept").End()
		close(out.mended)
		sink.Flush()
		if all := out.written.String(); strings.Contains(all, "dropped") || !strings.Contains(all, "kept") {
			t.Errorf("it ends in %q", all[len(all)-200:])
		}
	})
}
