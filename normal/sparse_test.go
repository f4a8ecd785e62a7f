package normal

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/linalg/supernodal"
)

// banded returns the given number of columns, each with three adjacent entries,
// followed by some full ones.
func banded(random *rand.Rand, rows, cols, full int) *storage.Matrix {
	var row, col []int
	var value []float64
	for j := range cols + full {
		first, length := j%(rows-2), 3
		if j >= cols {
			first, length = 0, rows
		}
		for i := first; i < first+length; i++ {
			row, col, value = append(row, i), append(col, j), append(value, random.NormFloat64())
		}
	}
	return must(storage.New(nil, must(csr.FromTriplets(cols+full, rows, col, row, value)).T()))
}

func TestChoiceOfDirectSolver(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		name, want string
		a          *storage.Matrix
	}{
		{"band", "sparse-cholesky", banded(random, 2000, 5000, 0)},
		{"band and full columns", "sparse-cholesky", banded(random, 2000, 5000, 4)},
		{"few rows", "cholesky", banded(random, 20, 300, 0)},
		{"dense", "cholesky", matrices["nearly square"](nil, random)},
	} {
		for _, kind := range []Kind{Auto, Cholesky} {
			solver := must(Options{Kind: kind}.choose(c.a))
			if got := solver.Name(); got != c.want {
				t.Fatalf("%s, kind %d: chose %s, want %s", c.name, kind, got, c.want)
			}
			s := newStep(c.a, random, 8)
			if err := solver.Update(s.d2); err != nil {
				t.Fatal(err)
			}
			checkSolveV(t, solver, s, Tolerance{Residual: 1e-12 * numeric.MaxAbs(s.p)})
		}
	}
}

func TestSparseOverflowIsReported(t *testing.T) {
	solver := must(newSparse(banded(rand.New(rand.NewPCG(1, 2)), 50, 200, 0)))
	if err := solver.Update(slices.Repeat([]float64{math.MaxFloat64}, 200)); !errors.Is(err, ErrNotFinite) {
		t.Errorf("got %v", err)
	}
}

func TestFactorTooLargeForMemoryIsAnError(t *testing.T) {
	a := must(storage.New(nil, gaussian(rand.New(rand.NewPCG(1, 2)), 2_000_000, 1, 1)))
	for _, kind := range []Kind{Sketch, Cholesky} {
		if _, err := (Options{Kind: kind}).choose(a); err == nil || !strings.Contains(err.Error(), "GB of memory") {
			t.Errorf("kind %d: got %v", kind, err)
		}
	}
}

// Ordering a nearly full matrix takes many times as long as factoring it densely.
func TestNoOrderingThatCannotRepayItself(t *testing.T) {
	const rows, cols, entries = 3000, 6000, 30
	random := rand.New(rand.NewPCG(1, 2))
	var row, col []int
	for j := range cols {
		for range entries {
			row, col = append(row, random.IntN(rows)), append(col, j)
		}
	}
	a := must(storage.New(nil, must(csr.FromTriplets(rows, cols, row, col, slices.Repeat([]float64{1}, len(row))))))
	work := measure(a)
	work.updates = 2
	if !work.repaysAnalysis() {
		t.Fatal("the size alone rules out an analysis")
	}
	if _, err := planSparse(a, work, supernodal.Budget{Factor: math.Inf(1), Ordering: work.updates * work.dense().IterationTime()}); !errors.Is(err, supernodal.ErrOverBudget) {
		t.Errorf("got %v", err)
	}
}
