package directory

// A Change is one person's gain or loss of a published group, or of a role in it.
type Change struct {
	Kind                 ChangeKind
	PersonID, PersonName string
	GroupID              string
	Role                 Role // the one that they now have, or have lost
}

// ChangeKind is what became of a membership.
type ChangeKind string

// The kinds of change.
const (
	Gained      ChangeKind = "gained"
	Lost        ChangeKind = "lost"
	RoleChanged ChangeKind = "role changed"
)

// A Moment is a [Snapshot] in which no account starts or ends any more. Equal moments give equal answers.
type Moment interface {
	// ChangesSince returns up to limit of the ways in which an earlier moment's answers differ, even under another mapping.
	ChangesSince(earlier Moment, limit int) []Change
}
