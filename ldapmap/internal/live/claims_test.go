package live

import (
	"testing"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/membership"
)

func TestTheNewestClaimWinsAndExpires(t *testing.T) {
	claims, now := newSharedClaims(time.Minute), time.Now()
	claims.put("choir", directory.Fact[membership.Claim]{Value: membership.Claim{{DN: "a"}, {DN: "b"}}, ReadAt: now})
	claims.put("choir", directory.Fact[membership.Claim]{Value: membership.Claim{{DN: "a"}}, ReadAt: now.Add(-time.Second)})

	if known, ok := claims.get("choir", now.Add(time.Minute-1), now); !ok || !known.Value.IsShared() {
		t.Errorf("got %v, %v; want the newer claim", known, ok)
	}
	if _, ok := claims.get("choir", now.Add(time.Minute), now); ok {
		t.Error("the claim is used past its time")
	}
}
