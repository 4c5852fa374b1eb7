package diagnosis

import (
	"context"
	"errors"
	"slices"
	"strings"

	"vootbridge/bridge"
	"vootbridge/bridge/authn"
	"vootbridge/cmd/vootbridge/internal/app"
	"vootbridge/internal/setting"
	"vootbridge/ldapmap"
)

const userClaimAdvice = "Set oauth.user_claim to the claim that holds the user's id in the directory, never to one that users can edit."

// checkToken takes a real token through a request's steps. Of its claims' values, it shows only the client, the user and the scopes.
// open is nil unless every directory can answer.
func checkToken(ctx context.Context, file *app.Config, open ldapmap.Directories, token setting.Secret) []Finding {
	trial, err := file.OAuth.Try(ctx, token)
	findings := []Finding{judgeSignIn(file.Clients, trial, err)}
	if len(trial.ClaimNames) > 0 {
		findings = append(findings, newFinding(Note, "token_claims", "Its claims are: %s", strings.Join(trial.ClaimNames, ", ")))
	}
	if client, found := file.Clients.ForToken(trial.ClientID); found {
		findings = append(findings, judgeScopes(file.OAuth.Scopes, client, trial), judgeUser(ctx, file, open, client, trial.Grant))
	}
	return findings
}

func judgeSignIn(clients bridge.Clients, trial authn.Trial, err error) Finding {
	refused := func(why any, advice string) Finding {
		return newFinding(Fault, "token", "The token is refused: %v", why).withAdvice(advice)
	}
	misfit, isMisfit := errors.AsType[authn.MisfitError](err)
	client, isListed := clients.ForToken(trial.ClientID)
	switch {
	case isMisfit:
		return refused(err, "If the token is meant for this gateway, change "+misfit.Key+".")
	case errors.Is(err, authn.ErrInvalidToken):
		return refused(err, "Get a fresh access token. If it is one, check that oauth.issuer or introspection_url names the server that issued it, "+
			"and that oauth.client_id may introspect it there.")
	case errors.Is(err, authn.ErrAccessDenied):
		return refused(err, "At the token server, let oauth.client_id introspect this client's tokens.")
	case err != nil:
		return newFinding(Fault, "token", "The token could not be judged: %v", err).withAdvice("Fix what is reported of the token server above.")
	case trial.ClientID == "":
		return refused("it names no client in client_id, azp or appid", "Have the token server add one of those claims.")
	case !isListed:
		return newFinding(Fault, "token", "The token is refused: no client has its client id %q", trial.ClientID).
			withAdvice("Add a client with that oauth_client_id under clients.")
	default:
		return newFinding(Fine, "token", "The token signs in as the client %s", client.Name)
	}
}

func judgeScopes(needed authn.Scopes, client bridge.Client, trial authn.Trial) Finding {
	lacks := func(scopes []string) bool {
		return !slices.ContainsFunc(scopes, func(scope string) bool { return slices.Contains(trial.Scopes, scope) })
	}
	refused := func(severity Severity, what, key string, scopes []string) Finding {
		return newFinding(severity, "token_scopes", "It may not ask for %s, which takes one of the scopes %q; it has %q", what, scopes, trial.HeldScopes).
			withAdvice("Have the client ask for such a scope, or add one of the token's to " + key + ". If its scopes are in another claim, name that in oauth.scope_claim.")
	}
	listsMembers := len(client.Members.Patterns) > 0
	switch {
	case lacks(needed.Groups) && (lacks(needed.Members) || !listsMembers):
		return refused(Fault, "groups", "oauth.scopes.groups", needed.Groups)
	case lacks(needed.Groups):
		return refused(Warning, "groups", "oauth.scopes.groups", needed.Groups)
	case lacks(needed.Members) && listsMembers:
		return refused(Warning, "members", "oauth.scopes.members", needed.Members)
	default:
		return newFinding(Fine, "token_scopes", "Its scopes allow the calls that the client may make")
	}
}

func judgeUser(ctx context.Context, file *app.Config, open ldapmap.Directories, client bridge.Client, grant authn.Grant) Finding {
	switch {
	case grant.User == "" && client.AnyUser:
		return newFinding(Fine, "token_user", "It has no user, which any_user allows: it may ask about anyone by their id, but not about @me")
	case grant.User == "":
		return newFinding(Fault, "token_user", "Every call with it is refused, since %s", grant.WhyNoUser).
			withAdvice(userClaimAdvice + " For a service's own token, which has no user, give the client any_user: true.")
	case open == nil:
		return newFinding(Note, "token_user", "Its user is %q, who can be looked up once every directory answers", grant.User)
	}
	severity := Fault
	if client.AnyUser {
		severity = Warning // only @me fails
	}
	who, err := idParser{organization: file.Organization}.user(grant.User)
	if err != nil {
		return newFinding(severity, "token_user", "Its user %v", err).withAdvice(userClaimAdvice)
	}
	switch profile, err := open.Profile(ctx, who); {
	case err != nil:
		return newFinding(Fault, "token_user", "Its user %q cannot be looked up: %v", grant.User, err).withAdvice(explainAdvice(grant.User))
	case profile.IsNobody():
		return newFinding(severity, "token_user", "Its user %q is nobody: %s", grant.User, absence(profile)).
			withAdvice(userClaimAdvice + " Or add the attribute with that value to mapping.people.lookup. " + explainAdvice(grant.User))
	default:
		return newFinding(Fine, "token_user", "Its user is %s, by the claim %s", profile.Person.ID, file.OAuth.UserClaim)
	}
}
