package bridge

import (
	"net/http"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"
)

// route is one VOOT call.
type route struct {
	// pattern is the path under base_path, and the route's name in logs and metrics.
	pattern string
	// members marks the member list, which has a scope of its own.
	members bool
	// long marks the replies that may be huge, which have a bound of their own.
	long   bool
	answer func(*Bridge, *exchange) error
}

var (
	groupsRoute   = &route{pattern: "/groups/{user}", answer: (*Bridge).groups}
	oneGroupRoute = &route{pattern: "/groups/{user}/{group}", answer: (*Bridge).group}
)

var routes = []*route{
	groupsRoute,
	oneGroupRoute,
	{pattern: "/people/{user}/{group}", answer: (*Bridge).members, members: true, long: true},
	{pattern: searchPattern, answer: (*Bridge).searchGroups, long: true},
	{pattern: "/user/{user}/groups", answer: (*Bridge).voot2Groups},
	{pattern: "/user/{user}/groups/{group}", answer: (*Bridge).voot2Group},
	{pattern: "/me/groups", answer: (*Bridge).voot2Groups},
	{pattern: "/me/groups/{group}", answer: (*Bridge).voot2Group},
}

// noRoute stands for every other path, so that what callers type never becomes a metric's label.
var noRoute = &route{pattern: "none"}

func (b *Bridge) newRouter(ready func() bool) *echo.Echo {
	router := echo.New()

	// Routes take any method, since Echo would answer OPTIONS by itself, and not in JSON.
	echoSyntax := strings.NewReplacer("{", ":", "}", "")
	add := func(pattern string, handler echo.HandlerFunc) {
		router.Any(echoSyntax.Replace(pattern), handler)
		if !strings.HasSuffix(pattern, "{group}") { // which takes all the rest
			router.Any(echoSyntax.Replace(pattern)+"/", handler)
		}
	}
	for _, route := range routes {
		add(b.server.BasePath+route.pattern, b.handler(route))
	}
	add("/healthz", b.probe(func() bool { return true }))
	add("/readyz", b.probe(ready))

	// Handlers write their own errors, so only the router's get here.
	router.HTTPErrorHandler = func(err error, c echo.Context) {
		if err == echo.ErrMethodNotAllowed { //nolint:errorlint // the router returns it as it is
			b.refuseUnrouted(c, methodNotAllowed)
		} else {
			b.refuseUnrouted(c, notFound)
		}
	}
	return router
}

func (b *Bridge) handler(route *route) echo.HandlerFunc {
	return func(c echo.Context) error {
		if slices.Contains(c.ParamValues(), "") { // Echo allows that
			return echo.ErrNotFound
		}
		path := pathIDs{c.Param("user"), c.Param("group"), strings.HasSuffix(c.Path(), "/")}
		// "/groups/" is a call about a user whose id is empty, and all groups must not pass for theirs.
		if route.pattern == searchPattern && path.trailingSlash && !c.QueryParams().Has("search") {
			return echo.ErrNotFound
		}
		if !isRead(c.Request()) {
			return echo.ErrMethodNotAllowed
		}
		x := b.begin(c, route)
		b.finish(x, b.answer(x, path))
		return nil
	}
}

func (b *Bridge) refuseUnrouted(c echo.Context, p problem) {
	x, err := b.begin(c, noRoute), p.because(p.description)
	if b.recorder.audit.Stalled(x.began) {
		err = errAuditStalled
	}
	b.finish(x, err)
}

// probe answers a health check. Those need no credentials, and are neither audited nor counted.
func (b *Bridge) probe(healthy func() bool) echo.HandlerFunc {
	return func(c echo.Context) error {
		if !isRead(c.Request()) {
			return echo.ErrMethodNotAllowed
		}
		x := b.begin(c, noRoute)
		defer x.recycle()
		if healthy() {
			x.body = append(x.body, `{"status":"ok"}`...)
			x.send(http.StatusOK)
		} else {
			x.body = unavailable.appendBody(x.body)
			x.send(unavailable.status)
		}
		return nil
	}
}

func isRead(r *http.Request) bool { return r.Method == http.MethodGet || r.Method == http.MethodHead }
