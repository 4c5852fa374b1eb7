package logging

import (
	"bytes"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"vootbridge/internal/setting"
)

// output keeps each write apart.
type output struct {
	mu     sync.Mutex
	writes []string
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.writes = append(o.writes, string(p))
	return len(p), nil
}

func (o *output) expect(t *testing.T, writes, lines int) string {
	t.Helper()
	o.mu.Lock()
	defer o.mu.Unlock()
	all := strings.Join(o.writes, "")
	if len(o.writes) != writes || strings.Count(all, "\n") != lines {
		t.Fatalf("got %q, want %d lines in %d writes", o.writes, lines, writes)
	}
	return all
}

func start(t *testing.T, section string) (out *output, sink *Sink, log *slog.Logger, audit *Audit) {
	t.Helper()
	var config Config
	if err := setting.Parse("log.yaml", []byte(section), &config); err != nil {
		t.Fatal(err)
	}
	out = new(output)
	sink = NewSink(out)
	log, audit = sink.Loggers(config)
	return out, sink, log, audit
}

func TestAuditLinesAreWrittenAtAnyLevel(t *testing.T) {
	for format, want := range map[string]string{"json": `"msg":"request","user":"a\u000ab"`, "TEXT": `msg=request user="a\nb"`} {
		out, sink, log, audit := start(t, "{level: error, format: "+format+"}")
		log.Warn("below the level")
		line := audit.Begin(time.Now(), "request")
		line.Text("user", "a\nb")
		line.End()
		sink.Flush()
		if got := out.expect(t, 1, 1); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s in it", got, want)
		}
	}
}

func TestAuditCanBeTurnedOff(t *testing.T) {
	if _, _, _, audit := start(t, "audit: false"); audit != nil {
		t.Error("got an audit logger")
	}
}

func TestAuditLinesWaitBrieflyAndKeepTheirOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		out, _, log, audit := start(t, "audit: true")
		audit.Begin(time.Now(), "one").End()
		audit.Begin(time.Now(), "two").End()
		log.Debug("below the default level")
		out.expect(t, 0, 0)
		time.Sleep(maxDelay)
		synctest.Wait()
		out.expect(t, 1, 2)

		audit.Begin(time.Now(), "three").End()
		log.Warn("four")
		synctest.Wait()
		if all := out.expect(t, 2, 4); strings.Index(all, "three") > strings.Index(all, "four") {
			t.Errorf("out of order: %s", all)
		}

		audit.Begin(time.Now(), strings.Repeat("x", batchSize)).End()
		synctest.Wait()
		out.expect(t, 3, 5)
	})
}

func TestAuditWritesWhatSlogWould(t *testing.T) {
	for _, user := range []string{"anna", "", `zoë "z"`, "a=b", `a\b`, "a b", "a\u2028b"} {
		var want bytes.Buffer
		for format, handler := range map[string]slog.Handler{"json": slog.NewJSONHandler(&want, nil), "text": slog.NewTextHandler(&want, nil)} {
			want.Reset()
			record := slog.NewRecord(time.Now(), slog.LevelInfo, "request", 0)
			record.Add("user", user, "group", "staff", "status", 200, "stale", true)
			if err := handler.Handle(t.Context(), record); err != nil {
				t.Fatal(err)
			}

			out, sink, _, audit := start(t, "format: "+format)
			line := audit.Begin(record.Time, "request")
			line.Text("user", user)
			line.Optional("group", "staff")
			line.Optional("reason", "")
			line.Number("status", 200)
			line.Flag("stale")
			line.End()
			sink.Flush()
			if got := out.expect(t, 1, 1); got != want.String() {
				t.Errorf("got  %swant %s", got, &want)
			}
		}
	}
}
