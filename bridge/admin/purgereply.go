package admin

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
)

// A PurgeReply says what a purge did. It is the JSON of POST /cache/purge, and of the purge command.
type PurgeReply struct {
	Outcome PurgeOutcome `json:"outcome"`
	User    string       `json:"user"` // empty for everything
	At      time.Time    `json:"at"`
	Message string       `json:"message"`
	Nearest
}

// PurgeOutcome is how a purge went.
type PurgeOutcome string

// The outcomes.
const (
	Purged      PurgeOutcome = "purged"
	Nobody      PurgeOutcome = "nobody"      // it was made, but the name fits nobody here
	Incomplete  PurgeOutcome = "incomplete"  // it holds here, but has yet to reach Redis or the snapshot's file
	Unconfirmed PurgeOutcome = "unconfirmed" // it was not made, and the message says what it would do
	Refused     PurgeOutcome = "refused"
)

func (o PurgeOutcome) status() int {
	switch o {
	case Incomplete:
		return http.StatusServiceUnavailable
	case Unconfirmed:
		return http.StatusConflict
	case Refused:
		return http.StatusBadRequest
	default:
		return http.StatusOK
	}
}

func (r PurgeReply) with(outcome PurgeOutcome, message string) PurgeReply {
	r.Outcome, r.Message = outcome, message
	return r
}

// String returns it as one line.
func (r PurgeReply) String() string {
	if len(r.Choices) == 0 {
		return r.Message
	}
	people := make([]string, len(r.Choices))
	for i, person := range r.Choices {
		people[i] = fmt.Sprintf("%s (%s)", person.ID, person.Label)
	}
	return r.Message + " It may mean: " + strings.Join(people, "; ")
}

// riskOfPurgingAll returns "" unless a directory is down.
func riskOfPurgingAll(gateway status.Gateway) string {
	var risks []string
	for _, dir := range gateway.Directories {
		switch {
		case !isDown(dir):
		case slices.ContainsFunc(dir.Servers, isIncomplete) && !dir.HasHealthyServer():
			risks = append(risks, labelled(dir, "The directory lacks most of its data. After a purge of everything the gateway believes it, "+
				"and this locks out everyone whom it lacks."))
		default:
			risks = append(risks, labelled(dir, outageHeadline(dir).Text+", so only old answers let people in. "+
				"A purge of everything bars those: this locks everyone out until the directory is back."))
		}
	}
	return strings.Join(risks, " ")
}

func describePurge(user string, named status.Purge, gateway status.Gateway) string {
	isOutage := slices.ContainsFunc(gateway.Directories, isDown)
	if user == "" {
		return "Purged every cached answer." + when(isOutage, " The directory gives no answers, so requests get 503 until it is back.")
	}
	others := slices.DeleteFunc(slices.Clone(named.PersonIDs), func(id string) bool { return directory.Compare(id, user) == 0 })
	return fmt.Sprintf("Purged the cached answers about %q", user) + when(len(others) > 0, ", who is "+strings.Join(others, " and ")) + "." +
		when(named.Ended.Kind != "", " They get no groups, since "+named.Ended.String()+".") +
		when(named.Ambiguous, " That name fits several people, so purge each by their id.") +
		when(isOutage, " The directory gives no answers, so until it is back their requests get 503, and so do all member lists.")
}

func describeNobody(user string, named status.Purge) string {
	where := "in the directory, the cache or the snapshot"
	if named.Unasked {
		where = "in the cache or the snapshot, and the directory could not be asked"
	}
	return fmt.Sprintf("Nobody has the id %q %s. So nobody's answers were purged here, though another replica may know that id.", user, where)
}

func when(applies bool, text string) string {
	if !applies {
		return ""
	}
	return text
}
