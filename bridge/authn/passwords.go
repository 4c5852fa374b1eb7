package authn

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/binary"
	"errors"
	"net/netip"

	"vootbridge/internal/setting"
)

// ErrWrongPassword says that a username is unknown, or its password wrong.
var ErrWrongPassword = errors.New("wrong password")

// digest stands for a secret wherever one is compared or kept.
type digest = [sha256.Size]byte

// Passwords checks HTTP Basic credentials. Guessing is throttled only for short
// passwords: a long one can't be guessed, and strangers must not lock its client out.
type Passwords struct {
	long, short []digest
	guessable   map[string]digest // by username, one of its short passwords
	guesses     *Guesses
}

// NewPasswords accepts each username with any one of its passwords.
func NewPasswords(byUsername map[string][]setting.Secret, guesses *Guesses) *Passwords {
	p := &Passwords{guessable: map[string]digest{}, guesses: guesses}
	for username, passwords := range byUsername {
		for _, password := range passwords {
			switch pair := digestOfPair(username, password.Reveal()); {
			case password.IsShort():
				p.short, p.guessable[username] = append(p.short, pair), pair
			case !password.IsZero():
				p.long = append(p.long, pair)
			}
		}
	}
	return p
}

// Check returns nil, [ErrWrongPassword] or a [ThrottledError]. The time that it takes doesn't tell how near the password came.
func (p *Passwords) Check(username, password string, from netip.Addr) error {
	given := digestOfPair(username, password)
	if isAmong(given, p.long) {
		return nil
	}
	isRight := isAmong(given, p.short)
	if credentials, isGuessable := p.guessable[username]; isGuessable {
		if err := p.guesses.allow(guesser{credentials, networkOf(from)}, isRight); err != nil {
			return err
		}
	}
	if !isRight {
		return ErrWrongPassword
	}
	return nil
}

func isAmong(given digest, accepted []digest) bool {
	matches := 0
	for i := range accepted {
		matches |= subtle.ConstantTimeCompare(given[:], accepted[i][:])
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
