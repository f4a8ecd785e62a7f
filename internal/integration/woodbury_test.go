package integration

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
)

// The factor of this normal matrix is nearly full, and the solution has few nonzeros.
func TestSolveTakesWoodburyStepsWhereTheyAreCheaper(t *testing.T) {
	if testing.Short() {
		t.Skip("solves a large problem")
	}
	const rows, cols, entries, nonzeros = 4000, 20_000, 8, 150
	random, b := rand.New(rand.NewPCG(1, 2)), make([]float64, rows)
	var row, col []int
	var value []float64
	for j := range cols {
		for range entries {
			i, v := random.IntN(rows), random.NormFloat64()
			row, col, value = append(row, i), append(col, j), append(value, v)
			if j < nonzeros {
				b[i] += v
			}
		}
	}
	a := mustSucceed(csr.FromTriplets(rows, cols, row, col, value))
	r := mustSolve(t, sketchlp.Problem{A: a, C: slices.Repeat([]float64{1}, cols), RowLower: b, RowUpper: b}, &sketchlp.Options{InteriorFirst: true})
	if r.Basis == nil || r.LinearSolver != "woodbury" || math.Abs(r.Objective-nonzeros) > 1e-6*nonzeros {
		t.Errorf("got %+v", r.Report)
	}
}
