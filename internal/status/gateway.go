package status

import "time"

// Gateway is a running gateway at a glance.
type Gateway struct {
	Version  string
	LoadedAt time.Time // when the config in use was read
	// ReloadError is why the last reload failed, if it did.
	ReloadError string
	Servers     []Server
	// TokenServer is nil without one. Its Since is zero until its first probe has ended.
	TokenServer *Server
	Cache       Cache
}
