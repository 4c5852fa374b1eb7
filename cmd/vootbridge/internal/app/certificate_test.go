package app

import (
	"crypto/tls"
	"log/slog"
	"net/http"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/metrics"
	"vootbridge/internal/setting"
	"vootbridge/internal/testkit"
)

func TestServesHTTPS(t *testing.T) {
	authority := testkit.NewAuthority(t)
	pair := authority.Server()
	plain := campus(testkit.Campus(t, fakeldap.Options{}).URL())
	g := start(t, withTLS(plain, pair.CertFile, pair.KeyFile))
	g.client.Transport = &http.Transport{TLSClientConfig: &tls.Config{RootCAs: authority.Roots}, DisableKeepAlives: true}
	if !strings.HasPrefix(g.URL(), "https://") {
		t.Fatalf("serving on %s", g.URL())
	}
	g.expect("/groups/bram", http.StatusOK, "staff")

	g.reload(plain) // the socket can't follow, so it keeps its certificate
	g.expect("/groups/bram", http.StatusOK, "staff")
}

func TestCertificateFollowsItsFiles(t *testing.T) {
	authority := testkit.NewAuthority(t)
	old, renewed := authority.Server(), authority.ServerUntil(time.Now().Add(time.Hour))
	set := metrics.New()
	log := slog.New(slog.DiscardHandler)

	synctest.Test(t, func(t *testing.T) {
		c, err := loadCertificate(setting.KeyPair{CertFile: setting.Path(old.CertFile), KeyFile: setting.Path(old.KeyFile)}, "server", log, set)
		if err != nil {
			t.Fatal(err)
		}
		replace := func(from, to string, want testkit.Certificate) {
			t.Helper()
			if err := os.Rename(from, to); err != nil {
				t.Fatal(err)
			}
			time.Sleep(recheckEvery)
			if !c.get().Leaf.Equal(want.Pair.Leaf) || testutil.ToFloat64(c.expiry) != float64(want.Pair.Leaf.NotAfter.Unix()) {
				t.Errorf("after replacing %s, the wrong certificate is in use", to)
			}
		}
		replace(renewed.CertFile, old.CertFile, old) // its key has yet to come
		replace(renewed.KeyFile, old.KeyFile, renewed)
	})
}
