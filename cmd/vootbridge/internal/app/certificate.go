package app

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"vootbridge/internal/metrics"
	"vootbridge/internal/setting"
)

// recheckEvery bounds how often handshakes reread the files.
const recheckEvery = time.Second

// certificate follows its files, so that a renewal needs neither a restart nor a signal.
type certificate struct {
	files  setting.KeyPair
	log    *slog.Logger
	expiry prometheus.Gauge

	mu        sync.Mutex // guards the fields below
	inUse     *tls.Certificate
	checkedAt time.Time
	failing   bool
}

// loadCertificate returns nil if no files are named.
func loadCertificate(files setting.KeyPair, section string, log *slog.Logger, set *metrics.Set) (*certificate, error) {
	if files.IsZero() {
		return nil, nil
	}
	c := &certificate{files: files, log: log.With("certificate", section), expiry: set.CertificateExpiry.WithLabelValues(section)}
	if err := c.read(); err != nil {
		return nil, fmt.Errorf("%s.tls: %w", section, err)
	}
	return c, nil
}

func (c *certificate) get() *tls.Certificate {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.checkedAt) >= recheckEvery {
		// A renewal writes two files, and in between they don't match.
		err := c.read()
		if err != nil && !c.failing {
			c.log.Warn("the certificate's files are unusable, so the one in use stays", "error", err.Error())
		}
		c.failing = err != nil
	}
	return c.inUse
}

func (c *certificate) read() error {
	c.checkedAt = time.Now()
	loaded, err := c.files.Load()
	if err != nil {
		return err
	}
	if c.inUse != nil && !c.inUse.Leaf.Equal(loaded.Leaf) {
		c.log.Info("using the renewed certificate", "expires", loaded.Leaf.NotAfter)
	}
	c.inUse = &loaded
	c.expiry.Set(float64(loaded.Leaf.NotAfter.Unix()))
	return nil
}
