package authn

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"
)

// claims is what a token server says of a token: an introspection reply, or a
// JWT's payload. Servers differ in which claims they use, and in their types.
type claims map[string]any

// parseClaims reads one JSON object. Its error quotes nothing, since a reply may repeat the token.
func parseClaims(text []byte) (claims, error) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber() // a numeric id keeps every digit
	var c claims
	if decoder.Decode(&c) != nil || c == nil || len(bytes.TrimSpace(text[decoder.InputOffset():])) > 0 {
		return nil, errors.New("not a JSON object")
	}
	return c, nil
}

// find returns a claim, or nil. A dot reaches inside an object, unless it is
// part of a claim's own name, as in "https://example.edu/uid".
func (c claims) find(name string) any {
	if value, ok := c[name]; ok {
		return value
	}
	for i := range len(name) {
		if name[i] != '.' {
			continue
		}
		if inner, ok := c[name[:i]].(map[string]any); ok {
			return claims(inner).find(name[i+1:])
		}
	}
	return nil
}

// names returns those by which [claims.find] finds a claim, sorted.
func (c claims) names() (names []string) {
	for name, value := range c {
		inner, _ := value.(map[string]any)
		for _, innerName := range claims(inner).names() {
			names = append(names, name+"."+innerName)
		}
		if len(inner) == 0 {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

func (c claims) has(name string) bool { return c.find(name) != nil }

// text returns a claim that is one plain value, or "".
func (c claims) text(name string) string { return plain(c.find(name)) }

// values returns a claim as a list, whether it is one value or an array.
func (c claims) values(name string) []string {
	switch value := c.find(name).(type) {
	case nil:
		return nil
	case []any:
		values := make([]string, len(value))
		for i, item := range value {
			values[i] = plain(item)
		}
		return values
	default:
		return []string{plain(value)}
	}
}

// plain returns a string, number or boolean as text, and "" for anything else.
func plain(value any) string {
	switch value := value.(type) {
	case string:
		return value
	case json.Number:
		return value.String()
	case bool:
		return strconv.FormatBool(value)
	default:
		return ""
	}
}

// date reads a claim in seconds since 1970. It is the zero time if the claim is absent.
func (c claims) date(name string) (time.Time, error) {
	if !c.has(name) {
		return time.Time{}, nil
	}
	seconds, err := json.Number(c.text(name)).Float64()
	if isDate := err == nil && seconds >= 0; !isDate {
		return time.Time{}, invalid("its %s is not a date", name)
	}
	const farFuture = 1 << 40 // keeps the conversion from overflowing
	return time.UnixMilli(int64(min(seconds, farFuture) * 1000)), nil
}

// client returns the OAuth client that the token was issued to, or "".
func (c claims) client() string {
	for _, name := range []string{"client_id", "azp", "appid"} {
		if id := c.text(name); id != "" {
			return id
		}
	}
	return ""
}

// usualScopeClaims hold only OAuth scopes, which have no spaces (RFC 6749, 3.3).
var usualScopeClaims = []string{"scope", "scp"}

// scopes returns what the named claims hold, as an array or as words in one string.
func (c claims) scopes(names []string) []string {
	var scopes []string
	for _, name := range names {
		values := c.values(name)
		// Other arrays keep their items whole: the role "manage groups" is not the scope "groups".
		if _, isArray := c.find(name).([]any); !isArray || slices.Contains(usualScopeClaims, name) {
			values = strings.Fields(strings.Join(values, " "))
		}
		scopes = append(scopes, values...)
	}
	return scopes
}
