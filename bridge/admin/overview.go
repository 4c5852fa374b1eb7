package admin

import (
	"net/http"
	"time"

	"vootbridge/bridge"
	"vootbridge/internal/status"
)

// overviewView is what the first page shows.
type overviewView struct {
	status.Gateway
	Now      time.Time
	Headline headline
	Others   []headline // what else is wrong
	Form     explainForm
	Clients  bridge.Clients
}

func (c *console) showOverview(w http.ResponseWriter, r *http.Request) {
	gateway := c.Status(r.Context())
	headlines := headlinesOf(gateway, c.Ready())
	c.render(w, r, http.StatusOK, overviewPage, overviewView{
		Gateway: gateway, Now: time.Now(), Headline: headlines[0], Others: headlines[1:], Form: c.blankForm(), Clients: c.Clients,
	})
}
