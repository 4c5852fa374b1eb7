package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"vootbridge/bridge"
	"vootbridge/cmd/vootbridge/internal/app"
	"vootbridge/cmd/vootbridge/internal/tools/report"
)

// output is how a tool prints its result.
type output struct{ json, all bool }

func (o *output) addFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&o.json, "json", false, "print the result as JSON, with every list in full")
	cmd.Flags().BoolVar(&o.all, "all", false, "print long lists in full")
}

// printResult ends a command: with status 1 if it found something.
func printResult[T any](cmd *cobra.Command, o output, result T, asText func(io.Writer, T, bool) error, found bool) error {
	var err error
	if o.json {
		err = report.JSON(cmd.OutOrStdout(), result)
	} else {
		err = asText(cmd.OutOrStdout(), result, o.all)
	}
	if err == nil && found {
		return errFound
	}
	return err
}

const clientFlag = "client"

func addClientFlag(cmd *cobra.Command, usage string) {
	cmd.Flags().String(clientFlag, "", usage)
	completeFlags(cmd, map[string]cobra.CompletionFunc{clientFlag: completeClients})
}

// chosenClient returns nil unless --client names one.
func chosenClient(cmd *cobra.Command, file *app.Config) (*bridge.Client, error) {
	if !cmd.Flags().Changed(clientFlag) {
		return nil, nil
	}
	name := cmd.Flag(clientFlag).Value.String()
	if client, ok := file.Clients.Find(name); ok {
		return &client, nil
	}
	known := cmp.Or(strings.Join(clientNames(file), ", "), "none")
	return nil, usageError(fmt.Errorf("--client: the config has no client %q; it has %s", name, known))
}

func clientNames(file *app.Config) []string {
	names := make([]string, len(file.Clients))
	for i, client := range file.Clients {
		names[i] = client.Name
	}
	return names
}

// completeFlags tells the shell what each flag takes.
func completeFlags(cmd *cobra.Command, completions map[string]cobra.CompletionFunc) {
	for flag, complete := range completions {
		cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, complete))
	}
}

var completeYAML = cobra.FixedCompletions([]string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt)

func completeClients(cmd *cobra.Command, _ []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	file, err := loadConfig(cmd)
	if err != nil {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return clientNames(file), cobra.ShellCompDirectiveNoFileComp
}
