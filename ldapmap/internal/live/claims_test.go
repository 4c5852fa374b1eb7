package live

import (
	"testing"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/membership"
)

func TestTheNewestIDOwnersWinAndExpire(t *testing.T) {
	cache, now := newIDOwnerCache(time.Minute), time.Now()
	cache.put("choir", directory.Fact[membership.IDOwners]{Value: membership.IDOwners{{DN: "a"}, {DN: "b"}}, ReadAt: now})
	cache.put("choir", directory.Fact[membership.IDOwners]{Value: membership.IDOwners{{DN: "a"}}, ReadAt: now.Add(-time.Second)})

	if known, ok := cache.get("choir", now.Add(time.Minute-1), now); !ok || !known.Value.IsShared() {
		t.Errorf("got %v, %v; want the newer owners", known, ok)
	}
	if _, ok := cache.get("choir", now.Add(time.Minute), now); ok {
		t.Error("the owners are used past their time")
	}
}
