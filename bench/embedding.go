package bench

import (
	"context"
	"errors"
	"io"
	"regexp"

	"github.com/sketchlp/sketchlp/bench/internal/latency"
	"github.com/sketchlp/sketchlp/bench/internal/sweep"
)

// Sweep solves count seeded LPs, from the seed first, by every method and step
// solver, and writes the share that each leaves unsolved. Each wrong answer,
// failure and panic is an error.
func Sweep(ctx context.Context, out io.Writer, first uint64, count int) error {
	if count < 1 {
		return errors.New("the sweep needs at least one problem")
	}
	return sweep.Run(ctx, out, first, count)
}

// Latency cancels each workload that only matches at its worst moment, and at
// trials others, and writes the longest wait. Sparse matrices have the given
// number of entries.
func Latency(ctx context.Context, out io.Writer, only *regexp.Regexp, entries, trials int) error {
	if entries < 10_000 || trials < 0 {
		return errors.New("want at least 10000 entries, and no negative number of trials")
	}
	return latency.Run(ctx, out, only, entries, trials)
}
