package main

import (
	"errors"

	"github.com/spf13/cobra"

	"vootbridge/cmd/vootbridge/internal/tools/diagnosis"
	"vootbridge/cmd/vootbridge/internal/tools/report"
	"vootbridge/internal/directory"
)

func newMembersCommand() *cobra.Command {
	var out output
	cmd := &cobra.Command{
		Use:   "members GROUP",
		Short: "List who is in a group, with their role and through which group",
		Long: `Looks a group up in the live directory, and lists the members that a client
would get. GROUP is a local id, an alias or a URN. No cache or snapshot is used.

The exit status is 1 if no such group is published, or if the directory fails.`,
		Example: `  vootbridge members app-wiki
  vootbridge members app-wiki --json | jq -r '.members[].id'`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("give one group; put quotes around an id with spaces")
			}
			return directory.CheckID(args[0])
		},
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			file, err := loadConfig(cmd)
			if err != nil {
				return err
			}
			list, err := diagnosis.Members(cmd.Context(), file, args[0])
			if err != nil {
				return err
			}
			return printResult(cmd, out, list, report.Members, !list.IsPublished())
		},
	}
	out.addFlags(cmd)
	return cmd
}
