package main

import (
	"context"
	"flag"
	"io"
	"os"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/mapped"
)

func defineMapped(flags *flag.FlagSet) action {
	var (
		size mapped.Size
		opts sketchlp.Options
	)
	flags.IntVar(&size.Rows, "rows", 2000, "samples")
	flags.IntVar(&size.Columns, "columns", 10_000_000, "features")
	flags.IntVar(&size.Entries, "entries", 200_000_000, "nonzeros, which take 28 bytes of disk each for a while")
	dir := flags.String("dir", os.TempDir(), "`FOLDER` for the file, which is removed afterwards")
	flags.BoolVar(&opts.NoWorkingSet, "whole", false, "solve with the working set off")
	defineLinear(flags, &opts)
	flags.IntVar(&opts.Threads, "threads", 0, "use at most this many threads (default: all)")
	return func(ctx context.Context, args []string, out, _ io.Writer) error {
		if len(args) > 0 {
			flags.Usage()
			return errUsage
		}
		return mapped.Run(ctx, out, *dir, size, &opts)
	}
}
