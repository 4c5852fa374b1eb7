package admin

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"strings"
	"time"
)

// maxPurgeReplies is how many outcomes of the console's purges can be shown again.
const maxPurgeReplies = 100

// purgeRequest is a purge as it was asked for.
type purgeRequest struct {
	user string // a local id, or "" for everything
	// confirmed lets a purge of everything go ahead in an outage.
	confirmed bool
}

// purgeFromScript asks no question unless it is told to: a script can't answer one.
func (c *console) purgeFromScript(w http.ResponseWriter, r *http.Request) {
	reply := c.purge(r, true)
	if r.Header.Get("Accept") != "application/json" {
		writeText(w, reply.Outcome.status(), reply.String())
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(reply.Outcome.status())
	_ = json.NewEncoder(w).Encode(reply) // a client that has left needs no reply
}

// purgeFromForm leads on to a page of its own, so that reloading what the browser shows purges nothing.
func (c *console) purgeFromForm(w http.ResponseWriter, r *http.Request) {
	key := rand.Text()
	c.purges.Add(key, c.purge(r, false))
	redirect(w, "purge?outcome="+key)
}

func (c *console) showPurge(w http.ResponseWriter, r *http.Request) {
	reply, isKnown := c.purges.Get(r.URL.Query().Get("outcome"))
	if !isKnown {
		redirect(w, "./#purge")
		return
	}
	c.render(w, r, reply.Outcome.status(), purgePage, reply)
}

func (c *console) purge(r *http.Request, confirmedByDefault bool) PurgeReply {
	reply := PurgeReply{At: time.Now(), Nearest: Nearest{Choices: []Choice{}}}
	asked, err := c.readPurge(r, confirmedByDefault)
	if err != nil {
		return reply.with(Refused, "Nothing was purged: "+err.Error()+".")
	}
	// A browser that leaves must not cut a purge short.
	ctx := context.WithoutCancel(r.Context())
	if reply.User = asked.user; asked.user == "" && !asked.confirmed {
		if risk := riskOfPurgingAll(c.Status(ctx)); risk != "" {
			return reply.with(Unconfirmed, risk)
		}
	}
	named, err := c.Cache.Purge(ctx, asked.user)
	if err != nil {
		c.Log.Warn("purge incomplete", "user", asked.user, "address", r.RemoteAddr, "error", err)
		return reply.with(Incomplete, fmt.Sprintf("The purge may not have reached every replica: %v. Try again.", err))
	}
	c.Log.Info("purged", "user", asked.user, "matched", asked.user == "" || named.Matched(), "address", r.RemoteAddr)
	if asked.user != "" && !named.Matched() {
		var nearest Nearest
		if named.Unasked {
			nearest = nearestOf(c.Cache.People(), asked.user)
		} else {
			nearest = c.nearestPeople(ctx, asked.user)
		}
		reply.Choices, reply.More = append(reply.Choices, nearest.Choices...), nearest.More
		return reply.with(Nobody, describeNobody(asked.user, named))
	}
	return reply.with(Purged, describePurge(asked.user, named, c.Status(ctx)))
}

// readPurge is strict, since a typo such as ?usr=anna or an unset shell variable would otherwise empty the whole cache.
func (c *console) readPurge(r *http.Request, confirmedByDefault bool) (purgeRequest, error) {
	asked := purgeRequest{confirmed: confirmedByDefault}
	mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	if r.ContentLength != 0 && mediaType != "application/x-www-form-urlencoded" {
		return asked, errors.New("the body is not a form; name the user as ?user=ID")
	}
	if err := r.ParseForm(); err != nil {
		return asked, fmt.Errorf("the parameters can't be read: %w", err)
	}
	for name, values := range r.Form {
		switch value := strings.TrimSpace(values[0]); {
		case len(values) == 1 && name == "confirmed" && (value == "true" || value == "false"):
			asked.confirmed = value == "true"
		case len(values) > 1 || name != "user":
			return asked, errors.New("the parameters are user, and confirmed with true or false, each given once")
		case value == "":
			return asked, errors.New("user is empty; leave it out to purge everything")
		default:
			who, err := c.userRef(value, false)
			if err != nil {
				return asked, err
			}
			asked.user = who.Text
		}
	}
	return asked, nil
}
