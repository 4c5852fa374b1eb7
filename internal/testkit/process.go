package testkit

import (
	"cmp"
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"
	"time"
)

const (
	// runLimit bounds a command that is run to its end, such as a build or a large import.
	runLimit = 5 * time.Minute
	// lifeLimit bounds a server, beyond the longest test.
	lifeLimit = time.Hour
	// tailBytes is how much of a process's output a failure shows.
	tailBytes = 4000
)

// Command is a program to start. It gets no input.
type Command struct {
	Path string
	Args []string
	Dir  string
	Env  []string // NAME=value, on top of the test's own
}

// Process is a child in a process group of its own, with its output in a file.
// It is killed when the test ends. One goroutine at a time may control it.
type Process struct {
	tb      testing.TB
	command Command
	output  string // the file
	address string // where it listens, once that was awaited
	child   *exec.Cmd
	exited  chan struct{}
}

// Run runs a command to its end and returns its output. Any status but 0 fails the test.
func Run(tb testing.TB, command Command) string {
	tb.Helper()
	p := Start(tb, command)
	if status := p.wait(runLimit); status != 0 {
		tb.Fatalf("%s exited with status %d:\n%s", command.Path, status, p.tail())
	}
	return p.Output()
}

// Start starts a command, and fails the test if its program is missing.
func Start(tb testing.TB, command Command) *Process {
	tb.Helper()
	p := &Process{tb: tb, command: command, output: filepath.Join(scratch(tb), "output")}
	p.start()
	tb.Cleanup(p.Kill)
	return p
}

func (p *Process) start() {
	p.tb.Helper()
	output, err := os.OpenFile(p.output, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	must(p.tb, err)
	defer output.Close()

	ctx, cancel := context.WithTimeout(context.Background(), lifeLimit)
	child := exec.CommandContext(ctx, findProgram(p.command.Path), p.command.Args...)
	child.Dir, child.Env = p.command.Dir, append(os.Environ(), p.command.Env...)
	child.Stdout, child.Stderr = output, output
	child.SysProcAttr, child.WaitDelay = childAttributes(), time.Second

	started, exited := make(chan error), make(chan struct{})
	go func() {
		// The child dies with the thread that started it, so that thread must last as long.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		defer close(exited)
		defer cancel()
		err := child.Start()
		started <- err
		if err == nil {
			_ = child.Wait()
		}
	}()
	if err := <-started; err != nil {
		p.tb.Fatalf("this test needs %s: %v", p.command.Path, err)
	}
	p.child, p.exited = child, exited
}

// findProgram also looks where Debian keeps servers, which only root has in its PATH.
func findProgram(name string) string {
	found, _ := exec.LookPath(name)
	server, _ := exec.LookPath("/usr/sbin/" + name)
	return cmp.Or(found, server, name)
}

// AwaitListening waits until the address takes connections, and fails the test if the process ends first.
func (p *Process) AwaitListening(address string) {
	p.tb.Helper()
	p.address = address
	p.Await("to listen on "+address, func() bool {
		connection, err := net.DialTimeout("tcp", address, time.Second)
		return err == nil && connection.Close() == nil
	})
}

// Await is [Eventually] for what the process is to do. It gives up when the process ends, and shows its output.
func (p *Process) Await(what string, holds func() bool) {
	p.tb.Helper()
	var held bool
	poll(func() bool {
		ended := !p.running()
		held = holds()
		return held || ended
	})
	if !held {
		p.tb.Fatalf("waited in vain for %s %s (still running: %t):\n%s", p.command.Path, what, p.running(), p.tail())
	}
}

// PID returns the id of the latest process.
func (p *Process) PID() int { return p.child.Process.Pid }

// Output returns all that it has written to stdout and stderr, over all restarts.
func (p *Process) Output() string {
	p.tb.Helper()
	text, err := os.ReadFile(p.output)
	must(p.tb, err)
	return string(text)
}

func (p *Process) tail() string {
	output := p.Output()
	return output[max(0, len(output)-tailBytes):]
}

// Signal sends a signal to its process group, unless it has ended.
func (p *Process) Signal(signal syscall.Signal) {
	if p.running() {
		_ = syscall.Kill(-p.PID(), signal)
	}
}

// Freeze stops it from running. Its sockets stay open and silent.
func (p *Process) Freeze() { p.Signal(syscall.SIGSTOP) }

// Thaw undoes [Process.Freeze].
func (p *Process) Thaw() { p.Signal(syscall.SIGCONT) }

// Kill ends it at once, and waits until it is gone.
func (p *Process) Kill() {
	p.tb.Helper()
	p.Signal(syscall.SIGKILL)
	p.Wait()
}

// Stop asks it to end, and returns what [Process.Wait] does.
func (p *Process) Stop() int {
	p.tb.Helper()
	p.Signal(syscall.SIGTERM)
	p.Thaw()
	return p.Wait()
}

// Wait returns its exit status, which is -1 if a signal ended it.
func (p *Process) Wait() int {
	p.tb.Helper()
	return p.wait(Patience)
}

// Restart kills it if it runs, starts the same command again, and waits for its address.
func (p *Process) Restart() {
	p.tb.Helper()
	p.Kill()
	p.start()
	if p.address != "" {
		p.AwaitListening(p.address)
	}
}

func (p *Process) wait(limit time.Duration) int {
	p.tb.Helper()
	select {
	case <-p.exited:
	case <-time.After(limit):
		p.tb.Fatalf("%s did not end within %v:\n%s", p.command.Path, limit, p.tail())
	}
	return p.child.ProcessState.ExitCode()
}

func (p *Process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}
