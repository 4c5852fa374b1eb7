package main

import (
	"net"

	"github.com/spf13/cobra"

	"vootbridge/cmd/vootbridge/internal/demo"
	"vootbridge/internal/logging"
)

func newDemoCommand() *cobra.Command {
	var listen string
	command := &cobra.Command{
		Use:   "demo",
		Short: "Run the gateway on a built-in sample campus",
		Long: `Run the gateway on an invented campus, with a directory and a token server
of its own, and print curl lines to try and the address of the console.
One of the lines changes the directory, so that an answer changes.
Its passwords and tokens are made anew each time and open nothing else.`,
		Example:           "  vootbridge demo\n  vootbridge demo --listen 127.0.0.1:8080",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if _, _, err := net.SplitHostPort(listen); err != nil {
				return usageError(err)
			}
			sink := logging.NewSink(cmd.ErrOrStderr())
			defer sink.Flush()
			return demo.Run(cmd.Context(), demo.Options{Listen: listen, Version: version, Out: cmd.OutOrStdout(), Sink: sink})
		},
	}
	command.Flags().StringVar(&listen, "listen", "127.0.0.1:0", "the `ADDR` to serve on; port 0 picks a free one")
	return command
}
