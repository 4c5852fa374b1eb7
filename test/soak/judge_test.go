package soak

import (
	"strings"
	"testing"
	"time"
)

func TestTheOracleTellsRightFromWrong(t *testing.T) {
	second := func(n int) time.Time { return time.Unix(int64(1000+n), 0) }
	anna, bram := membership{"anna", "staff"}, membership{"bram", "staff"}
	says := func(replica, at int, m membership, holds bool) answer {
		return answer{replica: replica, sent: second(at), received: second(at), maxAge: 10 * time.Second, claims: []claim{{m, holds}}}
	}
	const tooOld, undone = "was not so", "undoes"

	// Anna leaves between seconds 20 and 21, and is back between 50 and 51. Replica 2 is purged at 22.
	for _, test := range []struct {
		name    string
		earlier []answer
		answer  answer
		want    string
	}{
		{"a member", nil, says(0, 5, anna, true), ""},
		{"a member denied", nil, says(0, 5, anna, false), tooOld},
		{"a stranger let in", nil, says(0, 5, bram, true), tooOld},
		{"a removal in progress", nil, says(0, 20, anna, false), ""},
		{"a removal within the allowed age", nil, says(0, 30, anna, true), ""},
		{"a removal past the allowed age", nil, says(0, 31, anna, true), tooOld},
		{"a return past the allowed age", nil, says(0, 61, anna, false), tooOld},
		{"a removal undone", []answer{says(0, 22, anna, false)}, says(0, 23, anna, true), undone},
		{"a removal that only another replica saw", []answer{says(1, 22, anna, false)}, says(0, 23, anna, true), ""},
		{"a return after a removal", []answer{says(0, 22, anna, false)}, says(0, 52, anna, true), ""},
		{"a purge ignored", nil, says(2, 23, anna, true), undone},
	} {
		o := newOracle([]membership{anna})
		o.begin(second(20), false, anna)(second(21))
		o.begin(second(50), true, anna)(second(51))
		o.purged(2, second(22), second(22), anna)
		for _, a := range test.earlier {
			if err := o.judge(a); err != nil {
				t.Errorf("%s: an earlier answer gives %v", test.name, err)
			}
		}
		if err := o.judge(test.answer); (err == nil) != (test.want == "") || err != nil && !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s gives %v, want %q", test.name, err, test.want)
		}
	}
}
