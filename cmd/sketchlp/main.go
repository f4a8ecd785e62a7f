package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	_ "github.com/sketchlp/sketchlp/cmd/sketchlp/internal/onearena"
	"github.com/sketchlp/sketchlp/internal/base/memory"
)

func main() {
	memory.PrepareHeap()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for the best point so far. A second one kills.
	context.AfterFunc(ctx, stop)
	os.Exit(int(newConsole(os.Stdin, os.Stdout, os.Stderr).launch(ctx, os.Args[1:])))
}

func (c *console) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "sketchlp",
		Short: "Solve linear programs and fit sparse models",
		Long: `Solve linear programs, and fit the sparse models that are linear programs.

Files may be compressed with gzip or bzip2, and "-" is standard input.
Exit status: 0 optimal, 1 bad input, 2 bad usage, 3 infeasible or unbounded,
4 stopped early.`,
		Example: `  sketchlp svm train.svm --lambda 2 --output model.json
  sketchlp predict model.json test.svm
  sketchlp solve plan.mps --json`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	if build, ok := debug.ReadBuildInfo(); ok {
		root.Version = build.Main.Version
	}
	root.AddCommand(
		c.solveCommand(),
		c.checkCommand(),
		c.convertCommand(),
		c.svmCommand(),
		c.pursuitCommand(),
		c.quantileCommand(),
		c.predictCommand(),
	)
	return root
}

// An exitStatus is an error that has been reported already.
type exitStatus int

const (
	exitOptimal exitStatus = iota
	exitBadInput
	exitBadUsage
	exitNoOptimum
	exitStoppedEarly
)

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// A usageError is a fault of the command line, and not of a file.
type usageError struct{ error }

func usagef(message string, args ...any) error { return usageError{fmt.Errorf(message, args...)} }

// run carries out a command line.
func (c *console) run(ctx context.Context, args []string) exitStatus {
	root := c.rootCommand()
	root.SetArgs(args)
	root.SetOut(c.out)
	root.SetErr(c.log)
	for _, cmd := range root.Commands() {
		cmd.SetUsageFunc(writeUsage)
	}
	parsed := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		c.command, parsed = cmd, err == nil
		return cmp.Or(err, c.checkShared(cmd))
	}
	if len(args) == 0 {
		fmt.Fprint(c.log, root.UsageString())
		return exitBadUsage
	}
	cmd, err := c.execute(ctx, root)
	c.clearProgress()
	if err == nil {
		return exitOptimal
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return status
	}
	if errors.Is(err, context.Canceled) {
		c.note("sketchlp: interrupted")
		return exitStoppedEarly
	}
	if _, ok := errors.AsType[usageError](err); ok || !parsed {
		for line := range strings.SplitSeq(strings.TrimSpace("sketchlp: "+err.Error()), "\n") {
			c.note("%s", strings.TrimSpace(line))
		}
		c.note("See '%s --help'.", cmd.CommandPath())
		return exitBadUsage
	}
	c.note("sketchlp: %s", c.explain(err))
	return exitBadInput
}

// arguments accepts exactly the named arguments.
func arguments(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return usagef("%s needs %s", cmd.Name(), strings.Join(names[len(args):], " and "))
		case len(args) > len(names):
			return usagef("%s takes only %s, so %q is one too many", cmd.Name(), strings.Join(names, " and "), args[len(names)])
		}
		return nil
	}
}
