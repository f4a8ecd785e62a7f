package main

import (
	"context"
	"errors"
	"flag"
	"io"
	"regexp"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/bench"
)

func defineSuite(flags *flag.FlagSet) action {
	var (
		opts sketchlp.Options
		only *regexp.Regexp
	)
	flags.Func("only", "run the files whose names match this `regexp`", func(text string) (err error) {
		only, err = regexp.Compile(text)
		return err
	})
	defineLinear(flags, &opts)
	flags.IntVar(&opts.Threads, "threads", 0, "use at most this many threads (default: all)")
	flags.DurationVar(&opts.TimeLimit, "time-limit", 0, "give up on a problem after this long")
	return func(ctx context.Context, dirs []string, out, _ io.Writer) (failures error) {
		if len(dirs) == 0 {
			return errors.New("suite needs a folder that has an expected.tsv")
		}
		for _, dir := range dirs {
			failures = errors.Join(failures, bench.Suite(ctx, out, dir, only, &opts))
		}
		return failures
	}
}

func defineLinear(flags *flag.FlagSet, opts *sketchlp.Options) {
	flags.Func("linear", "step `solver`: auto, sketch or cholesky", func(text string) error {
		var known bool
		opts.Linear, known = map[string]sketchlp.Linear{"auto": sketchlp.Auto, "sketch": sketchlp.Sketch, "cholesky": sketchlp.Cholesky}[text]
		if !known {
			return errors.New("want auto, sketch or cholesky")
		}
		return nil
	})
}
