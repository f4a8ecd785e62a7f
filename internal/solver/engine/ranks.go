package engine

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"runtime"

	"github.com/sketchlp/sketchlp/internal/dist/collective"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/pc"
)

// NewGroup returns a group whose shared errors [StatusOf] understands.
func NewGroup(ranks kernels.Communicator) (*collective.Group, error) {
	return collective.New(ranks, pc.ErrStalled, normal.ErrNotFinite, context.DeadlineExceeded, context.Canceled)
}

// Join makes the run one rank of a distributed solve, unless ranks is nil.
// Every rank repeats the work on m-vectors, and must get the same bits.
func (r *Run) Join(ranks *collective.Group) error {
	r.Ranks = ranks
	if ranks == nil {
		return nil
	}
	r.Team.Join(ranks)
	if o := &r.Sketch; o.Width == 0 && o.Nonzeros == 0 && o.Distortion == 0 && !o.Oblivious {
		// Naming the usual size keeps the sketch from widening with n, which here
		// would cost traffic, and work that every rank repeats.
		o.Nonzeros = 2
	}
	same := func(text string) bool { return ranks.Same([]float64{float64(crc32.ChecksumIEEE([]byte(text)))}) }
	if !same(kernels.Level() + runtime.GOARCH) {
		return fmt.Errorf("the ranks have different kernels, here %s: set SKETCHLP_KERNELS to a level that all support", kernels.Level())
	}
	if !same(fmt.Sprint(r.Method, r.StepRule, r.Linear, r.Sketch, r.NoWorkingSet, r.Tolerance, r.MaxIterations, r.Seed)) {
		return errors.New("the ranks differ in their options")
	}
	return nil
}
