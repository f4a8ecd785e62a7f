package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/sketchlp/sketchlp/bench"
)

// This file has the commands that check answers and counts.

func definePaper(flags *flag.FlagSet) action {
	folder := flags.String("out", "results/paper", "write the tables and plots to `FOLDER`")
	repetitions := flags.Int("repetitions", 60, "random problems for each point of a figure")
	data := dataFlag(flags)
	return func(ctx context.Context, args []string, out, log io.Writer) error {
		if len(args) > 0 || *repetitions < 1 {
			flags.Usage()
			return errUsage
		}
		if err := bench.PaperFigures(ctx, out, *folder, *repetitions); err != nil {
			return err
		}
		if _, err := os.Stat(*data); errors.Is(err, fs.ErrNotExist) {
			fmt.Fprintf(log, "skipped the table of preconditioners: no public data in %s (see -data)\n", *data)
			return nil
		}
		return bench.PaperPreconditioners(ctx, out, *folder, *data)
	}
}

func defineSuite(flags *flag.FlagSet) action {
	only := regexpFlag(flags, "only", "run the files whose names match `REGEXP`")
	opts := solverFlags(flags)
	flags.DurationVar(&opts.TimeLimit, "time-limit", 0, "give up on a problem after this long")
	return func(ctx context.Context, dirs []string, out, _ io.Writer) (failures error) {
		if len(dirs) == 0 {
			return errors.New("suite needs a folder that has an expected.tsv")
		}
		for _, dir := range dirs {
			failures = errors.Join(failures, bench.Suite(ctx, out, dir, only, opts))
		}
		return failures
	}
}

func defineSweep(flags *flag.FlagSet) action {
	first := flags.Uint64("first", 0, "the first seed")
	count := flags.Int("count", 10_000, "the number of problems")
	return func(ctx context.Context, _ []string, out, _ io.Writer) error {
		return bench.Sweep(ctx, out, *first, *count)
	}
}
