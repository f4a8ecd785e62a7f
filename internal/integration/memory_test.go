package integration

import (
	"errors"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/testkit/sourcetest"
)

func TestAMemoryLimitRefusesBeforeAllocatingOrChangesNothing(t *testing.T) {
	for name, call := range entryPoints(3000) {
		for solver, opts := range stepSolvers() {
			if testing.Short() && solver != "auto" {
				continue
			}
			want, refused := call.must(t.Context(), t, opts), 0
			for opts.MaxMemory = 1 << 10; ; opts.MaxMemory *= 4 {
				var got answer
				var err error
				allocated := sourcetest.Allocated(func() { got, err = call(t.Context(), opts) })
				if err == nil {
					if got.Status != sketchlp.Optimal || !scalar.EqualWithinRel(got.Objective, want.Objective, 1e-7) || refused == 0 {
						t.Errorf("%s by %s, within %d bytes after %d refusals: %+v", name, solver, opts.MaxMemory, refused, got.Report)
					}
					break
				}
				refused++
				if !errors.Is(err, sketchlp.ErrTooLarge) || opts.MaxMemory > 1<<27 {
					t.Fatalf("%s by %s, within %d bytes: %v", name, solver, opts.MaxMemory, err)
				}
				// Garbage counts here, and not towards the limit.
				if refused <= 3 && allocated > 1<<18 {
					t.Errorf("%s by %s took %d bytes to refuse a limit of %d", name, solver, allocated, opts.MaxMemory)
				}
			}
		}
	}
}
