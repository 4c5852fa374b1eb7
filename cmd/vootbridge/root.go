package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"
)

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "vootbridge",
		Short: "Publish the groups of an LDAP directory over VOOT",
		Long: `vootbridge answers "which groups is this person in?" and "who is in this group?"
for SURFconext and other VOOT clients, from LDAP or Active Directory.

Exit status: 0 fine; 1 failed, or found something; 2 bad usage or config.`,
		Example: `  vootbridge demo
  vootbridge init --url ldaps://ldap.example.edu > config.yaml
  vootbridge check --config config.yaml
  vootbridge serve --config config.yaml`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	addConfigFlag(root)
	root.AddCommand(
		newCheckCommand(),
		newConfigCommand(),
		newDemoCommand(),
		newDiffCommand(),
		newExplainCommand(),
		newGroupsCommand(),
		newInitCommand(),
		newMembersCommand(),
		newPurgeCommand(),
		newServeCommand(),
		newVersionCommand(),
	)
	return root
}

// execute runs the command line. An error from before a command starts is about its usage.
func execute(ctx context.Context) error {
	root, started := newRootCommand(), false
	for _, command := range root.Commands() {
		work := command.RunE
		command.RunE = func(cmd *cobra.Command, args []string) error {
			started = true
			return work(cmd, args)
		}
	}
	command, err := root.ExecuteContextC(ctx)
	if err != nil && !started {
		return usageError(fmt.Errorf("%w\nSee '%s --help'", err, command.CommandPath()))
	}
	return err
}
