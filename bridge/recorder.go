package bridge

import (
	"log/slog"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// maxAuditFields is the number of fields in the fullest audit line.
const maxAuditFields = 16

// recorder writes each request's audit line, and counts it.
type recorder struct {
	log, audit *slog.Logger
	requests   *prometheus.CounterVec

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

	fields := make([]slog.Attr, 0, maxAuditFields)
	fields = append(fields, slog.String("request_id", x.id))
	if x.address.IsValid() {
		fields = append(fields, slog.String("address", x.address.String()))
	}
	fields = append(fields, slog.String("client", x.clientName()), slog.String("route", x.route.pattern))
	fields = appendKnown(fields, "token_client", x.grant.ClientID)
	fields = appendKnown(fields, "token_user", x.grant.User[:min(len(x.grant.User), maxIDBytes)])
	fields = appendKnown(fields, "user", x.user)
	fields = appendKnown(fields, "person", x.person)
	fields = appendKnown(fields, "group", x.group)
	fields = append(fields, slog.Int("status", x.status), slog.String("outcome", outcome))
	fields = appendKnown(fields, "reason", reason)
	fields = append(fields, slog.Int("entries", x.entries))
	fields = appendKnown(fields, "source", string(x.source))
	if !x.staleSince.IsZero() {
		fields = append(fields, slog.Bool("stale", true))
	}
	fields = append(fields, slog.Int64("duration_us", took.Microseconds()))

	// Straight to the handler, since a Logger would first walk the stack for the source line.
	line := slog.NewRecord(x.began.Add(took), slog.LevelInfo, "request", 0)
	line.AddAttrs(fields...)
	_ = r.audit.Handler().Handle(x.request.Context(), line) // a failing log has nowhere to say so
}

func appendKnown(fields []slog.Attr, key, value string) []slog.Attr {
	if value == "" {
		return fields
	}
	return append(fields, slog.String(key, value))
}

// clientName is empty for a caller who has not signed in.
func (x *exchange) clientName() string {
	if x.caller == nil {
		return ""
	}
	return x.caller.Name
}
