// Command vootbridge publishes the groups of an LDAP directory over VOOT.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
)

const (
	statusFailed = 1 // failed, or found something
	statusUsage  = 2 // bad usage or config
)

// errFound ends a command that has already printed what it found.
var errFound = errors.New("found something")

// misuseError is the operator's mistake on the command line or in a file.
type misuseError struct{ error }

func (e misuseError) Unwrap() error { return e.error }

func usageError(err error) error { return misuseError{err} }

func main() { os.Exit(run()) }

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	err := execute(ctx)
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errFound):
		return statusFailed
	}
	fmt.Fprintln(os.Stderr, err)
	if errors.As(err, new(misuseError)) {
		return statusUsage
	}
	return statusFailed
}
