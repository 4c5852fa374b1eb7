package admin

import (
	"errors"
	"fmt"
	"mime"
	"net/http"
	"strings"
)

// purgeResult is how a purge went.
type purgeResult struct {
	status  int
	Message string
}

// Done tells the template that the purge succeeded.
func (r purgeResult) Done() bool { return r.status == http.StatusOK }

func (c *console) purgeFromScript(w http.ResponseWriter, r *http.Request) {
	result := c.purge(r)
	writeText(w, result.status, result.Message)
}

func (c *console) purgeFromForm(w http.ResponseWriter, r *http.Request) {
	result := c.purge(r)
	c.render(w, result.status, purgePage, result)
}

func (c *console) purge(r *http.Request) purgeResult {
	user, err := c.userToPurge(r)
	if err != nil {
		return purgeResult{http.StatusBadRequest, "Nothing was purged: " + err.Error() + "."}
	}
	what := "every cached answer"
	if user != "" {
		what = fmt.Sprintf("the cached answers about %q", user)
	}
	if err := c.Purge(r.Context(), user); err != nil {
		c.Log.Warn("purge incomplete", "user", user, "address", r.RemoteAddr, "error", err)
		return purgeResult{http.StatusServiceUnavailable, fmt.Sprintf("The purge may not have reached every replica: %v. Try again.", err)}
	}
	c.Log.Info("purged", "user", user, "address", r.RemoteAddr)
	return purgeResult{http.StatusOK, "Purged " + what + "."}
}

// userToPurge returns a local id, or "" for everything. It is strict, since a typo
// such as ?usr=anna or an unset shell variable would otherwise empty the whole cache.
func (c *console) userToPurge(r *http.Request) (string, error) {
	mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	if r.ContentLength != 0 && mediaType != "application/x-www-form-urlencoded" {
		return "", errors.New("the body is not a form; name the user as ?user=ID")
	}
	if err := r.ParseForm(); err != nil {
		return "", fmt.Errorf("the parameters can't be read: %w", err)
	}
	if len(r.Form) == 0 {
		return "", nil
	}
	users := r.Form["user"]
	if len(r.Form) > 1 || len(users) != 1 {
		return "", errors.New("the only parameter is user, given once")
	}
	user := strings.TrimSpace(users[0])
	if user == "" {
		return "", errors.New("user is empty; leave it out to purge everything")
	}
	who, err := c.userRef(user, false)
	return who.Text, err
}
