package insight

import "time"

// Status is a running gateway at a glance.
type Status struct {
	Version  string
	LoadedAt time.Time // when the config in use was read
	// ReloadError is why the last reload failed, if it did.
	ReloadError string
	Servers     []ServerHealth
	// TokenServer is nil without one. Its Since is zero until it has been called.
	TokenServer *ServerHealth
	Cache       CacheStatus
}
