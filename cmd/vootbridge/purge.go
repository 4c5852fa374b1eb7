package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"vootbridge/bridge/admin"
	"vootbridge/cmd/vootbridge/internal/tools/report"
	"vootbridge/cmd/vootbridge/internal/tools/terminal"
)

func newPurgeCommand() *cobra.Command {
	var everything, asJSON bool
	cmd := &cobra.Command{
		Use:   "purge {USER | --all}",
		Short: "Make the running gateway forget what it holds of a user, or of everyone",
		Long: `Asks the config's admin listener to bar the cached answers about a user, so
that the next request goes by the directory. Change the directory first.
With cache.redis it reaches every replica; without, run it for each.

USER is an id, a URN, or any other name that mapping.people.lookup knows.
--all in an outage locks everyone out, so at a terminal it asks first.

The exit status is 1 if USER fits nobody in the directory, the cache or the
snapshot, or if the purge failed.`,
		Example: `  vootbridge purge anna
  vootbridge purge --all`,
		Args: func(_ *cobra.Command, args []string) error {
			switch {
			case everything && len(args) == 0:
				return nil
			case everything || len(args) != 1:
				return errors.New("give either one user or --all; put quotes around an id with spaces")
			case strings.TrimSpace(args[0]) == "":
				return errors.New("the user is empty") // an unset variable must not purge everything
			default:
				return nil
			}
		},
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			file, err := loadConfig(cmd)
			if err != nil {
				return err
			}
			if file.Admin == nil || file.Admin.Password.IsZero() {
				return usageError(errors.New("a purge goes through the admin listener: set admin.listen and admin.password in the config, and restart the gateway"))
			}
			user := strings.Join(args, "")
			reply, err := file.Admin.Purge(cmd.Context(), user, !terminal.CanAsk(cmd.InOrStdin()))
			if err == nil && reply.Outcome == admin.Unconfirmed {
				if !terminal.Confirm(cmd.Context(), cmd.InOrStdin(), cmd.ErrOrStderr(), reply.Message+"\nPurge everything?") {
					return errors.New("nothing was purged")
				}
				reply, err = file.Admin.Purge(cmd.Context(), user, true)
			}
			if err != nil {
				return err
			}
			return printResult(cmd, output{json: asJSON, all: true}, reply, report.Purge, reply.Outcome != admin.Purged)
		},
	}
	cmd.Flags().BoolVar(&everything, "all", false, "purge every cached answer, and the snapshot")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the result as JSON")
	return cmd
}
