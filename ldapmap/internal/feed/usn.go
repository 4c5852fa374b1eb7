package feed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/pool"
)

const (
	objectGUID mapping.Attribute = "objectGUID"
	// verifyEvery is how often the controller is asked again who it is, and whether it shows deletions.
	verifyEvery = 5 * time.Second
)

var errOtherController = errors.New("the domain controller was restored or replaced, so its update sequence numbers mean something else")

// usnPolling asks a domain controller for the entries whose update sequence number has passed a watermark.
type usnPolling struct {
	feed   *Feed
	suffix string

	watermark int64
	// The numbers belong to one database of one controller.
	service, invocationID string
	verifiedAt            time.Time
}

func openUSNPolling(ctx context.Context, f *Feed, suffix string) (_ heartbeat, err error) {
	p := &usnPolling{feed: f, suffix: suffix}
	if p.watermark, p.service, err = p.position(ctx); err != nil {
		return nil, err
	}
	return p.heartbeat, p.verify(ctx)
}

func (p *usnPolling) position(ctx context.Context) (usn int64, service string, _ error) {
	root, err := p.feed.read(ctx, "", []string{"highestCommittedUSN", "dsServiceName"})
	if err != nil {
		return 0, "", err
	}
	if usn, err = strconv.ParseInt(root.GetEqualFoldAttributeValue("highestCommittedUSN"), 10, 64); err != nil {
		return 0, "", obstacleError{Cause: "the root DSE shows no highestCommittedUSN"}
	}
	return usn, root.GetEqualFoldAttributeValue("dsServiceName"), nil
}

func (p *usnPolling) verify(ctx context.Context) error {
	container := "CN=Deleted Objects," + p.suffix
	// Samba shows the container's DN to anyone, but its objectGUID only with the right.
	deleted, err := p.feed.read(ctx, container, []string{string(objectGUID)}, ldap.NewControlMicrosoftShowDeleted())
	if err != nil {
		return err
	}
	if objectGUID.Text(deleted) == "" {
		return deletionsHidden(container)
	}
	settings, err := p.feed.read(ctx, p.service, []string{"invocationId"})
	if err != nil {
		return err
	}
	invocationID := settings.GetEqualFoldAttributeValue("invocationId")
	if !p.verifiedAt.IsZero() && invocationID != p.invocationID {
		return errOtherController
	}
	p.invocationID, p.verifiedAt = invocationID, time.Now()
	return nil
}

func deletionsHidden(container string) error {
	const sddl = "O:SYG:SYD:P(A;;RPWPCCDCLCRCWOWDSDSW;;;SY)(A;;RPLC;;;BA)(A;;RPLC;;;ACCOUNT_SID)"
	return obstacleError{
		Cause:  "the bind account can't see deletions",
		Advice: "let it list and read " + container,
		Commands: []string{
			`# On Windows, with the bind account in place of DOMAIN\ACCOUNT:`,
			fmt.Sprintf(`dsacls "%s" /takeownership`, container),
			fmt.Sprintf(`dsacls "%s" /g DOMAIN\ACCOUNT:LCRP`, container),
			"# On Samba, with its objectSid in place of ACCOUNT_SID. This replaces the container's access list:",
			fmt.Sprintf(`printf 'dn: %s\nchangetype: modify\nreplace: nTSecurityDescriptor\nnTSecurityDescriptor: %s\n' | `+
				`ldbmodify --show-deleted -H /var/lib/samba/private/sam.ldb`, container, sddl),
		},
	}
}

// heartbeat reads the highest number, and then queues what has changed up to it.
func (p *usnPolling) heartbeat(ctx context.Context) (time.Time, error) {
	began := time.Now()
	highest, service, err := p.position(ctx)
	switch {
	case err != nil:
		return time.Time{}, err
	case service != p.service || highest < p.watermark:
		return time.Time{}, errOtherController
	case time.Since(p.verifiedAt) > verifyEvery:
		if err := p.verify(ctx); err != nil {
			return time.Time{}, err
		}
	}
	if highest == p.watermark {
		return began, nil
	}
	if err := p.queueChanges(ctx); err != nil {
		return time.Time{}, err
	}
	p.watermark = highest
	return began, nil
}

func (p *usnPolling) queueChanges(ctx context.Context) error {
	changed, err := p.feed.line.Search(ctx, pool.Query{
		Base: p.suffix, Filter: fmt.Sprintf("(uSNChanged>=%d)", p.watermark+1), SizeLimit: MaxHints,
		Attributes: []string{string(objectGUID), "objectClass", "isDeleted", "uSNCreated"},
		Controls:   []ldap.Control{ldap.NewControlMicrosoftShowDeleted()},
	})
	if errors.Is(err, pool.ErrTooMany) {
		return ErrOverflow
	}
	for _, e := range changed {
		created, _ := strconv.ParseInt(e.GetEqualFoldAttributeValue("uSNCreated"), 10, 64)
		err = cmp.Or(err, p.feed.queue(Hint{
			UUID: objectGUID.Text(e), DN: e.DN, Class: classOf(e),
			Added: created > p.watermark, Deleted: e.GetEqualFoldAttributeValue("isDeleted") == "TRUE",
		}))
	}
	return err
}
