//go:build real

package cache

import (
	"io"
	"net"
	"testing"
	"time"

	"vootbridge/internal/setting"
	"vootbridge/internal/testkit"
)

func TestRealRedis(t *testing.T) {
	for name, check := range wellRedis {
		t.Run(name, func(t *testing.T) { check(t, testkit.StartRedis(t).URL) })
	}
}

// openImpatient returns a replica that gives up on Redis within a second.
func openImpatient(t *testing.T, url string) (*Store, *Table[string]) {
	t.Helper()
	o := replicaOptions(t, url)
	o.RedisTimeout = time.Second
	return open(t, o)
}

func TestRealRedisIsPassedOverUntilItIsWell(t *testing.T) {
	for name, fault := range map[string]struct{ begin, end func(*testkit.Process) }{
		"frozen": {(*testkit.Process).Freeze, (*testkit.Process).Thaw},
		"dead":   {(*testkit.Process).Kill, (*testkit.Process).Restart},
	} {
		t.Run(name, func(t *testing.T) {
			server := testkit.StartRedis(t)
			one, table := openImpatient(t, server.URL)
			eventually(t, "Redis", func() bool { return one.Purge(t.Context(), "before") == nil })

			fault.begin(server.Process)
			eventually(t, "the fault to be noticed", func() bool {
				want(t, table.Recall(t.Context(), "key"), "missing")
				return !one.Stats().RedisWell
			})
			if err := one.Purge(t.Context(), "during"); err == nil {
				t.Error("a purge claims that Redis was told")
			}
			two, other := openImpatient(t, server.URL)

			fault.end(server.Process)
			eventually(t, "entries and purges to be shared again", func() bool {
				table.Publish(t.Context(), "key", aged(0, "word"))
				return other.Recall(t.Context(), "key") != nil && !two.PurgedAt("before").IsZero() && !two.PurgedAt("during").IsZero()
			})
		})
	}
}

func TestRealRedisPurgesReachAReplicaThatWasCutOff(t *testing.T) {
	server := testkit.StartRedis(t)
	proxy := testkit.NewProxy(t, server.Address)
	one, _ := open(t, replicaOptions(t, server.URL))
	two, _ := openImpatient(t, "redis://"+proxy.Address())
	proxy.Silence()
	mustPurge(t, one, "anna")
	eventually(t, "the silence to be noticed", func() bool { return !two.Stats().RedisWell })
	proxy.Restore()
	eventually(t, "Redis to be in use", func() bool { return two.Stats().RedisWell })
	if two.PurgedAt("anna").IsZero() {
		t.Error("Redis is in use before the purge is known")
	}
}

func TestRealRedisThatIsFullStaysInUse(t *testing.T) {
	store, table := open(t, replicaOptions(t, testkit.StartRedis(t, "--maxmemory", "1").URL))
	table.Publish(t.Context(), "key", aged(0, "word"))
	want(t, table.Recall(t.Context(), "key"), "missing")
	if !store.Stats().RedisWell {
		t.Error("Redis is passed over")
	}
}

func TestRealRedisOverTLSAsARestrictedUser(t *testing.T) {
	authority, address := testkit.NewAuthority(t), testkit.FreeAddress(t)
	certificate := authority.Server()
	_, port, _ := net.SplitHostPort(address)
	// These are the rules that docs/operations.md gives.
	testkit.StartRedis(t, "--tls-port", port, "--tls-cert-file", certificate.CertFile, "--tls-key-file", certificate.KeyFile, "--tls-auth-clients", "no",
		"--user", "vootbridge", "on", ">s3cret", "~vootbridge:*", "+@connection", "+@read", "+@write", "+@scripting", "-@dangerous",
	).AwaitListening(address)

	o := replicaOptions(t, "rediss://vootbridge@"+address)
	o.Redis.Password = setting.NewSecret("s3cret")
	if err := o.Redis.Ping(t.Context()); err == nil {
		t.Error("an unknown authority is trusted")
	}
	o.Redis.CAFile = setting.Path(authority.File)
	store, table := open(t, o)
	table.Publish(t.Context(), "key", aged(0, "word"))
	want(t, table.Recall(t.Context(), "key"), "word")
	mustPurge(t, store)
}

func TestRealSocketThatSpeaksNoRedis(t *testing.T) {
	for _, reply := range []string{"HTTP/1.1 400 Bad Request\r\n\r\n", "$9223372036854775000\r\n", "*-7\r\n:x\r\n", "+OK\r\n"} {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { listener.Close() })
		go func() {
			for {
				conn, err := listener.Accept()
				if err != nil {
					return
				}
				go func() {
					defer conn.Close()
					for buffer := make([]byte, 4096); ; {
						if _, err := conn.Read(buffer); err != nil {
							return
						}
						_, _ = io.WriteString(conn, reply)
					}
				}()
			}
		}()
		store, table := openImpatient(t, "redis://"+listener.Addr().String())
		want(t, table.Recall(t.Context(), "key"), "missing")
		if store.Stats().RedisWell {
			t.Errorf("a server that says %q is in use", reply)
		}
	}
}
