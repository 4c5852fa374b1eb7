package directory

// An Outline is a group as operators see it: with its other ids, the groups within it, and how each member gets in.
type Outline struct {
	Group          // under its own id, even if an alias was asked for
	DN      string // empty for a group made from an attribute
	Aliases []string
	// HiddenBy is the rule that keeps it unpublished, if any. Then the fields below are zero.
	HiddenBy string

	Inner   []InnerGroup // at any depth, the outermost first
	Members []Member     // those who count now, by id
	// Via says whether the group itself holds a member, and which inner groups they are in, the innermost first.
	Via func(Member) (direct bool, via []InnerGroup)
}

// An InnerGroup is a group within another. Its members count there, published or not.
type InnerGroup struct {
	Name      string // its id, or its DN if it has none
	Title     string
	Published bool
	Within    string // the Name of the group that holds it
}
