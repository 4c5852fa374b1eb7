// Package authn finds out who is calling. [Passwords] checks HTTP Basic
// credentials, and [Tokens] checks bearer tokens, by asking the token server or
// by verifying its signature. What a caller may then see is not decided here.
package authn
