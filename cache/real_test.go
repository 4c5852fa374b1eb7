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
	for name, check := range healthyRedis {
		t.Run(name, func(t *testing.T) { check(t, testkit.StartRedis(t).URL) })
	}
}

// openImpatient returns a replica that gives up on Redis within a second.
func openImpatient(t *testing.T, url string) (*Cache, words) {
	t.Helper()
	return open(t, url, func(o *Options) { o.redisTimeout = time.Second })
}

func TestRealRedisIsPassedOverUntilItIsHealthy(t *testing.T) {
	for name, fault := range map[string]struct{ begin, end func(*testkit.Process) }{
		"frozen": {(*testkit.Process).Freeze, (*testkit.Process).Thaw},
		"dead":   {(*testkit.Process).Kill, (*testkit.Process).Restart},
	} {
		t.Run(name, func(t *testing.T) {
			server := testkit.StartRedis(t)
			one, table := openImpatient(t, server.URL)
			testkit.Eventually(t, "Redis", func() bool { return one.purge(t.Context(), "before") == nil })

			fault.begin(server.Process)
			testkit.Eventually(t, "the fault to be noticed", func() bool {
				table.wantRecall("key", "")
				return !one.redis.usable()
			})
			if err := one.purge(t.Context(), "during"); err == nil {
				t.Error("a purge claims that Redis was told")
			}
			two, other := openImpatient(t, server.URL)

			fault.end(server.Process)
			testkit.Eventually(t, "answers and purges to be shared again", func() bool {
				table.offer("key", "word", 0)
				return other.recall(t.Context(), "key") && !two.purges.at("before").IsZero() && !two.purges.at("during").IsZero()
			})
		})
	}
}

func TestRealRedisPurgesReachAReplicaThatWasCutOff(t *testing.T) {
	server := testkit.StartRedis(t)
	proxy := testkit.NewProxy(t, server.Address)
	one, _ := open(t, server.URL)
	two, _ := openImpatient(t, "redis://"+proxy.Address())
	proxy.Silence()
	mustPurge(t, one, "anna")
	testkit.Eventually(t, "the silence to be noticed", func() bool { return !two.redis.usable() })
	proxy.Restore()
	testkit.Eventually(t, "Redis to be in use", func() bool { return two.redis.usable() })
	if two.purges.at("anna").IsZero() {
		t.Error("Redis is in use before the purge is known")
	}
}

func TestRealRedisThatIsFullStaysInUse(t *testing.T) {
	c, table := open(t, testkit.StartRedis(t, "--maxmemory", "1").URL)
	table.offer("key", "word", 0)
	table.wantRecall("key", "")
	if !c.redis.usable() {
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

	config := configFor(t, "rediss://vootbridge@"+address)
	config.Password = setting.NewSecret("s3cret")
	if err := config.Ping(t.Context()); err == nil {
		t.Error("an unknown authority is trusted")
	}
	config.CAFile = setting.Path(authority.File)
	c, table := open(t, "", func(o *Options) { o.Config.Redis = config })
	table.offer("key", "word", 0)
	table.wantRecall("key", "word")
	mustPurge(t, c, everything)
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
		c, table := openImpatient(t, "redis://"+listener.Addr().String())
		table.wantRecall("key", "")
		if c.redis.usable() {
			t.Errorf("a server that says %q is in use", reply)
		}
	}
}
