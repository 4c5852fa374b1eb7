package main

import (
	"cmp"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"vootbridge/internal/config"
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

func loadConfig(cmd *cobra.Command) (*config.File, error) {
	path, err := configPath(cmd)
	if err != nil {
		return nil, err
	}
	return loadConfigFile(path)
}

func loadConfigFile(path string) (*config.File, error) {
	file, err := config.Load(path)
	if err != nil {
		return nil, usageError(err)
	}
	return file, nil
}
