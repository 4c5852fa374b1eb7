package setting

import (
	"fmt"
	"math"
	"strings"

	"github.com/dustin/go-humanize"
)

// A Size is a number of bytes, written as 256MiB or 1GB.
type Size int64

// UnmarshalText reads a number with a decimal or binary unit.
func (s *Size) UnmarshalText(text []byte) error {
	bytes, err := humanize.ParseBytes(string(text))
	// The parser drops commas, and so would read 1,5GiB as 15GiB.
	if err != nil || bytes > math.MaxInt64 || strings.Contains(string(text), ",") {
		return fmt.Errorf("%s is not a size such as 256MiB or 1.5GiB", quoteValue(string(text)))
	}
	*s = Size(bytes)
	return nil
}

// MarshalText writes the size exactly, in the largest unit that allows it.
func (s Size) MarshalText() ([]byte, error) {
	units := []string{"B", "KiB", "MiB", "GiB", "TiB"}
	for s != 0 && s%1024 == 0 && len(units) > 1 {
		s, units = s/1024, units[1:]
	}
	return fmt.Appendf(nil, "%d%s", int64(s), units[0]), nil
}
