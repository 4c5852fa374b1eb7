package conformance

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"vootbridge/internal/directory"
)

// in gives the groups of every person, each as "staff" or "staff as admin".
type in map[string][]string

// outcome is all that a mapping must give.
type outcome struct {
	groups in
	// userRefs are other ways to ask for a person. A leading "~" is SURFconext's: one "_" may be an "@".
	userRefs map[string]string
	// groupSpellings are other ways to ask for a group's members.
	groupSpellings     map[string]string
	unknown, ambiguous []string
	// ended are unknown users whose accounts don't count, each with the attribute that says so.
	ended map[string]string
	// unlisted are group ids that must have no members.
	unlisted []string
	// people and details are checked field by field.
	people  []directory.Person
	details []directory.Group
	// skips says that a skipped member must be counted.
	skips bool
	// withholds is what must be counted and logged as withheld: a "person" or a "group".
	withholds string
}

// verify checks every view of a mapping against the outcome, and against the others.
func (want outcome) verify(t *testing.T, s server, mapping string) {
	t.Helper()
	dir := s.open(t, mapping)
	live := want.check(t, liveView(t, "live", dir))
	if want.skips && testutil.ToFloat64(dir.metrics.SkippedMembers) == 0 {
		t.Error("no skipped member was counted")
	}
	if want.withholds != "" && testutil.ToFloat64(dir.metrics.WithheldIDs.WithLabelValues(want.withholds)) == 0 {
		t.Errorf("no withheld %s was counted", want.withholds)
	}
	if log := dir.log.String(); want.withholds != "" && !strings.Contains(log, "withheld") {
		t.Errorf("the log tells of no withheld id:\n%s", log)
	}

	snapshot := takeSnapshot(t, dir)
	var everyone []string
	for profile := range (directory.Snapshots{snapshot}).Profiles() {
		everyone = append(everyone, profile.ID())
	}
	expect(t, "the people in the snapshot", sortedIDs(want.groups), everyone)

	if got := want.check(t, snapshotView(snapshot)); !t.Failed() {
		expect(t, "the snapshot against live", live, got)
	}
	checkOutlines(t, dir, snapshot)
	if got := want.check(t, restoredView(t, dir, snapshot)); !t.Failed() {
		expect(t, "the restored snapshot against live", live, got)
	}
	if ids := sortedIDs(want.groups); len(ids) > 0 && !t.Failed() {
		expect(t, "explained against live", live[ids[0]], explainedView(t, dir).profile(userRef(ids[0])))
	}
}

// ownWord returns the outcome that the snapshot gives, for the other views to agree with.
func ownWord(t *testing.T, dir mapped, groupIDs []string) outcome {
	t.Helper()
	want, listed := outcome{groups: in{}}, map[string]bool{}
	for profile := range (directory.Snapshots{takeSnapshot(t, dir)}).Profiles() {
		want.groups[profile.ID()] = groupLabels(profile)
		for _, membership := range profile.Groups {
			listed[directory.Fold(membership.ID)] = true
		}
	}
	want.unlisted = slices.DeleteFunc(slices.Clone(groupIDs), func(id string) bool { return listed[directory.Fold(id)] })
	return want
}

// check asks one view about every person and group, and returns the profiles by id.
func (want outcome) check(t *testing.T, v view) map[string]directory.Profile {
	t.Helper()
	profiles := want.checkProfiles(t, v)
	want.checkMembers(t, v, profiles)
	for text, id := range want.userRefs {
		expect(t, v.name+": the profile for "+text, profiles[id], v.profile(userRef(text)))
	}
	for why, texts := range map[directory.Absence][]string{directory.Unknown: want.unknown, directory.Ambiguous: want.ambiguous} {
		for _, text := range texts {
			expect(t, v.name+": the profile for "+text, directory.Profile{Nobody: why}, v.profile(userRef(text)))
		}
	}
	for text, attribute := range want.ended {
		got := v.profile(userRef(text))
		expect(t, v.name+": the profile for "+text, directory.Profile{Nobody: directory.Unknown, Ended: got.Ended}, got)
		expect(t, v.name+": what ended "+text, attribute, got.Ended.Attribute)
	}
	for _, person := range want.people {
		expect(t, v.name+": "+person.ID, &person, profiles[person.ID].Person)
	}
	return profiles
}

func (want outcome) checkProfiles(t *testing.T, v view) map[string]directory.Profile {
	t.Helper()
	profiles := map[string]directory.Profile{}
	for _, id := range sortedIDs(want.groups) {
		profile := v.profile(directory.UserRef{Text: id})
		profiles[id] = profile
		expect(t, v.name+": the person for "+id, id, profile.ID()+string(profile.Nobody))
		expect(t, v.name+": the groups of "+id, sortedLabels(want.groups[id]), groupLabels(profile))
		for _, group := range want.details {
			if membership, isIn := profile.Find(group.ID); isIn {
				expect(t, v.name+": "+group.ID, group, *membership.Group)
			}
		}
	}
	return profiles
}

// checkMembers holds member lists to the inverse of the people's groups.
func (want outcome) checkMembers(t *testing.T, v view, profiles map[string]directory.Profile) {
	t.Helper()
	lists := map[string][]string{}
	for id, groups := range want.groups {
		for _, label := range groups {
			group := idIn(label)
			lists[group] = append(lists[group], id+strings.TrimPrefix(label, group))
		}
	}
	for text, id := range want.groupSpellings {
		lists[text] = lists[id]
	}
	for _, id := range want.unlisted {
		lists[id] = nil
	}
	for _, id := range sortedIDs(lists) {
		members := v.members(id)
		expect(t, v.name+": the members of "+id, sortedLabels(lists[id]), memberLabels(members))
		for _, member := range members {
			if profile, known := profiles[member.ID]; known {
				expect(t, v.name+": "+member.ID+" as a member of "+id, profile.Person, member.Person)
			}
		}
	}
}

func expect[T any](t *testing.T, what string, want, got T) {
	t.Helper()
	if !cmp.Equal(want, got, cmpopts.EquateEmpty()) {
		t.Errorf("%s (-want +got):\n%s", what, cmp.Diff(want, got, cmpopts.EquateEmpty()))
	}
}

func userRef(text string) directory.UserRef {
	text, underscores := strings.CutPrefix(text, "~")
	return directory.UserRef{Text: text, Underscores: underscores}
}

func label(id string, role directory.Role) string {
	if role == directory.RoleMember {
		return id
	}
	return id + " as " + role.String()
}

func idIn(label string) string {
	id, _, _ := strings.Cut(label, " as ")
	return id
}

func groupLabels(profile directory.Profile) (labels []string) {
	for _, membership := range profile.Groups {
		labels = append(labels, label(membership.ID, membership.Role))
	}
	return labels
}

func memberLabels(members []directory.Member) (labels []string) {
	for _, member := range members {
		labels = append(labels, label(member.ID, member.Role))
	}
	return labels
}

func sortedLabels(labels []string) []string {
	return slices.SortedFunc(slices.Values(labels), func(a, b string) int { return directory.Compare(idIn(a), idIn(b)) })
}

func sortedIDs(byID map[string][]string) []string {
	return slices.SortedFunc(maps.Keys(byID), directory.Compare)
}
