// Package logging builds the gateway's two loggers from the log section: the
// ordinary log, and the audit log with a line for each request.
package logging

import (
	"log/slog"

	"vootbridge/internal/setting"
)

// Config is the log section. Everything is written to stderr.
type Config struct {
	// Level is the least severe kind of line that is written. Audit lines are written at any level.
	Level Level `yaml:"level"`
	// Format is json, or text for key=value lines.
	Format Format `yaml:"format"`
	// Audit writes a line for each request: who asked about whom, and the outcome.
	Audit bool `yaml:"audit"`
	// AuditEntries also logs the ids that were sent, at most 500 a line, under the request's id.
	AuditEntries bool `yaml:"audit_entries"`
}

// SetDefaults fills in the keys that the file leaves out.
func (c *Config) SetDefaults(at setting.Scope) {
	setting.Default(at.Key("level"), &c.Level, "info")
	setting.Default(at.Key("format"), &c.Format, "json")
	setting.Default(at.Key("audit"), &c.Audit, true)
}

// Validate checks the section.
func (c *Config) Validate(at setting.Scope) {
	if c.AuditEntries && !c.Audit {
		at.Key("audit_entries").Errorf("has no effect with audit: false; remove one of the two")
	}
}

// Level is a severity.
type Level string

// Choices returns the levels, from the least severe.
func (Level) Choices() []string { return []string{"debug", "info", "warn", "error"} }

var levels = map[Level]slog.Level{"debug": slog.LevelDebug, "info": slog.LevelInfo, "warn": slog.LevelWarn, "error": slog.LevelError}

// Format is the form of a line.
type Format string

// Choices returns the formats.
func (Format) Choices() []string { return []string{"json", "text"} }

// Loggers returns loggers that write to the sink. Ordinary lines go out at
// once, and audit lines in batches. Audit is nil if the config turns it off.
func (s *Sink) Loggers(config Config) (log *slog.Logger, audit *Audit) {
	options := &slog.HandlerOptions{Level: levels[config.Level]}
	json := config.Format != "text"
	if json {
		log = slog.New(slog.NewJSONHandler(writerFunc(s.writeNow), options))
	} else {
		log = slog.New(slog.NewTextHandler(writerFunc(s.writeNow), options))
	}
	if config.Audit {
		audit = &Audit{sink: s, json: json, entries: config.AuditEntries}
	}
	return log, audit
}

type writerFunc func(line []byte) (int, error)

func (f writerFunc) Write(line []byte) (int, error) { return f(line) }
