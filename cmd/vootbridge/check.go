package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"vootbridge/cmd/vootbridge/internal/tools/diagnosis"
	"vootbridge/cmd/vootbridge/internal/tools/report"
	"vootbridge/cmd/vootbridge/internal/tools/terminal"
	"vootbridge/internal/setting"
)

type checkFlags struct {
	output
	user, expect, tokenFile string
	// These are for a deployed gateway.
	url, caFile       string
	insecurePlaintext bool
}

func newCheckCommand() *cobra.Command {
	var flags checkFlags
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Test every server and the mapping, or a deployed gateway",
		Long: `Tests each directory server, the token server, Redis and the gateway's
certificates, then reads the whole directory to test the mapping. It says which way
answers come, and how long a change takes to show. Each finding says what to
change.

The exit status is 1 for what makes answers wrong or missing: a server that
fails, shared ids, a mapping that finds nothing, an unmet expectation. What the
gateway copes with is a warning, and leaves it 0.

With --token-file it also judges a real access token: whether it is accepted, as
which client and user, and else which setting to change. It prints the names of
the token's claims, and never the token.

With --url it calls a deployed gateway instead, as one client would, and tests
TLS, sign-in, the shape of each answer, and its time. A Basic client's password
comes from the config. An OAuth client's access token comes from --token-file,
or else from ` + tokenVariable + `.`,
		Example: `  vootbridge check --config config.yaml
  vootbridge check --user anna --expect expect.yaml
  vootbridge check --token-file token
  vootbridge check --url https://voot.example.edu --client surfconext --user anna
  vootbridge check --url https://voot.example.edu --client wiki --user @me --token-file token

  # expect.yaml
  - {user: anna, in: [staff, app-wiki], not_in: [students], roles: {staff: admin}}`,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := checkFlagsFit(cmd); err != nil {
				return usageError(err)
			}
			run := flags.checkConfig
			if flags.url != "" {
				run = flags.checkDeployment
			}
			checkup, err := run(cmd)
			if err != nil {
				return err
			}
			return printResult(cmd, flags.output, checkup, report.Checkup, !checkup.OK)
		},
	}
	set := cmd.Flags()
	set.StringVar(&flags.user, "user", "", "look up the user with this `ID` or URN")
	set.StringVar(&flags.expect, "expect", "", "test the memberships in this YAML `FILE`")
	set.StringVar(&flags.url, "url", "", "call the deployed gateway at this `URL`; needs --client and --user")
	addClientFlag(cmd, "with --url: call as the client with this `NAME`")
	set.StringVar(&flags.caFile, "ca-file", "", "with --url: trust the CA in this `FILE`, and not the system's")
	set.StringVar(&flags.tokenFile, "token-file", "", "judge the access token in this `FILE`; with --url, call with it")
	set.BoolVar(&flags.insecurePlaintext, "insecure-plaintext", false, "with --url: send credentials over http:// to another machine")
	flags.addFlags(cmd)
	completeFlags(cmd, map[string]cobra.CompletionFunc{
		"user": cobra.NoFileCompletions, "url": cobra.NoFileCompletions, "expect": completeYAML,
	})
	return cmd
}

// checkFlagsFit refuses a flag that would be ignored, lest a test seem to have passed that never ran.
func checkFlagsFit(cmd *cobra.Command) error {
	given := cmd.Flags().Changed
	for _, name := range []string{"user", "expect", "url", "token-file"} {
		if given(name) && cmd.Flag(name).Value.String() == "" {
			return fmt.Errorf("--%s is empty", name)
		}
	}
	if !given("url") {
		for _, name := range []string{"client", "ca-file", "insecure-plaintext"} {
			if given(name) {
				return fmt.Errorf("--%s is for calling a deployed gateway: add --url", name)
			}
		}
		return nil
	}
	if given("expect") {
		return errors.New("--expect tests the directory and --url a deployed gateway: run check once for each")
	}
	if !given("client") || !given("user") {
		return errors.New("--url needs --client, to call as, and --user, to ask about")
	}
	return nil
}

func (f *checkFlags) checkConfig(cmd *cobra.Command) (diagnosis.Checkup, error) {
	file, err := loadConfig(cmd)
	options := diagnosis.CheckOptions{User: f.user}
	if f.expect != "" {
		err = errors.Join(err, setting.Read(f.expect, &options.Expect))
	}
	if err == nil && f.tokenFile != "" {
		if options.Token, err = readToken(f.tokenFile); file.OAuth == nil {
			err = errors.New("--token-file: the config has no oauth section, so every token is refused")
		}
	}
	if err != nil {
		return diagnosis.Checkup{}, usageError(err)
	}
	progress := terminal.NewProgress(cmd.ErrOrStderr(), "Checking")
	defer progress.Done()
	options.Progress = progress.Update
	return diagnosis.Check(cmd.Context(), file, options)
}
