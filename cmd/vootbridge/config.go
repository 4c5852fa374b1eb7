package main

import (
	"github.com/spf13/cobra"

	"vootbridge/internal/setting"
)

func newConfigCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "config",
		Short: "Validate the config, and print it with its defaults",
		Long: `Validate the config, its secrets and its certificates, without calling any server.

A valid config is printed as the gateway will use it: with the preset applied,
the defaults filled in and the secrets hidden. Otherwise every fault is printed
as file:line:column, and the exit status is 2.`,
		Example: `  vootbridge config --config config.yaml
  vootbridge config --config /etc/vootbridge/config.yaml >/dev/null && systemctl reload vootbridge`,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(cmd *cobra.Command, _ []string) error { return printConfig(cmd) },
	}
}

func printConfig(cmd *cobra.Command) error {
	file, err := loadConfig(cmd)
	if err != nil {
		return err
	}
	text, err := setting.Marshal(file)
	if err != nil {
		return err
	}
	_, err = cmd.OutOrStdout().Write(text)
	return err
}
