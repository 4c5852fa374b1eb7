package soak

import (
	"strings"
	"testing"
	"time"
)

func TestTheOracleTellsRightFromWrong(t *testing.T) {
	second := func(n int) time.Time { return time.Unix(int64(1000+n), 0) }
	anna, bram := membership{"anna", "staff"}, membership{"bram", "staff"}
	says := func(gateway, at int, m membership, holds bool) answer {
		return answer{gateway: gateway, sent: second(at), received: second(at), maxAge: 10 * time.Second, statements: []statement{{m, holds}}}
	}
	const tooOld, purged = "so within", "since a purge"

	// Anna leaves between seconds 20 and 21, and is back between 50 and 51. Gateway 2 is purged at 22 and 52.
	// A server that left at 19 returns at 35, and has caught up at 36.
	for _, test := range []struct {
		name   string
		answer answer
		want   string
	}{
		{"a member", says(0, 5, anna, true), ""},
		{"a member denied", says(0, 5, anna, false), tooOld},
		{"a stranger let in", says(0, 5, bram, true), tooOld},
		{"a removal in progress", says(0, 20, anna, false), ""},
		{"a removal within the allowed age", says(0, 30, anna, true), ""},
		{"a removal past the allowed age", says(0, 31, anna, true), tooOld},
		{"a removal that a lagging server lacks", says(0, 35, anna, true), ""},
		{"a lag within the allowed age", says(0, 45, anna, true), ""},
		{"a lag past the allowed age", says(0, 46, anna, true), tooOld},
		{"a return past the allowed age", says(0, 61, anna, false), tooOld},
		{"a purge under way", says(2, 23, anna, true), ""},
		{"a purge ignored", says(2, 24, anna, true), purged},
		{"a purge of another gateway", says(1, 24, anna, true), ""},
		{"a denial that outlasts a purge", says(2, 54, anna, false), purged},
	} {
		o := newOracle([]membership{anna})
		o.begin(second(20), false, anna)(second(21))
		o.begin(second(50), true, anna)(second(51))
		o.lagging(second(19), second(35))(second(36))
		o.purged(2, "anna", purge{second(22), second(23)})
		o.purged(2, "anna", purge{second(52), second(53)})
		if err := o.judge(test.answer); (err == nil) != (test.want == "") || err != nil && !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s gives %v, want %q", test.name, err, test.want)
		}
	}
}
