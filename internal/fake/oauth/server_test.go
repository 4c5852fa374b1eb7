package oauth

import (
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"
)

func TestIntrospection(t *testing.T) {
	server, err := Start("gateway", "a secret")
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	token := server.Issue(map[string]any{"username": "anna"})

	expect := func(secret string, status int, want string) {
		t.Helper()
		address, _ := url.Parse(server.IntrospectionURL())
		address.User = url.UserPassword("gateway", secret)
		response, err := (&http.Client{Timeout: time.Minute}).PostForm(address.String(), url.Values{"token": {token}})
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		if body, _ := io.ReadAll(response.Body); response.StatusCode != status || strings.TrimSpace(string(body)) != want {
			t.Errorf("got %d %s, want %d %s", response.StatusCode, body, status, want)
		}
	}
	expect("a+secret", http.StatusOK, `{"active":true,"username":"anna"}`)
	expect("a secret", http.StatusUnauthorized, `{"error":"invalid_client"}`)
	server.Revoke(token)
	expect("a+secret", http.StatusOK, `{"active":false}`)
	if server.Calls() != 2 {
		t.Errorf("counted %d calls, want 2", server.Calls())
	}
}
