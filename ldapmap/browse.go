package ldapmap

import (
	"context"
	"slices"
	"time"

	"vootbridge/internal/directory"
)

// Outline describes the group with an id, published or not, without the members whose ids another directory
// shares. It returns nil if there is no such group.
func (all Directories) Outline(ctx context.Context, groupID string) (*directory.Outline, error) {
	owner := directory.OwnerOf(all, groupID)
	if owner < 0 {
		return nil, nil
	}
	outline, err := all[owner].Outline(ctx, groupID)
	if err != nil || outline == nil {
		return nil, all[owner].Wrap(err)
	}
	list := directory.NewMemberList(outline.Members)
	namesakes, err := gather(slices.Delete(slices.Clone(all), owner, owner+1), func(d *Directory) (*directory.MemberList, error) { return d.Namesakes(ctx, list) })
	if err != nil {
		return nil, err
	}
	outline.Members = list.Unshared(namesakes, time.Now())
	return outline, nil
}

// SimilarPeople returns some whom a text may mean, for [directory.NearestPeople] to choose from. A failure only shortens the list.
func (all Directories) SimilarPeople(ctx context.Context, text string) []*directory.Person {
	found, _ := gather(all, func(d *Directory) ([]*directory.Person, error) { return d.SimilarPeople(ctx, text) })
	return slices.Concat(found...)
}

// SomeGroups returns groups for [directory.NearestGroups] to choose from, where there is no snapshot. A failure only shortens the list.
func (all Directories) SomeGroups(ctx context.Context) []*directory.Group {
	found, _ := gather(all, func(d *Directory) ([]*directory.Group, error) { return d.SomeGroups(ctx) })
	return slices.Concat(found...)
}

func gather[T any](all Directories, ask func(*Directory) (T, error)) ([]T, error) {
	answers := make([]T, len(all))
	return answers, directory.SideBySide(all, func(i int, d *Directory) (err error) {
		answers[i], err = ask(d)
		return d.Wrap(err)
	})
}
