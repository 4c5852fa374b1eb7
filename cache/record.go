package cache

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"strconv"
	"time"
)

// A record is an answer as Redis holds it: a stamp, a checksum, then JSON. The
// stamp is the answer's ReadAt in fixed-width digits, so a script can order records as text.
const (
	// recordFormat is part of every key. Raise it when a record, or a value's JSON or meaning, changes.
	recordFormat = 4

	stampLength  = 19
	headerLength = stampLength + 8

	maxRecordBytes = 16 << 20
)

var errGarbled = errors.New("garbled record")

func stampOf(at time.Time) string { return fmt.Sprintf("%0*d", stampLength, at.UnixNano()) }

func parseStamp(stamp string) (time.Time, bool) {
	nanos, err := strconv.ParseInt(stamp, 10, 64)
	return time.Unix(0, nanos), err == nil
}

// checksum covers the key too, so that a record is no use under another.
func checksum(key string, stamp, body []byte) string {
	sum := crc32.ChecksumIEEE([]byte(key))
	sum = crc32.Update(sum, crc32.IEEETable, stamp)
	return fmt.Sprintf("%08x", crc32.Update(sum, crc32.IEEETable, body))
}

// encode returns nil for a value that is too large to send.
func encode(key string, value any, readAt time.Time) []byte {
	body, err := json.Marshal(value)
	if err != nil || len(body) > maxRecordBytes {
		return nil
	}
	stamp := []byte(stampOf(readAt))
	return append(append(stamp, checksum(key, stamp, body)...), body...)
}

// decode fills value if the record was read after the given time. One from the
// future comes from a clock that runs ahead, and would outlive its ttl.
func decode(key string, record []byte, after time.Time, value any) (readAt time.Time, found bool, err error) {
	if len(record) < headerLength {
		return readAt, false, errGarbled
	}
	stamp, sum, body := record[:stampLength], record[stampLength:headerLength], record[headerLength:]
	readAt, ok := parseStamp(string(stamp))
	switch {
	case !ok || string(sum) != checksum(key, stamp, body):
		return readAt, false, errGarbled
	case !readAt.After(after) || readAt.After(time.Now()):
		return readAt, false, nil
	case json.Unmarshal(body, value) != nil:
		return readAt, false, errGarbled
	}
	return readAt, true, nil
}
