package diagnosis

import (
	"context"
	"sync"
	"time"

	"vootbridge/cmd/vootbridge/internal/app"
	"vootbridge/internal/directory"
	"vootbridge/internal/setting"
	"vootbridge/ldapmap"
)

const readAdvice = "Fix what is reported of the directory servers above. If they are healthy, " +
	"raise ldap.timeout for a slow server, or narrow the mapping's bases."

// CheckOptions are the extras that [Check] tests.
type CheckOptions struct {
	User     string // looked up on every server, if set
	Expect   Expectations
	Token    setting.Secret // judged, if set; that needs an oauth section
	Progress func(entries int)
}

// Check tests everything that a config names against the live servers. It goes
// on past a fault as far as it can. An error means that it could not test.
func Check(ctx context.Context, file *app.Config, options CheckOptions) (Checkup, error) {
	var (
		checkup Checkup
		gateway []Finding
		waiting sync.WaitGroup
	)
	waiting.Go(func() { gateway = checkGateway(ctx, file, time.Now()) })
	all, err := inspect(ctx, file, &checkup)
	defer all.close()
	if waiting.Wait(); err != nil {
		return Checkup{}, err
	}
	checkup.add(AreaGateway, gateway...)
	if !options.Token.IsZero() {
		// Before the whole read, which a token may not outlive.
		checkup.add(AreaToken, checkToken(ctx, file, all.directories(), options.Token)...)
	}

	// One after the other, so that none slows the searches that are timed in another.
	for _, c := range all {
		c.read(ctx, options.Progress)
	}
	user, faults := all.chooseUser(ctx, options.User)
	for _, c := range all {
		if err := c.checkLookups(ctx, user); err != nil {
			return Checkup{}, err
		}
	}
	all.checkTogether(ctx, &checkup, options.Expect)
	checkup.add(AreaLookups, faults...)
	checkup.sort(file.Directories)
	// An interrupted run is full of faults that aren't there.
	return checkup, ctx.Err()
}

// directoryChecks has one for each of a config's directories.
type directoryChecks []*directoryCheck

func inspect(ctx context.Context, file *app.Config, checkup *Checkup) (directoryChecks, error) {
	all := make(directoryChecks, len(file.Directories))
	return all, directory.SideBySide(file.Directories, func(i int, config ldapmap.Config) error {
		all[i] = &directoryCheck{file: file, config: config, checkup: checkup}
		return config.Label().Wrap(all[i].inspect(ctx))
	})
}

func (all directoryChecks) close() {
	for _, c := range all {
		if c.dir != nil {
			c.dir.Close()
		}
	}
}

// directories returns nil unless each has a server that can answer.
func (all directoryChecks) directories() (open ldapmap.Directories) {
	for _, c := range all {
		if open = append(open, c.dir); c.dir == nil {
			return nil
		}
	}
	return open
}

// snapshots returns nil unless each was read whole.
func (all directoryChecks) snapshots() (read directory.Snapshots) {
	for _, c := range all {
		if read = append(read, c.snapshot); c.snapshot == nil {
			return nil
		}
	}
	return read
}

// chooseUser reads --user. With several directories it also finds out which of them the user has accounts in.
func (all directoryChecks) chooseUser(ctx context.Context, text string) (chosenUser, []Finding) {
	open := all.directories()
	if text == "" || open == nil {
		return chosenUser{}, nil
	}
	who, err := all[0].ids().user(text)
	switch {
	case err != nil:
		return chosenUser{}, []Finding{newFinding(Fault, "user", "%v", err).withAdvice("Correct --user.")}
	case len(all) == 1:
		return chosenUser{text, map[string]directory.UserRef{open[0].Name: who}}, nil
	}
	found, err := open.Explain(ctx, who, "")
	switch {
	case err != nil:
		return chosenUser{}, []Finding{newFinding(Fault, "lookup", "%s cannot be looked up", text).withDetails(err.Error()).withAdvice(explainAdvice(text))}
	case found.Profile.IsNobody():
		return chosenUser{}, []Finding{newFinding(Fault, "user", "%s is nobody: %s", text, absence(found.Profile)).withDetails(found.WhyNot).withAdvice(explainAdvice(text))}
	}
	user := chosenUser{text, map[string]directory.UserRef{}}
	for _, account := range found.Accounts {
		user.in[account.Directory] = directory.UserRef{Text: found.Profile.Person.ID}
	}
	return user, nil
}

// checkTogether tests what depends on every directory.
func (all directoryChecks) checkTogether(ctx context.Context, checkup *Checkup, expect Expectations) {
	open, snapshots := all.directories(), all.snapshots()
	if snapshots != nil {
		checkup.Counts = all.count(snapshots)
	}
	area := AreaDirectories
	switch {
	case len(all) == 1:
		area = AreaMapping
	case snapshots == nil:
		checkup.add(AreaDirectories, newFinding(Note, "not_tested", "Namesakes and the clients' patterns can be tested once every directory can be read whole"))
	default:
		checkup.add(AreaDirectories, newFinding(Fine, "counts", "Together, %s", checkup.Counts))
		checkup.add(AreaDirectories, checkNamesakes(ctx, open, snapshots)...)
	}
	if snapshots != nil {
		checkup.add(area, checkClientPatterns(all[0].file.Clients, all.groupIDs())...)
	}
	if open != nil {
		expectations := expectationCheck{ids: all[0].ids(), directories: open, snapshots: snapshots}
		checkup.add(AreaExpectations, expectations.run(ctx, expect)...)
	}
}

func (all directoryChecks) count(snapshots directory.Snapshots) *Counts {
	if census := all[0].census; len(all) == 1 {
		return &Counts{census.People, census.Groups, census.Memberships} // and spares a second walk through everybody
	}
	counts := &Counts{}
	for _, c := range all {
		counts.Groups += c.census.Groups
	}
	for profile := range snapshots.Profiles() {
		counts.People++
		counts.Memberships += len(profile.Groups)
	}
	return counts
}

func (all directoryChecks) groupIDs() (ids []string) {
	for _, c := range all {
		ids = append(ids, c.census.GroupIDs...)
	}
	return ids
}
