package main

import (
	"cmp"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"vootbridge/cmd/vootbridge/internal/app"
)

const (
	configFlag     = "config"
	configVariable = "VOOTBRIDGE_CONFIG"
)

func addConfigFlag(root *cobra.Command) {
	root.PersistentFlags().String(configFlag, "", "the config `FILE` (default $"+configVariable+")")
	cobra.CheckErr(root.MarkPersistentFlagFilename(configFlag, "yaml", "yml"))
}

func configPath(cmd *cobra.Command) (string, error) {
	path := cmp.Or(cmd.Flag(configFlag).Value.String(), os.Getenv(configVariable))
	if path == "" {
		return "", usageError(errors.New("no config file: name one with --config or " + configVariable))
	}
	return path, nil
}

func loadConfig(cmd *cobra.Command) (*app.Config, error) {
	path, err := configPath(cmd)
	if err != nil {
		return nil, err
	}
	return loadConfigFile(path)
}

func loadConfigFile(path string) (*app.Config, error) {
	file, err := app.LoadConfig(path)
	if err != nil {
		return nil, usageError(err)
	}
	return file, nil
}
