package cache

import (
	"fmt"
	"strings"
	"testing"

	"github.com/alicebob/miniredis/v2"

	"vootbridge/internal/setting"
	"vootbridge/internal/testkit"
)

func TestRedisConfig(t *testing.T) {
	for text, complaint := range map[string]string{
		"url: redis://127.0.0.1:6379":                              "",
		"url: redis://[::1]/2":                                     "",
		"url: unix:///run/redis.sock":                              "",
		"{url: 'rediss://r.example.edu', password: s3cret}":        "",
		"url: rediss://me:s3cret@r.example.edu":                    "",
		"{url: 'redis://r.example.edu', insecure_plaintext: true}": "",

		"url: redis://:s3cret@r.example.edu":                   "has no TLS",
		"url: rediss://r.example.edu":                          "has no password",
		"{url: 'rediss://:s3cret@r.example.edu', password: x}": "keep only one",
		"{url: 'redis://localhost', ca_file: missing.pem}":     "missing.pem",
		"url: r.example.edu:6379":                              "must start with",
		"url: redis://:s3cret/x@r.example.edu":                 "is not a URL",
		"url: redis://me:123/s3cret@r.example.edu":             "must end in",
		"url: redis://localhost?password=s3cret":               "takes no options",
		"url: rediss://:s3cret@r.example.edu?skip_verify=true": "takes no options",
		"url: 'redis://'":                                      "has no host",
	} {
		var config RedisConfig
		err := setting.Parse("c.yaml", []byte(text), &config)
		if (err == nil) != (complaint == "") || !strings.Contains(fmt.Sprint(err), complaint) {
			t.Errorf("%s gives %v, want %q", text, err, complaint)
		}
		marshalled, _ := config.URL.MarshalText()
		if printed := fmt.Sprintf("%v %v %+v %#v %s", err, config, config, config, marshalled); strings.Contains(printed, "s3cret") {
			t.Errorf("%s prints its password: %s", text, printed)
		}
	}
}

func TestPingSignsIn(t *testing.T) {
	server := miniredis.RunT(t)
	server.RequireAuth("s3cret")
	config := configFor(t, "redis://"+server.Addr())
	config.Password = setting.NewSecret("wr0ng")
	if err := config.Ping(t.Context()); err == nil || strings.Contains(err.Error(), "wr0ng") {
		t.Errorf("a wrong password gives %v", err)
	}
	config.Password = setting.NewSecret("s3cret")
	testkit.Eventually(t, "a ping with the right password", func() bool { return config.Ping(t.Context()) == nil })
}
