package starter

import (
	"context"
	"fmt"
	"io"
	"time"

	"vootbridge/cmd/vootbridge/internal/tools/terminal"
	"vootbridge/internal/directory"
	"vootbridge/internal/status"
	"vootbridge/ldapmap"
)

// Starter writes a config for one directory.
type Starter struct {
	connection connection
	ldap       ldapmap.LDAP
}

// New checks the options, without connecting.
func New(options Options) (*Starter, error) {
	c, err := newConnection(options)
	if err != nil {
		return nil, err
	}
	// The options are read back as they will be printed, so the survey connects exactly as the gateway will.
	anywhere := status.Population{Bases: []string{"o=anywhere"}}
	_, config, err := c.compose(status.Layout{
		Preset: "openldap", People: status.PeopleLayout{Population: anywhere}, Groups: []status.GroupLayout{{Population: anywhere}},
	})
	if err != nil {
		return nil, err
	}
	return &Starter{connection: c, ldap: config.LDAP}, nil
}

// Run prints the config to out, and a sample of what was found to report.
// It prints a config only after a real lookup with it has worked.
func (s *Starter) Run(ctx context.Context, out, report io.Writer) error {
	progress := terminal.NewProgress(report, "Reading the directory")
	layout, err := ldapmap.Survey(ctx, s.ldap, s.connection.Base, progress.Update)
	progress.Done()
	if err != nil {
		return inTermsOfFlags(err)
	}

	text, config, err := s.connection.compose(layout)
	if err != nil {
		return err
	}
	example, err := tryOut(ctx, config, layout.People.Examples)
	if err != nil {
		return fmt.Errorf("trying out the mapping: %w", inTermsOfFlags(err))
	}

	if _, err := io.WriteString(out, text); err != nil {
		return err
	}
	_, err = io.WriteString(report, summarize(terminal.NewPalette(report), layout, example, s.connection.Name != ""))
	return err
}

// tryOut looks up users as the gateway would, and returns the first who is in a
// group, or else the last who was found, or else why the last is nobody.
func tryOut(ctx context.Context, config ldapmap.Config, users []string) (directory.Profile, error) {
	dir, err := ldapmap.OpenQuietly(config)
	if err != nil {
		return directory.Profile{}, err
	}
	defer dir.Close()

	var example directory.Profile
	for _, user := range users {
		answer, err := dir.Profile(ctx, directory.UserRef{Text: user})
		if err != nil {
			return directory.Profile{}, err
		}
		if profile := answer.At(time.Now()); profile.Nobody == "" || example.IsNobody() {
			example = profile
		}
		if len(example.Groups) > 0 {
			break
		}
	}
	return example, nil
}
