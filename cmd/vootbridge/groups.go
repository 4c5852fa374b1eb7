package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"vootbridge/cmd/vootbridge/internal/tools/diagnosis"
	"vootbridge/cmd/vootbridge/internal/tools/report"
	"vootbridge/cmd/vootbridge/internal/tools/terminal"
)

func newGroupsCommand() *cobra.Command {
	var out output
	cmd := &cobra.Command{
		Use:   "groups [PATTERN]",
		Short: "List the published groups, their sizes, and which clients see each",
		Long: `Reads the whole directory, and lists the published groups whose ids match the
pattern. A * is any text, and letter case is ignored.

The exit status is 1 if PATTERN is a plain id that no published group has, or
if the directory fails.`,
		Example: `  vootbridge groups
  vootbridge groups 'app-*'
  vootbridge groups --client surfconext --all`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 1 {
				return errors.New("give at most one pattern; put quotes around one with spaces or a *")
			}
			return nil
		},
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			file, err := loadConfig(cmd)
			if err != nil {
				return err
			}
			client, err := chosenClient(cmd, file)
			if err != nil {
				return err
			}
			progress := terminal.NewProgress(cmd.ErrOrStderr(), "Reading the directory")
			list, err := diagnosis.Groups(cmd.Context(), file, diagnosis.GroupsOptions{Pattern: strings.Join(args, ""), Client: client, Progress: progress.Update})
			progress.Done()
			if err != nil {
				return err
			}
			return printResult(cmd, out, list, report.Groups, list.Missing != nil)
		},
	}
	addClientFlag(cmd, "list only what the client with this `NAME` may see")
	out.addFlags(cmd)
	return cmd
}
