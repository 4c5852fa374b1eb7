// Package oauth tests the built gateway against a real authorization
// server, npm's oidc-provider, which testdata/provider sets up. Its tests have
// the build tag "real": run them with `make test-real`.
package oauth
