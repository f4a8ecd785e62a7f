package main

import (
	"context"
	"errors"
	"flag"
	"io"
	"os"

	"github.com/sketchlp/sketchlp/internal/bench/timing"
)

// childCommand is how compare and ratios call this program again.
const childCommand = "child"

func defineCompare(flags *flag.FlagSet) action {
	opts := defineTiming(flags)
	flags.StringVar(&opts.Peers, "peers", "", "run only the peers that match `REGEXP`: clp, highs-simplex, highs-ipm, quantreg, gonum")
	flags.BoolVar(&opts.Cold, "cold", false, "make both sides pay for page faults, as a new process does")
	csv := flags.String("csv", "", "write every method's result to `FILE`")
	return func(ctx context.Context, suites []string, out, _ io.Writer) error {
		if *csv == "" {
			return timing.Compare(ctx, suites, *opts, out)
		}
		file, err := os.Create(*csv)
		if err != nil {
			return err
		}
		opts.CSV = file
		return errors.Join(timing.Compare(ctx, suites, *opts, out), file.Close())
	}
}

func defineRatios(flags *flag.FlagSet) action {
	opts := defineTiming(flags)
	return func(ctx context.Context, names []string, out, _ io.Writer) error {
		return timing.Ratios(ctx, names, *opts, out)
	}
}

func defineChild(*flag.FlagSet) action {
	return func(ctx context.Context, args []string, out, _ io.Writer) error { return timing.Child(ctx, args, out) }
}

func defineTiming(flags *flag.FlagSet) *timing.Options {
	opts := new(timing.Options)
	if self, err := os.Executable(); err == nil {
		opts.Child = []string{self, childCommand}
	}
	flags.StringVar(&opts.Data, "data", "", "read the public data from `FOLDER` (default $SKETCHLP_DATA, or ../shared/data)")
	flags.StringVar(&opts.Match, "match", "", "run only the suites' problems that match `REGEXP`")
	flags.IntVar(&opts.Repeat, "repeat", 0, "take the best of up to `N` runs (default 5)")
	flags.DurationVar(&opts.Limit, "limit", 0, "stop a solve of a suite's problem after `DURATION` (default 1m)")
	flags.IntVar(&opts.Threads, "threads", 0, "give each side `N` threads (default all)")
	flags.Uint64Var(&opts.Seed, "seed", 0, "generate problems from seed `N`")
	flags.BoolVar(&opts.RowMajor, "row-major", false, "store the matrices of basis pursuit by rows")
	return opts
}
