package cache

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// takes returns a read whose value is the time that it began.
func takes(d time.Duration, reads *atomic.Int64) func(context.Context, time.Time) (time.Time, error) {
	return func(ctx context.Context, began time.Time) (time.Time, error) {
		reads.Add(1)
		select {
		case <-time.After(d):
			return began, nil
		case <-ctx.Done():
			return began, ctx.Err()
		}
	}
}

func TestALoadIsSharedAndOutlivesItsFirstCaller(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var reads atomic.Int64
		loader := NewLoader[string, time.Time](1, time.Minute)
		first, _ := loader.Join("key", time.Time{}, takes(time.Second, &reads))
		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		if _, err := first.Wait(ctx); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("the first caller got %v", err)
		}
		second, _ := loader.Join("key", time.Time{}, takes(time.Second, &reads))
		if began, err := second.Wait(t.Context()); err != nil || !began.Equal(first.Created()) || reads.Load() != 1 {
			t.Errorf("the second caller got %v, %v after %d reads", began, err, reads.Load())
		}
	})
}

func TestCallersWhoWantTheLatestShareFewLoads(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var reads atomic.Int64
		loader := NewLoader[string, time.Time](10, time.Minute)
		for range 2 * followAfter / time.Millisecond {
			asked := time.Now()
			load, _ := loader.Join("key", asked, takes(time.Second, &reads))
			go func() {
				if began, _ := load.Wait(t.Context()); began.Before(asked) {
					t.Errorf("a caller got a load from %v before it asked", asked.Sub(began))
				}
			}()
			time.Sleep(time.Millisecond)
		}
		time.Sleep(time.Minute)
		if reads.Load() != 3 {
			t.Errorf("%d reads, want 3", reads.Load())
		}
	})
}

func TestLoadsAreBoundedInNumberAndTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var reads atomic.Int64
		loader := NewLoader[string, time.Time](1, time.Minute)
		stuck, _ := loader.Join("stuck", time.Time{}, takes(time.Hour, &reads))
		if _, err := loader.Join("next", time.Time{}, takes(0, &reads)); !errors.Is(err, ErrBusy) {
			t.Errorf("a load past the limit got %v", err)
		}
		loader.waiters.Add(maxWaiters)
		if _, err := stuck.Wait(t.Context()); !errors.Is(err, ErrBusy) {
			t.Errorf("a caller past the limit got %v", err)
		}
		loader.waiters.Add(-maxWaiters)
		if _, err := stuck.Wait(t.Context()); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("the stuck load ended in %v", err)
		}
		if _, err := loader.Join("next", time.Time{}, takes(0, &reads)); err != nil {
			t.Errorf("once there is room again: %v", err)
		}
	})
}

func TestAPanicInALoadIsItsError(t *testing.T) {
	load, _ := NewLoader[string, int](1, time.Minute).Join("key", time.Time{}, func(context.Context, time.Time) (int, error) { panic("a bug") })
	if _, err := load.Wait(t.Context()); err == nil || !strings.Contains(err.Error(), "a bug") {
		t.Errorf("got %v", err)
	}
}
