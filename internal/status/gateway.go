package status

import (
	"slices"
	"time"

	"vootbridge/internal/directory"
)

// Gateway is a running gateway at a glance.
type Gateway struct {
	Version  string
	LoadedAt time.Time // when the config in use was read
	// ReloadError is why the last reload failed, if it did.
	ReloadError string
	Directories []Directory
	// TokenServer is nil without one. Its Since is zero until its first probe has ended.
	TokenServer *Server
	Cache       Cache
}

// Directory is one directory, with what the gateway holds of it.
type Directory struct {
	directory.Label
	Servers  []Server
	Snapshot *Snapshot // nil if it is off, or could never answer
	// LookupError is why a trial lookup has just failed, although a server is healthy.
	LookupError string
}

// HasHealthyServer reports whether any of its servers is healthy.
func (d Directory) HasHealthyServer() bool {
	return slices.ContainsFunc(d.Servers, func(s Server) bool { return s.Healthy })
}
