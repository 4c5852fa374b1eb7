package bridge

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"vootbridge/internal/directory"
)

func TestAnAnswerIsJudgedAtTheTimeOfTheRequest(t *testing.T) {
	inBubble(t, "clients:\n"+basicClient("voot", "members: true"), func(s *site) {
		const guest = "jan_k@guest.example"
		soon := time.Now().Add(time.Minute).Unix()
		ends := directory.Lifetime{End: directory.Restriction{Kind: directory.Expired, Attribute: "pwdEndTime", Unix: soon}}
		starts := directory.Lifetime{Start: directory.Restriction{Kind: directory.NotStarted, Attribute: "pwdStartTime", Unix: soon}}
		people, staff := s.directory.people, s.directory.lists["staff"]
		people[1].Person.Lifetime, staff[1].Lifetime = ends, ends
		people[2].Person.Lifetime, staff[2].Lifetime = starts, starts
		s.directory.profilesAge, s.directory.membersAge = time.Hour, time.Hour

		for _, who := range []struct{ counts, other, attribute string }{{"bram", guest, "pwdStartTime"}, {guest, "bram", "pwdEndTime"}} {
			s.get("/groups/"+who.counts, as("voot")).lists("staff")
			s.get("/people/anna/staff", as("voot")).lists("anna", who.counts)
			for _, path := range []string{"/groups/%s", "/groups/%s/staff", "/user/%s/groups", "/people/%s/staff"} {
				s.audit.Reset()
				refusal := s.get(fmt.Sprintf(path, who.other), as("voot")).fails(404, "invalid_user")
				if !strings.Contains(s.audit.String(), who.attribute) {
					t.Errorf("the audit line doesn't name %s: %s", who.attribute, &s.audit)
				}
				refusal.equals(s.get(fmt.Sprintf(path, "nobody"), as("voot")))
			}
			time.Sleep(time.Minute)
		}
	})
}

func TestAListThatKnowsOfTheAskersEndIsRefused(t *testing.T) {
	s := newSite(t, usualConfig)
	ended := directory.Lifetime{End: directory.Restriction{Kind: directory.Expired, Attribute: "accountExpires", Unix: 1}}
	s.directory.lists["staff"][1].Person = &directory.Person{ID: "bram", Lifetime: ended}
	s.get("/people/bram/staff", as("voot")).fails(403, "not_a_member")
}
