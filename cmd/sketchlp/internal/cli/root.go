// Package cli holds the subcommands of sketchlp and the console on which they run.
// A subcommand takes its options from package flags, reads through package dataio,
// calls the library, and presents the result through package report.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/flags"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/kernels"
)

// RootCommand returns the command sketchlp, with its subcommands.
func (c *Console) RootCommand() *cobra.Command {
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

// An ExitStatus is the code with which the process ends. As an error, it stands for
// an outcome that has been reported already.
type ExitStatus int

// The exit statuses, as docs/command.md lists them.
const (
	ExitOptimal ExitStatus = iota
	ExitBadInput
	ExitBadUsage
	ExitNoOptimum
	ExitStoppedEarly
)

func (s ExitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// Run carries out a command line.
func (c *Console) Run(ctx context.Context, args []string) ExitStatus {
	root := c.RootCommand()
	root.SetArgs(args)
	root.SetOut(c.files.Stdout)
	root.SetErr(c.log)
	for _, cmd := range root.Commands() {
		cmd.SetUsageFunc(flags.WriteUsage)
	}
	parsed := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		c.command = cmd
		parsed = err == nil
		if parsed && c.ranks.Size() > 1 && !flags.Distributed(cmd) && cmd.Name() != "help" {
			return flags.Usagef("%s does not run on several ranks: only svm and bp do", cmd.Name())
		}
		return err
	}
	if len(args) == 0 {
		fmt.Fprint(c.log, root.UsageString())
		return ExitBadUsage
	}
	cmd := root
	// An error on one rank is returned on all of them.
	err := c.ranks.Together(func() (err error) {
		cmd, err = root.ExecuteContextC(ctx)
		return err
	})
	c.clearProgress()
	if err == nil {
		return ExitOptimal
	}
	if status, ok := errors.AsType[ExitStatus](err); ok {
		return status
	}
	if errors.Is(err, context.Canceled) {
		c.note("sketchlp: interrupted")
		return ExitStoppedEarly
	}
	if _, ok := errors.AsType[flags.UsageError](err); ok || errors.Is(err, dataio.ErrStdinTaken) || !parsed {
		for line := range strings.SplitSeq(strings.TrimSpace("sketchlp: "+err.Error()), "\n") {
			c.note("%s", strings.TrimSpace(line))
		}
		c.note("See '%s --help'.", cmd.CommandPath())
		return ExitBadUsage
	}
	for _, fault := range faultsIn(err) {
		c.note("sketchlp: %s", flags.Explain(c.command, fault))
	}
	return ExitBadInput
}

// faultsIn takes apart the errors that a reader has joined, one for each column of a table.
func faultsIn(err error) []error {
	if joined, ok := err.(interface{ Unwrap() []error }); ok && errors.Join(joined.Unwrap()...).Error() == err.Error() {
		return joined.Unwrap()
	}
	return []error{err}
}

// RunAsRank is Run on one rank of world. Only rank 0 prints, and only it can return a failure.
func (c *Console) RunAsRank(ctx context.Context, world kernels.Communicator, threads int, args []string) ExitStatus {
	ranks, err := engine.NewGroup(world)
	if err != nil {
		c.note("sketchlp: %v", err)
		return ExitBadUsage
	}
	c.ranks, c.threads = ranks, threads
	if ranks.Rank() == 0 {
		return c.Run(ctx, args)
	}
	c.files.Stdout, c.log = io.Discard, io.Discard
	c.Run(ctx, args)
	return ExitOptimal
}
