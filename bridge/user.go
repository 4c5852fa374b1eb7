package bridge

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"vootbridge/bridge/urn"
	"vootbridge/internal/directory"
)

// me stands for the user of the request's token.
const me = "@me"

type profileAnswer = directory.Answer[directory.Profile]

// resolveUser returns the person that the request is about, if the caller may ask about them.
func (b *Bridge) resolveUser(x *exchange) (user profileAnswer, err error) {
	switch {
	case strings.EqualFold(x.user, me):
		user, err = b.tokenUser(x, invalidUser)
	case x.caller.MayAskAboutAnyone():
		user, err = b.lookUp(x, b.askedUser(x))
	default:
		user, err = b.tokenUserByName(x)
	}
	if err != nil {
		return profileAnswer{}, err
	}
	uses(x, user)
	switch nobody := user.Value.Nobody; {
	case nobody == "":
		x.person = user.Value.Person.ID
		return user, nil
	case user.Value.Ended.Kind != "":
		return profileAnswer{}, invalidUser.because(user.Value.Ended.String())
	case nobody == directory.Ambiguous:
		return profileAnswer{}, invalidUser.because("the id is ambiguous: it fits several people")
	default:
		return profileAnswer{}, invalidUser.because("the id fits no person of this organization")
	}
}

// askedUser returns the user in the path. Its text is empty for another organization's URN.
func (b *Bridge) askedUser(x *exchange) directory.UserRef {
	who, _ := urn.User(b.organization, x.user, x.caller.Dialect == DialectSURFconext)
	return who
}

func (b *Bridge) lookUp(x *exchange, who directory.UserRef) (profileAnswer, error) {
	var user profileAnswer
	if who.Text == "" {
		user.Value.Nobody = directory.Unknown
		return user, nil
	}
	user, err := b.directory.Profile(x.request.Context(), who, x.began)
	if err != nil {
		return profileAnswer{}, fmt.Errorf("looking up the user: %w", err)
	}
	user.Value = user.Value.AtPresent()
	return user, nil
}

// tokenUser looks up the user that the token speaks for, and refuses if there is none.
func (b *Bridge) tokenUser(x *exchange, refuse problem) (profileAnswer, error) {
	if x.grant.User == "" {
		return profileAnswer{}, refuse.because(cmp.Or(x.grant.WhyNoUser, "the credentials are for no user"))
	}
	if err := directory.CheckID(x.grant.User); err != nil {
		return profileAnswer{}, refuse.because("the token's user claim is malformed: " + err.Error())
	}
	// The token server wrote this id, so the client's dialect has no say in it.
	who, _ := urn.User(b.organization, x.grant.User, false)
	return b.lookUp(x, who)
}

// tokenUserByName serves a token that may ask only about its own user, and
// spells out a name. People are compared and not texts, since the claim
// and the path may use different attributes. Every other name gets the same
// refusal, so that a token cannot find out who exists.
func (b *Bridge) tokenUserByName(x *exchange) (profileAnswer, error) {
	own, err := b.tokenUser(x, accessDenied)
	if err != nil {
		return profileAnswer{}, err
	}
	who := b.askedUser(x)
	if claimed, ours := urn.User(b.organization, x.grant.User, false); ours && sameUserRef(who, claimed, own.Value) {
		return own, nil
	}
	const reason = "the token asks about someone other than its user, and the client lacks any_user"
	if own.Value.Nobody != "" {
		return profileAnswer{}, accessDenied.because(reason)
	}

	asked, err := b.lookUp(x, who)
	switch {
	case err != nil && resembles(who, x.grant.User, own.Value.Person):
		return profileAnswer{}, err
	case err != nil:
		// During an outage, a 503 for some names and a 403 for others would show who is cached.
		return profileAnswer{}, accessDenied.because(fmt.Sprintf("%s (%v)", reason, err))
	case asked.Value.Nobody != "" || directory.Compare(asked.Value.Person.ID, own.Value.Person.ID) != 0:
		return profileAnswer{}, accessDenied.because(reason)
	}
	return asked, nil
}

// sameUserRef reports whether the claim's profile is also the answer for who.
func sameUserRef(who, claimed directory.UserRef, own directory.Profile) bool {
	if directory.Compare(who.Text, claimed.Text) != 0 {
		return false
	}
	return own.Nobody != "" || who.Underscores == claimed.Underscores || !strings.Contains(who.Text, "_")
}

// resembles reports whether who may well be the token's user, going by what is known without the directory.
func resembles(who directory.UserRef, claim string, own *directory.Person) bool {
	names := append([]string{claim, own.ID}, own.Emails...)
	return slices.ContainsFunc(who.Candidates(), func(candidate string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return directory.Compare(candidate, name) == 0 })
	})
}
