package bench

import (
	"context"
	"errors"
	"io"

	"github.com/sketchlp/sketchlp/internal/bench/sweep"
)

// Sweep solves count seeded LPs, from the seed first, by every method and step
// solver, and writes the fraction that each leaves unsolved. Each wrong answer,
// failure and panic is an error.
func Sweep(ctx context.Context, out io.Writer, first uint64, count int) error {
	if count < 1 {
		return errors.New("the sweep needs at least one problem")
	}
	return sweep.Run(ctx, out, first, count)
}
