package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/bench/latency"
	"github.com/sketchlp/sketchlp/internal/bench/mapped"
	"github.com/sketchlp/sketchlp/internal/bench/peer"
	"github.com/sketchlp/sketchlp/internal/bench/ranks"
	"github.com/sketchlp/sketchlp/internal/bench/ratios"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
	"github.com/sketchlp/sketchlp/mpi"
)

// This file has the commands that measure time and memory.

// childCommand is how compare and ratios call this program again.
const childCommand = "child"

// timingFlags defines the flags of compare and ratios. Once they are parsed, start
// completes the configuration, sets up the heap and prints the head of the report.
func timingFlags(flags *flag.FlagSet) (c *ratios.Config, start func(out io.Writer) error) {
	c = &ratios.Config{Large: workload.LargePursuit}
	c.Match = regexpFlag(flags, "match", "run only the suites' problems that match `REGEXP`")
	data := dataFlag(flags)
	rowMajor := flags.Bool("row-major", true, "store the matrices of basis pursuit by rows")
	flags.IntVar(&c.Rounds, "repeat", 0, "take the best of up to `N` runs (default 5)")
	flags.DurationVar(&c.Limit, "limit", 0, "stop a solve of a suite's problem after `DURATION` (default 1m, or 70s in the large suite)")
	flags.IntVar(&c.Threads, "threads", 0, "give each side `N` threads (default all)")
	flags.Uint64Var(&c.Seed, "seed", 0, "generate problems from seed `N`")
	flags.BoolVar(&c.CommandHeap, "command-heap", false, "set up the heap as the sketchlp command does, which importing the library does not")
	return c, func(out io.Writer) error {
		if c.Rounds < 0 || c.Limit < 0 || c.Threads < 0 {
			return errors.New("the repetitions, time limit and threads cannot be negative")
		}
		c.Rounds = cmp.Or(c.Rounds, 5)
		c.Threads = min(cmp.Or(c.Threads, runtime.GOMAXPROCS(0)), runtime.GOMAXPROCS(0))
		c.Data = *data
		c.ColumnMajor = !*rowMajor
		heap := "Go's default heap"
		if c.CommandHeap {
			memory.PrepareHeap()
			heap = "the command's heap"
		}
		if c.Cold {
			heap += ", cold"
		}
		fmt.Fprintf(out, "%s, %s\n", workload.Machine(c.Threads), heap)
		self, err := os.Executable()
		c.Self = []string{self, childCommand}
		return err
	}
}

func defineCompare(flags *flag.FlagSet) action {
	c, start := timingFlags(flags)
	peers := regexpFlag(flags, "peers", "run only the peers that match `REGEXP`: clp, clp-dual, highs-simplex, highs-ipm, gonum, svm_cg, homotopy, spgl1, quantreg, release")
	c.Methods = regexpFlag(flags, "methods", "run only the methods of a peer that match `REGEXP`, such as dual+presolve or ipx")
	flags.BoolVar(&c.Cold, "cold", false, "make both sides pay for page faults, as a new process does")
	flags.BoolVar(&c.NoCrossover, "no-crossover", false, "let both sides end at an interior solution of an MPS file")
	csv := flags.String("csv", "", "write every method's result to `FILE`")
	return func(ctx context.Context, suites []string, out, _ io.Writer) error {
		if err := start(out); err != nil {
			return err
		}
		records, err := os.Create(cmp.Or(*csv, os.DevNull))
		if err != nil {
			return err
		}
		return errors.Join(c.Peers(ctx, suites, peers, out, records), records.Close())
	}
}

func defineRatios(flags *flag.FlagSet) action {
	c, start := timingFlags(flags)
	return func(ctx context.Context, names []string, out, _ io.Writer) error {
		if err := start(out); err != nil {
			return err
		}
		return ratios.Run(ctx, names, *c, out)
	}
}

// defineChild does the jobs for which compare and ratios need a process of their own.
func defineChild(*flag.FlagSet) action {
	return func(ctx context.Context, args []string, out, _ io.Writer) error {
		switch {
		case len(args) == 2 && args[0] == "gonum":
			return peer.ServeGonum(ctx, args[1], out)
		case len(args) == 2 && args[0] == "memory":
			return ratios.ServeMemory(ctx, args[1], out)
		}
		return fmt.Errorf("no job %q", args)
	}
}

func defineMapped(flags *flag.FlagSet) action {
	var size mapped.Size
	flags.IntVar(&size.Rows, "rows", 2000, "samples")
	flags.IntVar(&size.Columns, "columns", 10_000_000, "features")
	flags.IntVar(&size.Entries, "entries", 200_000_000, "nonzeros, which take 28 bytes of disk each for a while")
	dir := flags.String("dir", os.TempDir(), "`FOLDER` for the file, which is removed afterwards")
	opts := solverFlags(flags)
	flags.BoolVar(&opts.NoWorkingSet, "whole", false, "solve with the working set off")
	return func(ctx context.Context, args []string, out, _ io.Writer) error {
		if len(args) > 0 {
			flags.Usage()
			return errUsage
		}
		return mapped.Run(ctx, out, *dir, size, *opts)
	}
}

func defineRanks(flags *flag.FlagSet) action {
	var size ranks.Size
	flags.IntVar(&size.Samples, "samples", 200, "rows of the generated SVM")
	flags.IntVar(&size.Features, "features", 400_000, "its columns, of which a quarter are tried too")
	flags.IntVar(&size.Entries, "entries", 20, "nonzeros in a column")
	return func(ctx context.Context, _ []string, out, _ io.Writer) error {
		if mpi.Launched() {
			return ranks.Serve(ctx, os.Stdin, out)
		}
		self, err := os.Executable()
		if err != nil {
			return err
		}
		return ranks.Run(ctx, out, size, self, "ranks")
	}
}

func defineLatency(flags *flag.FlagSet) action {
	only := regexpFlag(flags, "match", "run the workloads whose names match `REGEXP`")
	entries := flags.Int("entries", 10_000_000, "the entries of a sparse matrix; a wide dense one has three times as many")
	trials := flags.Int("trials", 8, "the moments to cancel at, besides the longest gap")
	return func(ctx context.Context, _ []string, out, _ io.Writer) error {
		return latency.Run(ctx, out, only, *entries, *trials)
	}
}
