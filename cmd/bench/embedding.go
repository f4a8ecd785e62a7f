package main

import (
	"context"
	"flag"
	"io"
	"regexp"

	"github.com/sketchlp/sketchlp/bench"
	"github.com/sketchlp/sketchlp/internal/bench/latency"
)

func defineSweep(flags *flag.FlagSet) action {
	first := flags.Uint64("first", 0, "the first seed")
	count := flags.Int("count", 10_000, "the number of problems")
	return func(ctx context.Context, _ []string, out, _ io.Writer) error {
		return bench.Sweep(ctx, out, *first, *count)
	}
}

func defineLatency(flags *flag.FlagSet) action {
	match := flags.String("match", "", "run the workloads whose names match this `regexp`")
	entries := flags.Int("entries", 10_000_000, "the entries of a sparse matrix; a wide dense one has three times as many")
	trials := flags.Int("trials", 8, "the moments to cancel at, besides the longest gap")
	return func(ctx context.Context, _ []string, out, _ io.Writer) error {
		only, err := regexp.Compile(*match)
		if err != nil {
			return err
		}
		return latency.Run(ctx, out, only, *entries, *trials)
	}
}
