package cache

import (
	"os"
	"time"

	"vootbridge/internal/setting"
)

const (
	minMemory        = 1 << 10
	minSnapshotEvery = 100 * time.Millisecond
)

// Config is the cache section: how long answers are used, and where they are kept.
type Config struct {
	// TTL is how long an answer is used without asking the directory. 0: always ask.
	TTL time.Duration `yaml:"ttl"`
	// NegativeTTL is the ttl of the answer that a user is unknown.
	NegativeTTL time.Duration `yaml:"negative_ttl"`
	// StaleIfError is how long past its ttl an answer may stand in for a failing directory. 0: never.
	StaleIfError time.Duration `yaml:"stale_if_error"`
	// MaxMemory bounds the cached answers and checked tokens. A snapshot comes on top of it.
	MaxMemory setting.Size `yaml:"max_memory"`
	// Redis is a Redis or Valkey server through which replicas share answers and purges.
	Redis *RedisConfig `yaml:"redis"`
}

// SetDefaults fills in the keys that the file leaves out.
func (c *Config) SetDefaults(at setting.Scope) {
	setting.Default(at.Key("ttl"), &c.TTL, time.Minute)
	setting.Default(at.Key("negative_ttl"), &c.NegativeTTL, 10*time.Second)
	setting.Default(at.Key("stale_if_error"), &c.StaleIfError, time.Hour)
	setting.Default(at.Key("max_memory"), &c.MaxMemory, 256<<20)
	if c.Redis != nil && *c.Redis == (RedisConfig{}) {
		c.Redis = nil
	}
}

// Validate checks the section.
func (c *Config) Validate(at setting.Scope) {
	if c.MaxMemory < minMemory {
		at.Key("max_memory").Errorf("is too small to hold anything; write a size such as 256MiB, or turn the cache off with ttl: 0")
	}
	if c.Redis != nil {
		c.Redis.Validate(at.Key("redis"))
	}
}

// TokenMemory returns the part of max_memory that answers leave free for checked tokens.
func (c *Config) TokenMemory() int64 { return int64(c.MaxMemory) / 16 }

// ttl returns how long an answer is fresh. A ttl of 0 means "always ask" for unknown users too.
func (c *Config) ttl(user presence) time.Duration {
	if user == unknown && c.TTL > 0 {
		return c.NegativeTTL
	}
	return c.TTL
}

// SnapshotUse says when the snapshot answers.
type SnapshotUse string

// The uses of a snapshot.
const (
	UseAuto   SnapshotUse = "auto"
	UseAlways SnapshotUse = "always"
	UseOutage SnapshotUse = "outage"
	UseOff    SnapshotUse = "off"
)

// Choices lists the words that the config may hold.
func (SnapshotUse) Choices() []string {
	return []string{string(UseAuto), string(UseAlways), string(UseOutage), string(UseOff)}
}

// Follows reports whether the gateway follows the directory's changes, where it can.
func (u SnapshotUse) Follows() bool { return u == UseAuto || u == UseAlways }

// SnapshotConfig is the snapshot section: the whole mapped directory, held in memory.
type SnapshotConfig struct {
	// Use says when the snapshot answers. auto: while the gateway follows the directory's
	// changes, and in an outage. always: between whole reads too. outage: only then. off: there is none.
	Use SnapshotUse `yaml:"use"`
	// Every is the time from one whole read of the directory to the next.
	Every time.Duration `yaml:"every"`
	// MaxMemory bounds one snapshot. A directory that needs more is served live.
	MaxMemory setting.Size `yaml:"max_memory"`
	// File keeps the snapshot on disk, so that a gateway that restarts in an outage still answers.
	File setting.Path `yaml:"file"`
}

// SetDefaults fills in the keys that the file leaves out.
func (c *SnapshotConfig) SetDefaults(at setting.Scope) {
	setting.Default(at.Key("use"), &c.Use, UseAuto)
	setting.Default(at.Key("every"), &c.Every, 5*time.Minute)
	setting.Default(at.Key("max_memory"), &c.MaxMemory, 1<<30)
}

// Validate checks the section.
func (c *SnapshotConfig) Validate(at setting.Scope) {
	if c.Every < minSnapshotEvery {
		at.Key("every").Errorf("must be at least %v; to have no snapshot, write use: off", minSnapshotEvery)
	}
	if c.MaxMemory < minMemory {
		at.Key("max_memory").Errorf("is too small to hold anything; write a size such as 1GiB, or turn the snapshot off with use: off")
	}
	if info, err := os.Stat(string(c.File)); err == nil && !info.Mode().IsRegular() {
		at.Key("file").Errorf("%s is a folder or a device; name a file, such as /var/lib/vootbridge/snapshot", c.File)
	}
}

// dueAfter returns the age past which a snapshot stands in for stale_if_error.
func (c *SnapshotConfig) dueAfter(cache Config) time.Duration {
	if c.Use == UseAuto {
		return cache.TTL
	}
	return c.Every
}

// CanAnswer reports whether a snapshot could ever answer, in a gateway that is following or not. If not, none is read.
func (c *SnapshotConfig) CanAnswer(cache Config, following bool) bool {
	return c.Use != UseOff && (cache.StaleIfError > 0 || c.Use == UseAlways || c.Use == UseAuto && following && cache.TTL > 0)
}
