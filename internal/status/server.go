package status

import "time"

// Server is what the gateway knows of a directory server or the token server.
type Server struct {
	URL        string
	Healthy    bool
	Since      time.Time // when Healthy last changed
	AnsweredAt time.Time // when it last answered a probe or a request; zero if it hasn't since the config was read
	LastError  string
	// Incomplete says that it is passed over for lacking data. It is then not Healthy, and LastError says what it lacks.
	Incomplete bool
}

// ServerReport is the outcome of testing one directory server step by step.
type ServerReport struct {
	URL string
	// Failure is the step that failed, if one did. Later steps were not tried.
	Failure           *Failure
	Vendor            string // as in Layout
	Anonymous         bool
	Encrypted         bool
	CertificateExpiry time.Time
	Took              time.Duration // to connect and bind
	MissingBases      []string
	// CatalogPort says that the port is one on which Active Directory serves a Global Catalog.
	CatalogPort bool
	// PagedLimit is the number of entries after which the server ends even a paged search; 0 if it didn't
	// within the first 100,000 entries of any base.
	PagedLimit int
}

// CatalogGaps is what a Global Catalog lacks of what a mapping reads.
type CatalogGaps struct {
	Attributes []LackedAttribute
	Groups     []string // the DNs of those whose members it lacks
}

// LackedAttribute is an attribute that a Global Catalog doesn't hold.
type LackedAttribute struct {
	Attribute string
	Key       string // such as "mapping.groups[0].roles.admin", or in words what else needs it
}

// Failure is a step that failed, in an operator's words.
type Failure struct {
	Step   string // connect, tls, bind or search
	Cause  string
	Advice string
}
