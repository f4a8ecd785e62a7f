package workset_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
)

const rows, cols = 40, 6000

// covering returns min cᵀx subject to Ax ≥ 1 and 0 ≤ x ≤ 1, with a few ones in each column.
func covering(t *testing.T, random *rand.Rand) sketchlp.Problem {
	var p sketchlp.Problem
	var row, col []int
	var value []float64
	for j := range cols {
		size := 2 + random.IntN(5)
		for _, i := range random.Perm(rows)[:size] {
			row, col, value = append(row, i), append(col, j), append(value, 1)
		}
		p.C, p.Lower, p.Upper = append(p.C, float64(size)+3*random.Float64()), append(p.Lower, 0), append(p.Upper, 1)
	}
	for range rows {
		p.RowLower, p.RowUpper = append(p.RowLower, 1), append(p.RowUpper, math.Inf(1))
	}
	var err error
	if p.A, err = csr.FromTriplets(rows, cols, row, col, value); err != nil {
		t.Fatal(err)
	}
	return p
}

func partition(p *sketchlp.Problem, _ *rand.Rand) { copy(p.RowUpper, p.RowLower) }

var variants = map[string]struct {
	change func(*sketchlp.Problem, *rand.Rand)
	want   sketchlp.Status
}{
	"covering":     {func(*sketchlp.Problem, *rand.Rand) {}, sketchlp.Optimal},
	"partitioning": {partition, sketchlp.Optimal},
	"columns that rest at nonzero and upper bounds": {func(p *sketchlp.Problem, random *rand.Rand) {
		for j := 0; j < cols; j += 7 {
			p.Lower[j] = 1e-4
			if j%2 == 0 {
				p.Lower[j], p.Upper[j], p.C[j] = math.Inf(-1), 1e-4, -p.C[j]
			}
		}
	}, sketchlp.Optimal},
	"duals far above the first set's costs": {func(p *sketchlp.Problem, random *rand.Rand) {
		partition(p, random)
		p.RowLower[0], p.RowUpper[0], p.Upper = 25, 25, nil
		for j := range cols {
			if random.IntN(100) > 0 {
				p.C[j] *= 1e3
			}
		}
	}, sketchlp.Optimal},
	"infeasible": {func(p *sketchlp.Problem, random *rand.Rand) {
		partition(p, random)
		p.RowLower[0], p.RowUpper[0] = 2*rows, 2*rows
	}, sketchlp.Infeasible},
	"unbounded": {func(p *sketchlp.Problem, _ *rand.Rand) { p.C[cols/2], p.Upper = -1, nil }, sketchlp.Unbounded},
}

func TestSameAnswerAsTheWholeProblem(t *testing.T) {
	for name, variant := range variants {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(3) {
				random := rand.New(rand.NewPCG(seed, 1))
				p := covering(t, random)
				variant.change(&p, random)
				widest := 0
				got, err := sketchlp.Solve(t.Context(), p, &sketchlp.Options{StepSolver: func(a *operator.Matrix) (normal.Solver, error) {
					_, width := a.Dims()
					widest = max(widest, width)
					return normal.NewDense(a)
				}})
				if err != nil || got.Status != variant.want {
					t.Fatalf("seed %d: got %+v, error %v", seed, got.Report, err)
				}
				if variant.want != sketchlp.Optimal {
					continue
				}
				whole, err := sketchlp.Solve(t.Context(), p, &sketchlp.Options{NoWorkingSet: true})
				if err != nil || math.Abs(got.Objective-whole.Objective) > 1e-7*math.Abs(whole.Objective) {
					t.Errorf("seed %d: objective %v, but %v on all columns (error %v)", seed, got.Objective, whole.Objective, err)
				}
				if widest > cols/2 {
					t.Errorf("seed %d: a solve took %d of %d columns", seed, widest, cols)
				}
			}
		})
	}
}

func TestStoppingAtAnyIterationGivesAPoint(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	p := covering(t, random)
	partition(&p, random)
	for limit := 1; limit <= 6; limit++ {
		got, err := sketchlp.Solve(t.Context(), p, &sketchlp.Options{MaxIterations: limit})
		if err != nil || got.Status != sketchlp.IterationLimit || got.Iterations != limit || len(got.X) != cols {
			t.Fatalf("limit %d: got %+v, error %v", limit, got.Report, err)
		}
	}
}
