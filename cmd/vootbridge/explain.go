package main

import (
	"errors"

	"github.com/spf13/cobra"

	"vootbridge/cmd/vootbridge/internal/tools/diagnosis"
	"vootbridge/cmd/vootbridge/internal/tools/report"
)

func newExplainCommand() *cobra.Command {
	var out output
	cmd := &cobra.Command{
		Use:   "explain USER [GROUP]",
		Short: "Show why a user is or isn't in a group",
		Long: `Looks a user up in the live directory, and shows how the answer came about:
the entry, the nesting as a tree, the rule that hides a group, where a role
comes from, and each search with its time.

USER and GROUP are local ids or URNs. No cache or snapshot is used.

The exit status is 1 if USER names nobody, if there is no such GROUP, or if the
directory fails.`,
		Example: `  vootbridge explain anna
  vootbridge explain anna app-wiki
  vootbridge explain urn:collab:person:example.edu:anna --client surfconext`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 || len(args) > 2 {
				return errors.New("give a user and, if you like, a group; put quotes around an id with spaces")
			}
			return nil
		},
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			file, err := loadConfig(cmd)
			if err != nil {
				return err
			}
			options := diagnosis.ExplainOptions{User: args[0], Typed: !out.json}
			if len(args) == 2 {
				options.Group = args[1]
			}
			if options.Client, err = chosenClient(cmd, file); err != nil {
				return err
			}
			explanation, err := diagnosis.Explain(cmd.Context(), file, options)
			if err != nil {
				return err
			}
			return printResult(cmd, out, explanation, report.Explanation, explanation.Person == nil || explanation.Missing != nil)
		},
	}
	addClientFlag(cmd, "also show the reply that the client with this `NAME` would get")
	out.addFlags(cmd)
	return cmd
}
