package status

import "vootbridge/internal/directory"

// Purge is whom the name in a purge turned out to fit, on this replica.
type Purge struct {
	// PersonIDs are those that it fits in the directory, the cache or the snapshot.
	PersonIDs []string
	// Ended is set if it fits an account that doesn't count, and Ambiguous if it fits several.
	Ended     directory.Restriction
	Ambiguous bool
	// Unasked says that a directory could not be asked.
	Unasked bool
}

// Matched reports whether the name fits any account.
func (p Purge) Matched() bool { return len(p.PersonIDs) > 0 || p.Ended.Kind != "" || p.Ambiguous }
