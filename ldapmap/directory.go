package ldapmap

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"log/slog"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/internal/metrics"
	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
	"vootbridge/ldapmap/internal/snapshot"
)

// Options are what a Directory is made from. LDAP and Mapping must have been validated.
type Options struct {
	LDAP    LDAP
	Mapping Mapping
	Log     *slog.Logger
	Metrics *metrics.Set
	// ShareFor is how long one user's lookup may rely on another's finding that
	// a group is published and alone has its id. With 0 each finds out for itself.
	ShareFor time.Duration
}

// Directory answers from an LDAP directory. It is safe for concurrent use.
type Directory struct {
	pool        *pool.Pool
	resolver    *live.Resolver
	fingerprint string
}

// Snapshot is the whole mapped directory in memory. It never changes, is safe
// for concurrent use, and outlives its Directory.
type Snapshot = snapshot.Snapshot

// Open returns at once, whether or not a server can be reached.
func Open(options Options) (*Directory, error) {
	identity, err := json.Marshal([]any{options.Mapping, options.LDAP.URLs, options.LDAP.BindDN})
	if err != nil {
		return nil, fmt.Errorf("taking the mapping's fingerprint: %w", err)
	}
	fingerprint := sha256.Sum256(identity)

	connections, err := pool.New(options.LDAP, options.Log, options.Metrics)
	if err != nil {
		return nil, err
	}
	resolver := live.NewResolver(live.Options{
		Pool:        connections,
		Rules:       membership.Compile(options.Mapping),
		Anomalies:   membership.NewAnomalyLog(options.Log, options.Metrics),
		Timeout:     options.LDAP.Timeout,
		Concurrency: max(1, options.LDAP.PoolSize/4),
		ShareFor:    options.ShareFor,
	})
	return &Directory{pool: connections, resolver: resolver, fingerprint: hex.EncodeToString(fingerprint[:16])}, nil
}

// Profile returns the person that who names, with their groups. That it names nobody
// is an answer, not an error. Nothing read before notBefore is used.
func (d *Directory) Profile(ctx context.Context, who directory.UserRef, notBefore time.Time) (directory.Fact[directory.Profile], error) {
	return d.resolver.Profile(ctx, who, notBefore)
}

// Members returns the members of a group. There are none if no group is published under that id.
func (d *Directory) Members(ctx context.Context, groupID string) (directory.Fact[[]directory.Member], error) {
	return d.resolver.Members(ctx, groupID)
}

// Record looks a user up as [Directory.Profile] does, and records how. If they
// are nobody, it says why. With an error, it still has the searches that were made.
func (d *Directory) Record(ctx context.Context, who directory.UserRef) (status.Explanation, error) {
	return d.resolver.Record(ctx, who)
}

// Explain adds to [Directory.Record] how the user comes to be in each group, and
// which they miss. With a groupID it also says why they are or aren't in that one.
func (d *Directory) Explain(ctx context.Context, who directory.UserRef, groupID string) (status.Explanation, error) {
	return d.resolver.Explain(ctx, who, groupID)
}

// Snapshot reads the whole mapped directory, and fails unless it gets all of it.
// progress, unless nil, is told after each page how many entries are read.
func (d *Directory) Snapshot(ctx context.Context, progress func(entries int)) (*Snapshot, error) {
	return snapshot.Read(ctx, d.resolver, progress)
}

// Census reads a snapshot, and reports what is in it and what looks wrong.
func (d *Directory) Census(ctx context.Context, progress func(entries int)) (*Snapshot, status.Census, error) {
	return snapshot.Census(ctx, d.resolver, progress)
}

// Fingerprint is a hash of the mapping, the URLs and the bind DN. Directories
// that share it give the same answers.
func (d *Directory) Fingerprint() string { return d.fingerprint }

// Health describes each server, in order of preference.
func (d *Directory) Health() []status.Server { return d.pool.Health() }

// Answered reports whether any server has ever accepted the bind.
func (d *Directory) Answered() bool { return d.pool.Answered() }

// Close lets go of the connections. Lookups that are under way run to their end.
func (d *Directory) Close() { d.pool.Close() }
