package admin

import (
	"fmt"
	"strings"

	"vootbridge/internal/setting"
	"vootbridge/internal/status"
)

// freshnessView says which way one directory's answers come right now, and how long a change takes to show.
type freshnessView struct {
	Source, Delay string
	Detail        string
	// Remedy says what would bring the delay down to a second, and Commands show how.
	Remedy   string
	Commands []string
}

func freshnessOf(cache status.Cache, dir status.Directory) freshnessView {
	view := answersOf(cache, dir)
	if cache.TTL > 0 || dir.Snapshot != nil && dir.Snapshot.Fresh {
		view.Remedy, view.Commands = remedyFor(dir.Snapshot)
	}
	return view
}

func answersOf(cache status.Cache, dir status.Directory) freshnessView {
	snapshot := dir.Snapshot
	ttl, loaded := "up to "+setting.FormatDuration(cache.TTL), snapshot != nil && !snapshot.ReadAt.IsZero()
	switch fresh := loaded && snapshot.Fresh; {
	case fresh && snapshot.Following:
		return freshnessView{Source: "the snapshot", Delay: "up to 1 s", Detail: fmt.Sprintf(
			"The gateway follows the directory. What no server announces, such as a change of its ACLs, can take %s.", setting.FormatDuration(snapshot.Every))}
	case fresh && snapshot.Use == "always":
		return freshnessView{
			Source: "the snapshot", Delay: fmt.Sprintf("up to %s + %s", setting.FormatDuration(snapshot.Every), took(snapshot.LoadTime)),
			Detail: "A change shows after the next whole read: snapshot.every, plus the time to load.",
		}
	case fresh && isDown(dir):
		return freshnessView{Source: "the snapshot", Delay: "until lookups work again", Detail: "It counts as fresh for cache.ttl. " + coverOf(cache, loaded)}
	case fresh:
		return freshnessView{Source: "the snapshot", Delay: ttl, Detail: "The feed has fallen silent. After cache.ttl, live lookups take over."}
	case isDown(dir):
		return outageOf(cache, loaded)
	case cache.TTL == 0:
		return freshnessView{Source: "live lookups", Delay: "no time", Detail: "cache.ttl is 0. " + coverOf(cache, loaded)}
	case loaded && snapshot.Following:
		return freshnessView{Source: "live lookups and the cache", Delay: ttl, Detail: "A purge bars the snapshot until the next whole read, which starts within a minute."}
	default:
		return freshnessView{Source: "live lookups and the cache", Delay: ttl, Detail: "That is cache.ttl. " + coverOf(cache, loaded)}
	}
}

func outageOf(cache status.Cache, loaded bool) freshnessView {
	view := freshnessView{Source: "the cache", Delay: "until lookups work again"}
	switch {
	case cache.StaleIfError == 0:
		view.Detail = "After cache.ttl requests fail, since cache.stale_if_error is 0."
	case loaded:
		view.Source = "the snapshot, marked stale"
		view.Detail = fmt.Sprintf("It stands in for the directory, for cache.stale_if_error (%s).", setting.FormatDuration(cache.StaleIfError))
	default:
		view.Detail = "There is no snapshot, so only those who were looked up before the outage get an answer."
	}
	return view
}

// coverOf says what an outage would come to.
func coverOf(cache status.Cache, loaded bool) string {
	switch {
	case cache.StaleIfError == 0:
		return "Nothing stands in during an outage, since cache.stale_if_error is 0."
	case loaded:
		return "The snapshot stands by for an outage."
	default:
		return "In an outage, only those who were looked up before it would get an answer."
	}
}

// remedyFor returns nothing if the gateway is following, or will by itself.
func remedyFor(snapshot *status.Snapshot) (remedy string, commands []string) {
	const goal = "For changes to show within 1 s, "
	switch {
	case snapshot == nil || snapshot.Use == "outage":
		return goal + "the gateway must follow the directory, with snapshot.use: auto. Run vootbridge check to see whether it can.", nil
	case snapshot.Following:
		return "", nil
	case snapshot.NoWholeRead:
		return goal + "the gateway must hold a snapshot. What is in the way shows below.", nil
	}
	obstacle := snapshot.Feed.Obstacle
	if obstacle.Cause == "" {
		return "", nil
	}
	remedy = "The gateway can't follow the directory: " + obstacle.Cause + "."
	if obstacle.Advice != "" {
		remedy += " To have changes show within 1 s: " + strings.TrimSuffix(obstacle.Advice, ".") + "."
	}
	return remedy, obstacle.Commands
}

// lostFeed reports whether the gateway should be following, and isn't.
func lostFeed(snapshot *status.Snapshot) bool {
	return snapshot.Feed.Kind != "" && snapshot.Feed.Obstacle.Cause == "" && !snapshot.Following
}
