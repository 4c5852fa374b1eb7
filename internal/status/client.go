package status

// Client is a client's release rules, without its secrets.
type Client struct {
	Name         string
	SignIn       string // such as `Basic, as "wiki"`
	Dialect      string
	IDs          string
	AnyUser      bool
	Groups       []string // patterns
	OneGroup     []string // patterns; none: it may not ask about one group
	Members      []string // patterns; none: it may not list members
	PersonFields []string
	Networks     []string
	RateLimit    float64
}
