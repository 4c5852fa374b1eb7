package logging

import (
	"bytes"
	"io"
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

func start(t *testing.T, section string) (out *output, sink *Sink, log, audit *slog.Logger) {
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
		audit.Info("request", "user", "a\nb")
		sink.Close()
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
		out, sink, log, audit := start(t, "audit: true")
		audit.Info("one")
		audit.Info("two")
		log.Debug("below the default level")
		out.expect(t, 0, 0)
		time.Sleep(maxDelay)
		synctest.Wait()
		out.expect(t, 1, 2)

		audit.Info("three")
		log.Warn("four")
		if all := out.expect(t, 2, 4); strings.Index(all, "three") > strings.Index(all, "four") {
			t.Errorf("out of order: %s", all)
		}

		audit.Info(strings.Repeat("x", batchSize))
		out.expect(t, 3, 5)

		sink.Close()
		audit.Info("after the close")
		out.expect(t, 4, 6)
	})
}

func auditRecord(more ...slog.Attr) slog.Record {
	record := slog.NewRecord(time.Now(), slog.LevelInfo, "request", 0)
	record.AddAttrs(slog.String("request_id", "5be1c9d07a3f2e48"), slog.String("address", "192.0.2.7"),
		slog.String("client", "wiki"), slog.String("route", "/groups/{user}"), slog.String("user", `zoë "z"`),
		slog.Int("status", 200), slog.String("outcome", "ok"), slog.Int("entries", 20), slog.String("source", "cache"),
		slog.Bool("stale", true), slog.Int64("duration_us", 12))
	record.AddAttrs(more...)
	return record
}

func TestFlatHandlerWritesWhatSlogWould(t *testing.T) {
	for _, record := range []slog.Record{auditRecord(), auditRecord(slog.Group("more", "ratio", 0.5))} {
		var got, want bytes.Buffer
		if err := newFlatHandler(&got).Handle(t.Context(), record); err != nil {
			t.Fatal(err)
		}
		if err := slog.NewJSONHandler(&want, nil).Handle(t.Context(), record); err != nil {
			t.Fatal(err)
		}
		if got.String() != want.String() {
			t.Errorf("got  %swant %s", &got, &want)
		}
	}
}

func BenchmarkAuditLine(b *testing.B) {
	for name, handler := range map[string]slog.Handler{"flat": newFlatHandler(io.Discard), "slog": slog.NewJSONHandler(io.Discard, nil)} {
		b.Run(name, func(b *testing.B) {
			record := auditRecord()
			for b.Loop() {
				_ = handler.Handle(b.Context(), record)
			}
		})
	}
}
