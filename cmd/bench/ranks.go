package main

import (
	"context"
	"flag"
	"io"
	"os"

	"github.com/sketchlp/sketchlp/internal/bench/ranks"
	"github.com/sketchlp/sketchlp/mpi"
)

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
