package main

import (
	"cmp"
	"context"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/ml"
	"github.com/sketchlp/sketchlp/mpi"
)

// launch runs a command line, as one rank if mpirun started the process.
func (c *console) launch(ctx context.Context, args []string) exitStatus {
	if !mpi.Launched() {
		return c.run(ctx, args)
	}
	world, err := mpi.Init()
	if err != nil {
		c.note("warning: %v; each process works alone", err)
		return c.run(ctx, args)
	}
	status := c.runAsRank(ctx, world, world.Threads(), args)
	world.Close() // not deferred: after a panic it would wait, where an exit ends the job
	return status
}

// runAsRank leaves all printing, and the exit status, to rank 0.
func (c *console) runAsRank(ctx context.Context, world kernels.Communicator, threads int, args []string) exitStatus {
	ranks, err := engine.NewGroup(world)
	if err != nil {
		c.note("sketchlp: %v", err)
		return exitBadUsage
	}
	c.ranks, c.threads = ranks, threads
	if ranks.Rank() == 0 {
		return c.run(ctx, args)
	}
	c.out, c.log = io.Discard, io.Discard
	c.run(ctx, args)
	return exitOptimal
}

// execute runs the command on all ranks, which all get the error of any.
func (c *console) execute(ctx context.Context, root *cobra.Command) (cmd *cobra.Command, err error) {
	cmd = root
	err = c.ranks.Together(func() (err error) {
		cmd, err = root.ExecuteContextC(ctx)
		return err
	})
	return cmd, err
}

// checkShared refuses a command that every rank would only repeat. Those that
// share out their columns are the ones with checkpoints.
func (c *console) checkShared(cmd *cobra.Command) error {
	if c.ranks.Size() > 1 && cmd.Flag("checkpoint") == nil && cmd.Name() != "help" {
		return usagef("%s does not run on several ranks: only svm and bp do", cmd.Name())
	}
	return nil
}

// prepareRank leaves the files to rank 0, and shares out the node's processors.
func (j *job) prepareRank(inputs []string) error {
	j.options.Threads = cmp.Or(j.options.Threads, j.threads)
	if j.ranks.Rank() > 0 {
		j.output, j.plot, j.trace.path = "", "", ""
	}
	for _, path := range inputs {
		if info, err := os.Stat(path); j.ranks.Size() > 1 && (path == stdio || err == nil && !info.Mode().IsRegular() && !info.IsDir()) {
			return usagef("every rank reads %s, so it must be a file and not a pipe", nameOf(path))
		}
	}
	return nil
}

// wholeSignal gives rank 0 all of x, from the nonzeros of each rank's run.
func (c *console) wholeSignal(signal *ml.Signal) {
	if c.ranks.Size() == 1 {
		return
	}
	var index []int
	var value []float64
	for k, x := range signal.X {
		if x != 0 {
			index, value = append(index, k), append(value, x)
		}
	}
	first, total := c.ranks.Offset(len(signal.X))
	index, value = c.ranks.GatherEntries(first, index, value)
	if c.ranks.Rank() == 0 {
		signal.X = make([]float64, total)
		for k, j := range index {
			signal.X[j] = value[k]
		}
	}
}
