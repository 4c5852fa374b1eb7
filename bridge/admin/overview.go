package admin

import (
	"fmt"
	"net/http"

	"vootbridge/bridge"
	"vootbridge/internal/status"
)

// overview is what the first page shows.
type overview struct {
	status.Gateway
	Headline headline
	Form     question
	Clients  bridge.Clients
}

// headline is the gateway's state in a sentence.
type headline struct {
	Tone tone
	Text string
}

// tone is a class in the style sheet. The text beside it always says the same, for those who can't see colour.
type tone string

const (
	good    tone = "good"
	warning tone = "warning"
	bad     tone = "bad"
)

func (c *console) showOverview(w http.ResponseWriter, _ *http.Request) {
	state := c.Status()
	page := overview{Gateway: state, Headline: headlineOf(state, c.Ready()), Form: c.blankQuestion(), Clients: c.Clients}
	c.render(w, http.StatusOK, overviewPage, page)
}

// headlineOf names the worst thing that is going on.
func headlineOf(state status.Gateway, ready bool) headline {
	failing := 0
	for _, server := range state.Servers {
		if !server.Healthy {
			failing++
		}
	}
	redis, snapshot := state.Cache.Redis, state.Cache.Snapshot
	switch {
	case failing == len(state.Servers):
		return headline{bad, "No directory server answers"}
	case state.TokenServer != nil && state.TokenServer.LastError != "":
		return headline{bad, "The token server fails"}
	case !ready:
		return headline{warning, "Not ready: starting or shutting down"}
	case failing > 0:
		return headline{warning, fmt.Sprintf("%d of %d directory servers answer", len(state.Servers)-failing, len(state.Servers))}
	case state.ReloadError != "":
		return headline{warning, "The last reload failed"}
	case redis != nil && !redis.Healthy:
		return headline{warning, "Redis doesn't answer"}
	case snapshot != nil && snapshot.LastError != "":
		return headline{warning, "The last snapshot failed"}
	default:
		return headline{good, "The directory answers"}
	}
}
