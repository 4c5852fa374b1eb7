package cache

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
	"github.com/redis/go-redis/v9/maintnotifications"

	"vootbridge/internal/setting"
)

// RedisConfig names the Redis or Valkey server that replicas share.
type RedisConfig struct {
	// URL is rediss://[user@]host[:port][/database], or redis:// without TLS, or unix:///path.
	URL RedisURL `yaml:"url"`
	// Password signs in to the server.
	Password setting.Secret `yaml:"password"`
	// CAFile holds the certificates to trust, as PEM or DER, in place of the system's roots.
	CAFile setting.Path `yaml:"ca_file"`
	// InsecurePlaintext allows a server on another machine without both TLS and a password.
	InsecurePlaintext bool `yaml:"insecure_plaintext"`
}

// Validate reports what is wrong with the section, without using the network.
func (c *RedisConfig) Validate(at setting.Scope) {
	server, err := c.URL.parse()
	if err != nil {
		at.Key("url").Errorf("%v", err)
		return
	}
	if server.Password != "" && !c.Password.IsZero() {
		at.Key("password").Errorf("the url has a password too; keep only one")
	}
	if _, err := setting.LoadRoots(c.CAFile); err != nil {
		at.Key("ca_file").Errorf("%v", err)
	} else if c.CAFile != "" && server.TLSConfig == nil {
		at.Key("ca_file").Errorf("has no effect without TLS; start the url with rediss://")
	}

	host, _, _ := net.SplitHostPort(server.Addr)
	const risk = "whoever can write to Redis can put anyone in any group"
	switch {
	case c.InsecurePlaintext, server.Network == "unix", setting.IsLoopback(host):
	case server.TLSConfig == nil:
		at.Key("url").Errorf("has no TLS, and %s; use rediss:// and a password, or set insecure_plaintext: true", risk)
	case server.Password == "" && c.Password.IsZero():
		at.Key("url").Errorf("has no password, and %s; set password, or insecure_plaintext: true", risk)
	}
}

// Ping connects, signs in, and runs a script as the cache will, which changes nothing.
func (c *RedisConfig) Ping(ctx context.Context) error {
	client, err := c.connect(backgroundTimeout)
	if err != nil {
		return err
	}
	defer client.Close()
	ctx, cancel := context.WithTimeout(ctx, backgroundTimeout)
	defer cancel()
	if err := client.Eval(ctx, "return 1", nil).Err(); err != nil {
		return fmt.Errorf("redis at %s: %w", c.URL.Address(), err)
	}
	return nil
}

// silenceLibrary stops go-redis from writing lines of its own to stderr, amid the JSON log.
var silenceLibrary = sync.OnceFunc(logging.Disable)

// connect returns a client that dials when it is first used, and never tries twice.
func (c *RedisConfig) connect(dialTimeout time.Duration) (*redis.Client, error) {
	o, err := c.URL.parse()
	if err != nil {
		return nil, fmt.Errorf("redis url: %w", err)
	}
	if o.TLSConfig != nil {
		if o.TLSConfig.RootCAs, err = setting.LoadRoots(c.CAFile); err != nil {
			return nil, fmt.Errorf("redis ca_file: %w", err)
		}
	}
	if !c.Password.IsZero() {
		o.Password = c.Password.Reveal()
	}
	o.MaxRetries, o.DialerRetries = -1, 1
	o.DialTimeout, o.ContextTimeoutEnabled = dialTimeout, true
	o.PoolSize = 32
	o.Protocol, o.DisableIdentity = 2, true
	o.MaintNotificationsConfig = &maintnotifications.Config{Mode: maintnotifications.ModeDisabled}
	silenceLibrary()
	return redis.NewClient(o), nil
}

// A RedisURL is the address of a server. It may hold a password, which it never prints.
type RedisURL struct{ text setting.Secret }

// UnmarshalText reads a URL. Its errors quote no part of it.
func (u *RedisURL) UnmarshalText(text []byte) error {
	u.text = setting.NewSecret(strings.TrimSpace(string(text)))
	if u.text.IsZero() {
		return nil
	}
	_, err := u.parse()
	return err
}

// MarshalText writes the URL with its password hidden.
func (u RedisURL) MarshalText() ([]byte, error) { return []byte(u.String()), nil }

// String returns the URL with its password hidden, or "" if it is not valid.
func (u RedisURL) String() string {
	if _, err := u.parse(); err != nil {
		return ""
	}
	parsed, _ := url.Parse(u.text.Reveal())
	return parsed.Redacted()
}

// Address returns the server's host and port, or the path of its socket.
func (u RedisURL) Address() string {
	server, err := u.parse()
	if err != nil {
		return ""
	}
	return server.Addr
}

func (u RedisURL) parse() (*redis.Options, error) {
	text := u.text.Reveal()
	parsed, err := url.Parse(text)
	switch {
	case text == "":
		return nil, errors.New("is required, such as rediss://redis.example.edu:6379")
	case err != nil:
		return nil, errors.New("is not a URL; a password with special characters belongs under password")
	case parsed.Scheme != "rediss" && parsed.Scheme != "redis" && parsed.Scheme != "unix":
		return nil, errors.New("must start with rediss://, redis:// or unix://")
	case parsed.Scheme != "unix" && parsed.Hostname() == "":
		return nil, errors.New("has no host")
	case parsed.RawQuery != "" || parsed.Fragment != "":
		return nil, errors.New("takes no options after ? or #")
	}
	server, err := redis.ParseURL(text)
	switch {
	case err != nil:
		return nil, errors.New("must end in the host and port, a database number such as /0, or a socket's path")
	case server.Username != "" && server.Password == "" && strings.Contains(parsed.User.String(), ":"):
		return nil, errors.New("has an empty password")
	}
	return server, nil
}
