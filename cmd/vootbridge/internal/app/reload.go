package app

import (
	"context"
	"slices"
	"time"

	"vootbridge/internal/setting"
)

// Reload puts the config that load returns into use, and logs the outcome. If it fails, nothing changes.
func (g *Gateway) Reload(load func() (*Config, error)) {
	if err := g.reload(load); err != nil {
		g.reloadError.Store(new(err.Error()))
		g.metrics.ReloadSuccessful.Set(0)
		g.log().Error("reload failed, so the config in use stays", "error", err.Error())
		return
	}
	g.log().Info("reloaded the config")
}

func (g *Gateway) reload(load func() (*Config, error)) error {
	file, err := load()
	if err != nil {
		return err
	}
	previous := g.current.Load()
	if err := previous.directory.CheckCredentials(context.Background(), file.LDAP); err != nil {
		return err
	}
	g.keepListeners(file, previous.file)
	next, err := g.compile(file, previous)
	if err != nil {
		return err
	}
	g.ready() // before the swap, or a directory that is down now would make a ready gateway unready
	g.install(next)
	g.retire(previous)
	return nil
}

// keepListeners takes out of file the changes that an open socket can't follow.
func (g *Gateway) keepListeners(file, inUse *Config) {
	if publicAddress(file) != publicAddress(inUse) {
		g.log().Warn("changing server.listen, or turning server.tls on or off, needs a restart")
		file.Server.Listen = inUse.Server.Listen
		if file.Server.TLS.IsZero() != inUse.Server.TLS.IsZero() {
			file.Server.TLS = inUse.Server.TLS
		}
	}
	if adminAddress(file) != adminAddress(inUse) {
		g.log().Warn("changing admin.listen, or turning admin.tls on or off, needs a restart; until then the console and purge are off")
		file.Admin = nil
		if inUse.Admin != nil {
			// The old password may be withdrawn, and the new one meant for a safer socket.
			file.Admin = new(*inUse.Admin)
			file.Admin.Password = setting.Secret{}
		}
	}
}

func (g *Gateway) install(next *generation) {
	g.current.Store(next)
	g.reloadError.Store(nil)
	g.metrics.ReloadSuccessful.Set(1)
	g.metrics.ReloadAt.Set(float64(next.loadedAt.Unix()))
}

// retire closes a generation once no request or shared lookup can still be using it.
func (g *Gateway) retire(old *generation) {
	old.retire()
	g.retiring.Go(func() {
		select {
		case <-time.After(old.longestRequest()):
		case <-g.stopped:
		}
		old.close()
		g.forgetServers(old.file.LDAP.URLs)
	})
}

// forgetServers drops the gauges of directory servers that have left the config, or their alerts would never end.
func (g *Gateway) forgetServers(urls []string) {
	for _, url := range urls {
		if !slices.Contains(g.current.Load().file.LDAP.URLs, url) {
			g.metrics.LDAPServerUp.DeleteLabelValues(url)
			g.metrics.LDAPServerIncomplete.DeleteLabelValues(url)
			g.metrics.CertificateExpiry.DeleteLabelValues(url)
		}
	}
}
