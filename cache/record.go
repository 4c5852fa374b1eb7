package cache

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"strconv"
	"time"
)

// A record is an entry as Redis holds it: a stamp, a checksum, then JSON. The
// stamp is LoadedAt as fixed-width digits, so a script can order records as text.
const (
	// recordFormat is part of every key. Raise it when records or purges are written differently.
	recordFormat = 1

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

// encode writes an entry that can't be sent as void, which still displaces older ones.
func encode[T any](key string, entry *Entry[T]) []byte {
	body, err := json.Marshal(entry)
	if err != nil || len(body) > maxRecordBytes {
		body, _ = json.Marshal(entry.voided()) // only times and a flag are left
	}
	stamp := []byte(stampOf(entry.LoadedAt))
	return append(append(stamp, checksum(key, stamp, body)...), body...)
}

// decode returns the record's entry if it was loaded after the given time. One
// from the future comes from a clock that runs ahead, and would outlive its ttl.
func decode[T any](key string, record []byte, after time.Time) (*Entry[T], error) {
	if record == nil {
		return nil, nil
	}
	if len(record) < headerLength {
		return nil, errGarbled
	}
	stamp, sum, body := record[:stampLength], record[stampLength:headerLength], record[headerLength:]
	loadedAt, ok := parseStamp(string(stamp))
	if !ok || string(sum) != checksum(key, stamp, body) {
		return nil, errGarbled
	}
	if !loadedAt.After(after) || loadedAt.After(time.Now()) {
		return nil, nil
	}
	entry := new(Entry[T])
	if err := json.Unmarshal(body, entry); err != nil {
		return nil, errGarbled
	}
	return entry, nil
}
