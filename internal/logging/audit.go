package logging

import (
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"
	"unicode/utf8"

	"vootbridge/internal/escape"
)

// Audit writes lines in the form of slog's handlers. It is not slog, whose
// records cost a tenth of a cached request. It is safe for concurrent use.
type Audit struct {
	sink          *Sink
	json, entries bool
}

// Line is an audit line that is being written. Keys must need no quoting.
type Line struct {
	Audit
	text []byte
}

var lines = sync.Pool{New: func() any { return new(Line) }}

// Stalled reports whether lines can't be written at that time. A nil Audit never is.
func (a *Audit) Stalled(now time.Time) bool { return a != nil && a.sink.stalled(now) }

// WantsEntries reports whether the ids that are sent should be logged too. A nil Audit wants none.
func (a *Audit) WantsEntries() bool { return a != nil && a.entries }

// Begin starts a line, which [Line.End] must finish.
func (a *Audit) Begin(at time.Time, message string) *Line {
	l := lines.Get().(*Line)
	l.Audit = *a
	if a.json {
		l.text = append(at.AppendFormat(append(l.text[:0], `{"time":"`...), time.RFC3339Nano), `","level":"INFO"`...)
	} else {
		l.text = append(at.AppendFormat(append(l.text[:0], "time="...), "2006-01-02T15:04:05.000Z07:00"), " level=INFO"...)
	}
	l.Text("msg", message)
	return l
}

// Text adds a field that may hold anything.
func (l *Line) Text(key, value string) {
	switch {
	case l.json:
		l.text = escape.AppendJSON(l.withKey(key), value)
	case value == "" || strings.ContainsFunc(value, needsQuotes):
		l.text = strconv.AppendQuote(l.withKey(key), value)
	default:
		l.text = append(l.withKey(key), value...)
	}
}

func needsQuotes(r rune) bool {
	return r == ' ' || r == '=' || r == '"' || r == utf8.RuneError || !unicode.IsPrint(r)
}

// Optional adds the field unless its value is empty.
func (l *Line) Optional(key, value string) {
	if value != "" {
		l.Text(key, value)
	}
}

// List adds a field that holds texts. In both formats they are a JSON array, which tells them apart whatever they hold.
func (l *Line) List(key string, values []string) {
	array := []byte{'['}
	for i, value := range values {
		if i > 0 {
			array = append(array, ',')
		}
		array = escape.AppendJSON(array, value)
	}
	if array = append(array, ']'); l.json {
		l.text = append(l.withKey(key), array...)
	} else {
		l.Text(key, string(array))
	}
}

// Number adds a field that holds an integer.
func (l *Line) Number(key string, value int64) { l.text = strconv.AppendInt(l.withKey(key), value, 10) }

// Flag adds a field that is true.
func (l *Line) Flag(key string) { l.text = append(l.withKey(key), "true"...) }

func (l *Line) withKey(key string) []byte {
	if l.json {
		return append(append(append(l.text, `,"`...), key...), `":`...)
	}
	return append(append(append(l.text, ' '), key...), '=')
}

// End hands the line to the sink. It may not be used afterwards.
func (l *Line) End() {
	if l.json {
		l.text = append(l.text, '}')
	}
	l.text = append(l.text, '\n')
	l.sink.writeSoon(l.text)
	lines.Put(l)
}
