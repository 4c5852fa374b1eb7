package logging

import (
	"context"
	"io"
	"log/slog"
	"strconv"
	"sync"
	"time"

	"vootbridge/internal/jsonquote"
)

// flatHandler is a quicker slog.JSONHandler for records that hold only
// strings, integers and booleans, as audit lines do. It hands any other record
// to the real one. See BenchmarkAuditLine.
type flatHandler struct {
	slog.Handler
	out io.Writer // safe for concurrent use
}

func newFlatHandler(out io.Writer) *flatHandler {
	return &flatHandler{Handler: slog.NewJSONHandler(out, nil), out: out}
}

var lines = sync.Pool{New: func() any { return new([]byte) }}

func (h *flatHandler) Handle(ctx context.Context, record slog.Record) error {
	buffer := lines.Get().(*[]byte)
	defer lines.Put(buffer)

	line := record.Time.AppendFormat(append((*buffer)[:0], `{"time":"`...), time.RFC3339Nano)
	line = jsonquote.Append(append(line, `","level":`...), record.Level.String())
	line = jsonquote.Append(append(line, `,"msg":`...), record.Message)
	flat := true
	record.Attrs(func(attr slog.Attr) bool {
		line = append(jsonquote.Append(append(line, ','), attr.Key), ':')
		switch attr.Value.Kind() {
		case slog.KindString:
			line = jsonquote.Append(line, attr.Value.String())
		case slog.KindInt64:
			line = strconv.AppendInt(line, attr.Value.Int64(), 10)
		case slog.KindBool:
			line = strconv.AppendBool(line, attr.Value.Bool())
		default:
			flat = false
		}
		return flat
	})
	if !flat {
		return h.Handler.Handle(ctx, record)
	}
	line = append(line, "}\n"...)
	*buffer = line
	_, err := h.out.Write(line)
	return err
}
