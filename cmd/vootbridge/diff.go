package main

import (
	"errors"

	"github.com/spf13/cobra"

	"vootbridge/cmd/vootbridge/internal/tools/diagnosis"
	"vootbridge/cmd/vootbridge/internal/tools/report"
	"vootbridge/cmd/vootbridge/internal/tools/terminal"
)

func newDiffCommand() *cobra.Command {
	var out output
	cmd := &cobra.Command{
		Use:   "diff OLD.yaml NEW.yaml",
		Short: "Show who would gain or lose which group under a new config",
		Long: `Reads the whole directory under both configs, and shows who would gain or lose
which group or role, and what each client would newly see or no longer see.
Nothing is changed.

The exit status is 1 if anyone would gain or lose a group or a role, or if what
a client may see would change. Changed titles and names alone leave it 0.`,
		Example: `  vootbridge diff config.yaml new.yaml
  vootbridge diff config.yaml new.yaml --all | less
  vootbridge diff config.yaml new.yaml --json | jq -r '.groups[].lost[].user'`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return errors.New("give two config files: the old one, then the new one")
			}
			return nil
		},
		ValidArgsFunction: completeYAML,
		RunE: func(cmd *cobra.Command, args []string) error {
			before, errBefore := loadConfigFile(args[0])
			after, errAfter := loadConfigFile(args[1])
			if err := errors.Join(errBefore, errAfter); err != nil {
				return err
			}
			progress := terminal.NewProgress(cmd.ErrOrStderr(), "Reading the directory under both configs")
			difference, err := diagnosis.Diff(cmd.Context(), before, after, progress.Update)
			progress.Done()
			if err != nil {
				return err
			}
			return printResult(cmd, out, difference, report.Difference, difference.AccessChanges)
		},
	}
	out.addFlags(cmd)
	return cmd
}
