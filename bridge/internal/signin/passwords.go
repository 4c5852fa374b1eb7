package signin

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/binary"

	"vootbridge/internal/setting"
)

// digest stands for a secret wherever one is compared or remembered.
type digest = [sha256.Size]byte

// Passwords checks HTTP Basic credentials.
type Passwords struct {
	accepted []digest
}

// NewPasswords accepts each username with any one of its passwords.
func NewPasswords(byUsername map[string][]setting.Secret) *Passwords {
	var p Passwords
	for username, passwords := range byUsername {
		for _, password := range passwords {
			if !password.IsZero() {
				p.accepted = append(p.accepted, digestOfPair(username, password.Reveal()))
			}
		}
	}
	return &p
}

// Check reports whether the credentials are right. The time that it takes tells
// neither how near the password came nor whether the username exists.
func (p *Passwords) Check(username, password string) bool {
	given := digestOfPair(username, password)
	matches := 0
	for i := range p.accepted {
		matches |= subtle.ConstantTimeCompare(given[:], p.accepted[i][:])
	}
	return matches == 1
}

func digestOfPair(username, password string) digest {
	pair := make([]byte, 0, 256) // on the stack
	pair = binary.AppendUvarint(pair, uint64(len(username)))
	pair = append(pair, username...)
	pair = append(pair, password...)
	return sha256.Sum256(pair)
}
