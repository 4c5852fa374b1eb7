package admin

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"vootbridge/internal/status"
)

// headline is one thing about the gateway's status, in a sentence. Detail says since when, or why.
type headline struct {
	Tone         tone
	Text, Detail string
}

// tone is a class in the style sheet. The text beside it always says the same, for those who can't see colour.
type tone string

const (
	good    tone = "good"
	warning tone = "warning"
	bad     tone = "bad"
)

// headlinesOf names all that is wrong, the worst first, or else says that all is well.
func headlinesOf(gateway status.Gateway, ready bool) (all []headline) {
	add := func(applies bool, tone tone, text, detail string) {
		if applies {
			all = append(all, headline{tone, text, detail})
		}
	}
	inEach := func(judge func(status.Directory) headline) {
		for _, dir := range gateway.Directories {
			h := judge(dir)
			add(h.Text != "", h.Tone, labelled(dir, h.Text), h.Detail)
		}
	}
	inEach(outageHeadline)
	if tokens := gateway.TokenServer; tokens != nil {
		add(tokens.LastError != "", bad, "The token server fails", lastAnswer("It", tokens.AnsweredAt))
	}
	add(!ready, warning, "Not ready: starting, shutting down, or unable to write the audit log", "")
	inEach(serversHeadline)
	add(gateway.ReloadError != "", warning, "The last reload failed", "")
	add(gateway.Cache.Redis != nil && !gateway.Cache.Redis.Healthy, warning, "Redis doesn't answer", "")
	inEach(snapshotHeadline)

	add(len(all) == 0 && len(gateway.Directories) > 1, good, "Every directory answers", "")
	add(len(all) == 0, good, "The directory answers", "")
	slices.SortStableFunc(all, func(a, b headline) int { return cmp.Compare(rank[a.Tone], rank[b.Tone]) })
	return all
}

var rank = map[tone]int{bad: 0, warning: 1, good: 2}

func labelled(dir status.Directory, text string) string {
	if dir.Name == "" {
		return text
	}
	return dir.Name + ": " + text
}

func lastAnswer(who string, at time.Time) string {
	if at.IsZero() {
		return who + " has not answered since the config was read."
	}
	return fmt.Sprintf("%s last answered %s, at %s.", who, ago(at), at.Format("15:04:05 MST"))
}

// isDown reports whether a directory gives no answers, so that only old ones can stand in.
func isDown(dir status.Directory) bool { return !dir.HasHealthyServer() || dir.LookupError != "" }

func isIncomplete(server status.Server) bool { return server.Incomplete }

func outageHeadline(dir status.Directory) headline {
	switch {
	case !isDown(dir):
		return headline{}
	case dir.HasHealthyServer():
		return headline{bad, "Lookups fail", "A server answers, but a lookup has just failed: " + dir.LookupError}
	case slices.ContainsFunc(dir.Servers, isIncomplete):
		return headline{bad, "A directory server lacks data, and no other answers", ""}
	}
	var last time.Time
	for _, server := range dir.Servers {
		if server.AnsweredAt.After(last) {
			last = server.AnsweredAt
		}
	}
	return headline{bad, "No directory server answers", lastAnswer("The directory", last)}
}

func serversHeadline(dir status.Directory) headline {
	healthy := slices.DeleteFunc(slices.Clone(dir.Servers), func(s status.Server) bool { return !s.Healthy })
	switch {
	case len(healthy) == 0 || len(healthy) == len(dir.Servers):
		return headline{}
	case slices.ContainsFunc(dir.Servers, isIncomplete):
		return headline{bad, "A directory server lacks data", ""}
	default:
		return headline{warning, fmt.Sprintf("%d of %d directory servers answer", len(healthy), len(dir.Servers)), ""}
	}
}

func snapshotHeadline(dir status.Directory) headline {
	switch snapshot := cmp.Or(dir.Snapshot, new(status.Snapshot)); {
	case snapshot.FileError != "":
		return headline{warning, "The snapshot's file can't be written", ""}
	case isDown(dir):
		return headline{} // the rest follows from that
	case snapshot.NoWholeRead:
		return headline{warning, "The directory can't be read for a snapshot", ""}
	case snapshot.LastError != "":
		return headline{warning, "The last snapshot failed", snapshot.LastError}
	case lostFeed(snapshot):
		return headline{warning, "The gateway isn't following the directory", ""}
	default:
		return headline{}
	}
}
