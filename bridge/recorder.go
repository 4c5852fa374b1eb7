package bridge

import (
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"vootbridge/internal/logging"
)

// errAuditStalled refuses a request that would leave no audit line. It is counted, and not logged.
var errAuditStalled = errors.New("the audit log is stalled")

// recorder writes each request's audit line, and counts it.
type recorder struct {
	log      *slog.Logger
	audit    *logging.Audit
	requests *prometheus.CounterVec

	// The series that a successful request needs are found ahead.
	successes map[clientRoute]prometheus.Counter
	durations map[*route]prometheus.Observer
}

type clientRoute struct {
	client string
	route  *route
}

func newRecorder(options Options) *recorder {
	r := &recorder{
		log:       options.Log,
		audit:     options.Audit,
		requests:  options.Metrics.Requests,
		successes: map[clientRoute]prometheus.Counter{},
		durations: map[*route]prometheus.Observer{noRoute: options.Metrics.RequestDuration.WithLabelValues(noRoute.pattern)},
	}
	for _, route := range routes {
		r.durations[route] = options.Metrics.RequestDuration.WithLabelValues(route.pattern)
		for _, client := range options.Clients {
			r.successes[clientRoute{client.Name, route}] = r.requests.WithLabelValues(client.Name, route.pattern, strconv.Itoa(http.StatusOK))
		}
	}
	return r
}

func (r *recorder) answered(x *exchange) {
	r.successes[clientRoute{x.caller.Name, x.route}].Inc()
	r.record(x, "ok", "")
}

func (r *recorder) refused(x *exchange, p problem, reason error) {
	r.requests.WithLabelValues(x.clientName(), x.route.pattern, strconv.Itoa(p.status)).Inc()
	if errors.Is(reason, errAuditStalled) {
		return
	}
	r.record(x, p.code, reason.Error())

	// The operator must hear of the gateway's own failures, and must find any
	// reason somewhere when there is no audit line to hold it.
	level, message := slog.LevelInfo, "request refused"
	switch {
	case p == internalError:
		level, message = slog.LevelError, "request failed"
	case p == unavailable:
		level, message = slog.LevelWarn, "request failed"
	case r.audit != nil:
		return
	}
	r.log.Log(x.request.Context(), level, message,
		"request_id", x.id, "client", x.clientName(), "route", x.route.pattern, "status", p.status, "reason", reason.Error())
}

func (r *recorder) record(x *exchange, outcome, reason string) {
	took := time.Since(x.began)
	r.durations[x.route].Observe(took.Seconds())
	if r.audit == nil {
		return
	}

	line := r.audit.Begin(x.began.Add(took), "request")
	defer line.End()
	line.Text("request_id", x.id)
	if x.address.IsValid() {
		line.Text("address", x.address.String())
	}
	line.Text("client", x.clientName())
	line.Text("route", x.route.pattern)
	line.Optional("token_client", x.grant.ClientID)
	line.Optional("token_user", x.grant.User)
	line.Optional("user", x.user)
	line.Optional("person", x.person)
	line.Optional("group", x.group)
	line.Optional("search", x.search)
	line.Number("status", int64(x.status))
	line.Text("outcome", outcome)
	line.Optional("reason", reason)
	line.Number("entries", int64(x.entries))
	line.Optional("source", string(x.source))
	if !x.staleSince.IsZero() {
		line.Flag("stale")
	}
	line.Number("duration_us", took.Microseconds())
}

// The keys under which the ids that were sent are logged.
const (
	sentGroups = "groups"
	sentPeople = "people"
)

// recordEntries logs the local ids of entries that are about to be sent, if the config asks for that.
func recordEntries[T any](r *recorder, x *exchange, key string, entries []T, idOf func(*T) string) {
	if !r.audit.WantsEntries() || x.request.Method == http.MethodHead {
		return
	}
	for batch := range slices.Chunk(entries, batchSize) {
		ids := make([]string, len(batch))
		for i := range batch {
			ids[i] = idOf(&batch[i])
		}
		line := r.audit.Begin(time.Now(), "entries")
		line.Text("request_id", x.id)
		line.Text("client", x.clientName())
		line.Optional("person", x.person)
		line.Optional("group", x.group)
		line.List(key, ids)
		line.End()
	}
}

// clientName is empty for a caller who has not signed in.
func (x *exchange) clientName() string {
	if x.caller == nil {
		return ""
	}
	return x.caller.Name
}
