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
	"vootbridge/ldapmap/internal/pool"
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
	rules       *rules
	schema      *schema
	claims      *sharedClaims
	untidy      *untidy
	timeout     time.Duration
	sideBySide  int // the most searches that one lookup runs at once
	fingerprint string
}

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
	rules := compile(options.Mapping)
	return &Directory{
		pool:        connections,
		rules:       rules,
		schema:      newSchema(rules),
		claims:      newSharedClaims(options.ShareFor),
		untidy:      newUntidy(options.Log, options.Metrics),
		timeout:     options.LDAP.Timeout,
		sideBySide:  max(1, options.LDAP.PoolSize/4),
		fingerprint: hex.EncodeToString(fingerprint[:16]),
	}, nil
}

// Profile returns the person that a spelling names, with their groups. That it
// names nobody is an answer, not an error. Nothing read before notBefore is used.
func (d *Directory) Profile(ctx context.Context, who directory.UserRef, notBefore time.Time) (directory.Fact[directory.Profile], error) {
	ctx, cancel := context.WithTimeout(ctx, d.timeout)
	defer cancel()
	lookup, err := d.newLive(ctx, d.newSearcher(forLogin), notBefore)
	if err != nil {
		return directory.Fact[directory.Profile]{}, err
	}
	found, err := lookup.ascend(ctx, who)
	if err != nil {
		return directory.Fact[directory.Profile]{}, err
	}
	return directory.Fact[directory.Profile]{Value: found.profile, ReadAt: lookup.readAt}, nil
}

// Members returns the members of a group. There are none if no group is published under that id.
func (d *Directory) Members(ctx context.Context, groupID string) (directory.Fact[[]directory.Member], error) {
	ctx, cancel := context.WithTimeout(ctx, d.timeout)
	defer cancel()
	lookup, err := d.newLive(ctx, d.newSearcher(inBulk), time.Now())
	if err != nil {
		return directory.Fact[[]directory.Member]{}, err
	}
	members, err := lookup.members(ctx, groupID)
	if err != nil {
		return directory.Fact[[]directory.Member]{}, err
	}
	return directory.Fact[[]directory.Member]{Value: members, ReadAt: lookup.readAt}, nil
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
