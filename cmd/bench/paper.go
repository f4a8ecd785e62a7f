package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/sketchlp/sketchlp/bench"
)

func definePaper(flags *flag.FlagSet) action {
	folder := flags.String("out", "results/paper", "write the tables and plots to `FOLDER`")
	repetitions := flags.Int("repetitions", 60, "random problems for each point of a figure")
	data := flags.String("data", cmp.Or(os.Getenv("SKETCHLP_DATA"), "../shared/data"), "`FOLDER` of the public data")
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
