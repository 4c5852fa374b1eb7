package main

import (
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
	"github.com/spf13/cobra"

	"vootbridge/cmd/vootbridge/internal/app"
	"vootbridge/internal/logging"
)

// linger is how long a draining gateway still takes new requests.
const linger = time.Second

func newServeCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "serve",
		Short: "Run the gateway",
		Long: `Run the gateway. It starts even while the directory is down, and logs to stderr.

SIGHUP rereads the config, its secrets and its certificates; if that fails,
nothing changes. SIGTERM lets the requests under way finish, then stops.`,
		Example:           "  vootbridge serve --config /etc/vootbridge/config.yaml",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(cmd *cobra.Command, _ []string) error { return serve(cmd) },
	}
}

func serve(cmd *cobra.Command) error {
	// First of all, since an unhandled SIGHUP ends the process.
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	signal.Ignore(syscall.SIGPIPE) // a log whose reader has gone is a stalled log

	load := func() (*app.Config, error) { return loadConfig(cmd) }
	file, err := load()
	if err != nil {
		return err
	}
	sink := logging.NewSink(cmd.ErrOrStderr())
	defer sink.Flush()
	running, err := app.Start(file, sink, version)
	if err != nil {
		return err
	}
	paceCollector(running.WasReady)
	defer running.Stop(linger)
	defer notifySystemd(daemon.SdNotifyStopping)

	for {
		notifySystemd(daemon.SdNotifyReady)
		select {
		case <-hangups:
			notifySystemd(daemon.SdNotifyReloading)
			running.Reload(load)
		case err := <-running.Failed():
			return err
		case <-cmd.Context().Done():
			return nil
		}
	}
}

// notifySystemd does nothing outside systemd. If the message is lost, systemd itself reports it.
func notifySystemd(state string) { _, _ = daemon.SdNotify(false, state) }
