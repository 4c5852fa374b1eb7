package admin

import (
	"fmt"
	"net/http"

	"vootbridge/bridge"
	"vootbridge/internal/status"
)

// overviewView is what the first page shows.
type overviewView struct {
	status.Gateway
	Headline headline
	Form     explainForm
	Clients  bridge.Clients
}

// headline is the gateway's status in a sentence.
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
	gateway := c.Status()
	page := overviewView{Gateway: gateway, Headline: headlineOf(gateway, c.Ready()), Form: c.blankForm(), Clients: c.Clients}
	c.render(w, http.StatusOK, overviewPage, page)
}

// headlineOf names the worst thing that is going on.
func headlineOf(gateway status.Gateway, ready bool) headline {
	failing := 0
	for _, server := range gateway.Servers {
		if !server.Healthy {
			failing++
		}
	}
	redis, snapshot := gateway.Cache.Redis, gateway.Cache.Snapshot
	switch {
	case failing == len(gateway.Servers):
		return headline{bad, "No directory server answers"}
	case gateway.TokenServer != nil && gateway.TokenServer.LastError != "":
		return headline{bad, "The token server fails"}
	case !ready:
		return headline{warning, "Not ready: starting or shutting down"}
	case failing > 0:
		return headline{warning, fmt.Sprintf("%d of %d directory servers answer", len(gateway.Servers)-failing, len(gateway.Servers))}
	case gateway.ReloadError != "":
		return headline{warning, "The last reload failed"}
	case redis != nil && !redis.Healthy:
		return headline{warning, "Redis doesn't answer"}
	case snapshot != nil && snapshot.LastError != "":
		return headline{warning, "The last snapshot failed"}
	default:
		return headline{good, "The directory answers"}
	}
}
