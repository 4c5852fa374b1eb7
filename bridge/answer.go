package bridge

import (
	"fmt"
	"net/http"
	"runtime/debug"
	"slices"
	"time"

	"vootbridge/internal/directory"
)

// answer takes a request through the checks that all routes share, cheapest
// first, and then to its route. It sends the reply unless it returns an error.
func (b *Bridge) answer(x *exchange, path pathIDs) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = internalError.because(fmt.Sprintf("panic: %v\n%s", cause, debug.Stack()))
		}
	}()

	if b.recorder.audit.Stalled(x.began) {
		return errAuditStalled
	}

	// The ids are read whatever comes of signing in, so that the audit line of any refusal has them.
	signInErr := b.callers.signIn(x)
	idErr := x.readIDs(path)
	if signInErr != nil {
		return signInErr
	}
	if err := b.callers.authorize(x); err != nil {
		return err
	}
	if idErr != nil {
		return idErr
	}

	// After sign-in, so that strangers cannot use up the places.
	limit := b.load.limitFor(x.route)
	if err := limit.enter(); err != nil {
		return err
	}
	defer limit.leave()
	return x.route.answer(b, x)
}

func (b *Bridge) groups(x *exchange) error {
	groups, err := b.pageOfGroups(x)
	if err != nil {
		return err
	}
	return b.sendGroups(x, groups.entries, x.caller.encoder.appendGroups(x.body, groups))
}

func (b *Bridge) voot2Groups(x *exchange) error {
	groups, err := b.pageOfGroups(x)
	if err != nil {
		return err
	}
	return b.sendGroups(x, groups.entries, x.caller.encoder.appendVOOT2Groups(x.body, groups.entries))
}

func (b *Bridge) group(x *exchange) error {
	group, err := b.oneGroup(x)
	if err != nil {
		return err
	}
	one := []directory.Membership{group}
	return b.sendGroups(x, one, x.caller.encoder.appendGroups(x.body, page[directory.Membership]{entries: one, total: 1}))
}

func (b *Bridge) voot2Group(x *exchange) error {
	group, err := b.oneGroup(x)
	if err != nil {
		return err
	}
	return b.sendGroups(x, []directory.Membership{group}, x.caller.encoder.appendVOOT2Group(x.body, &group))
}

func (b *Bridge) sendGroups(x *exchange, groups []directory.Membership, body []byte) error {
	recordEntries(b.recorder, x, sentGroups, groups, func(m *directory.Membership) string { return m.ID })
	x.entries, x.body = len(groups), body
	x.send(http.StatusOK)
	return nil
}

func (b *Bridge) pageOfGroups(x *exchange) (page[directory.Membership], error) {
	user, err := b.resolveUser(x)
	if err != nil {
		return page[directory.Membership]{}, err
	}
	asked := parsePaging(x.request.URL.RawQuery)
	return paginate(sortGroups(x.caller.rules.visible(user.Value), asked.sortBy), asked), nil
}

func (b *Bridge) oneGroup(x *exchange) (directory.Membership, error) {
	if c := x.caller; !c.rules.allowsOneGroup(b.organization, x.group) {
		c.oneGroupWarning.Do(func() {
			b.recorder.log.Warn("a client asks about one group, which its one_group doesn't allow; see surfconext.md before you open that",
				"client", c.Name, "group", x.group)
		})
		return directory.Membership{}, oneGroupNotAllowed.because("the group fits none of the client's one_group patterns")
	}
	user, err := b.resolveUser(x)
	if err != nil {
		return directory.Membership{}, err
	}
	return x.caller.rules.membership(b.organization, user.Value, x.group, notInGroup)
}

func (b *Bridge) members(x *exchange) error {
	if len(x.caller.Members.Patterns) == 0 {
		return membersNotAllowed.because("the client has members: false")
	}
	user, err := b.resolveUser(x)
	if err != nil {
		return err
	}
	group, err := x.caller.rules.membership(b.organization, user.Value, x.group, notAmongMembers)
	if err != nil {
		return err
	}
	// Only now, so that a hidden group gets the refusal of a missing one.
	if !x.caller.rules.members.Match(group.ID) {
		return membersNotAllowed.because("the group fits none of the client's members patterns")
	}
	members, err := b.directory.Members(x.request.Context(), group.ID, user.Value.Person.ID, x.began)
	if err != nil {
		return fmt.Errorf("listing the members: %w", err)
	}
	uses(x, members)
	now := time.Now()
	if asker, holds := members.Value.Find(user.Value.Person.ID); holds && !asker.Lifetime.Includes(now) {
		return notAmongMembers.because(asker.Lifetime.Restriction(now).String())
	}
	asked := parsePaging(x.request.URL.RawQuery)
	encoder, part := &x.caller.encoder, paginate(members.Value.At(now, memberOrder(asked.sortBy, x.caller.encoder.name)), asked)
	x.body = encoder.openMembers(x.body, part)
	sendLong(b, x, part.entries, encoder.appendMember, encoder.closeMembers, sentPeople, func(m *directory.Member) string { return m.ID })
	return nil
}

// sendLong sends the entries of an envelope that is open a batch at a time, so that a slow reader holds little memory.
func sendLong[T any](b *Bridge, x *exchange, entries []T, appendEntry func([]byte, *T) []byte, appendEnd func([]byte) []byte,
	auditKey string, idOf func(*T) string,
) {
	for batch := range slices.Chunk(entries, batchSize) {
		if x.entries > 0 {
			if x.sendPart(http.StatusOK) != nil {
				return // the caller has hung up
			}
			x.body = append(x.body, ',')
		}
		b.load.compute(len(entries), func() { x.body = appendEach(x.body, batch, appendEntry) })
		recordEntries(b.recorder, x, auditKey, batch, idOf)
		x.entries += len(batch)
	}
	x.body = appendEnd(x.body)
	x.send(http.StatusOK)
}
