package integration

import (
	"cmp"
	"context"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format/mps"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/testkit/publicdata"
)

func mustSucceed[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// explicitDual returns the dual of p, as a minimisation of minus its objective.
func explicitDual(p *sketchlp.Problem) sketchlp.Problem {
	inf, b := math.Inf(1), model.NewBuilder(p.C, p.C, 0, 0)
	add := func(lower, upper float64, index []int32, value []float64) {
		sides := [][3]float64{{lower, 0, inf}, {upper, -inf, 0}}
		if lower == upper {
			sides = [][3]float64{{lower, -inf, inf}}
		}
		for _, side := range sides {
			if numeric.Finite(side[0]) {
				b.Column(-side[0], side[1], side[2])
				for k, j := range index {
					b.Entry(j, value[k])
				}
			}
		}
	}
	rows := mustSucceed(csr.From(p.A))
	for i := range p.RowLower {
		index, value := rows.Row(i)
		add(p.RowLower[i], p.RowUpper[i], index, value)
	}
	for j := range p.C {
		add(p.Lower[j], p.Upper[j], []int32{int32(j)}, []float64{1})
	}
	return asProblem(mustSucceed(b.Finish(context.Background(), -p.Offset)))
}

// withObjectiveBelow returns p with one more row.
func withObjectiveBelow(p *sketchlp.Problem, limit float64) sketchlp.Problem {
	columns := mustSucceed(csr.From(p.A.T()))
	b := model.NewBuilder(append(slices.Clip(p.RowLower), math.Inf(-1)), append(slices.Clip(p.RowUpper), limit-p.Offset), 0, 0)
	for j, c := range p.C {
		b.Column(c, p.Lower[j], p.Upper[j])
		index, value := columns.Row(j)
		for k, i := range index {
			b.Entry(i, value[k])
		}
		b.Entry(int32(len(p.RowLower)), c)
	}
	return asProblem(mustSucceed(b.Finish(context.Background(), 0)))
}

// withRoundedZeros returns p with some zeros of A, C and the row bounds replaced by
// rounding errors, and its missing upper bounds by 1e11.
func withRoundedZeros(p *sketchlp.Problem) sketchlp.Problem {
	noisy := func(v float64, k int) float64 { return cmp.Or(v, float64(k%3-1)*3e-17) }
	lower, upper := slices.Clone(p.RowLower), slices.Clone(p.RowUpper)
	for i := range lower {
		lower[i], upper[i] = noisy(lower[i], i), noisy(upper[i], i)
	}
	columns, b := mustSucceed(csr.From(p.A.T())), model.NewBuilder(lower, upper, 0, 0)
	for j, c := range p.C {
		b.Column(noisy(c, j), p.Lower[j], min(p.Upper[j], 1e11))
		index, value := columns.Row(j)
		for k, i := range index {
			b.Entry(i, value[k])
		}
		b.Entry(int32(j*7919%len(lower)), noisy(0, j))
	}
	return asProblem(mustSucceed(b.Finish(context.Background(), p.Offset)))
}

// The duals are full of free variables, the cut problems are barely infeasible, and
// about half of the reversed ones are unbounded.
func TestVariantsOfNetlib(t *testing.T) {
	if testing.Short() {
		t.Skip("solves the public problems")
	}
	for _, name := range []string{"agg", "bnl1", "capri", "etamacro", "fffff800", "finnis", "maros", "perold", "pilot.ja", "pilot4", "scfxm2"} {
		t.Run(name, func(t *testing.T) {
			file := mustSucceed(os.Open(publicdata.Path(t, "netlib", name+".mps.gz")))
			defer file.Close()
			p := mustSucceed(mps.Read(t.Context(), file, nil))
			optimum := mustSolve(t, *p, nil).Objective
			if r := mustSolve(t, explicitDual(p), nil); r.Status != sketchlp.Optimal || math.Abs(r.Objective+optimum) > 1e-6*math.Abs(optimum) {
				t.Errorf("the dual gave %+v, want %v", r.Report, -optimum)
			}
			if r := mustSolve(t, withObjectiveBelow(p, optimum-1e-4*math.Abs(optimum)), nil); r.Status != sketchlp.Infeasible {
				t.Errorf("an objective below the optimum gave %+v", r.Report)
			}
			if r := mustSolve(t, withRoundedZeros(p), nil); r.Status != sketchlp.Optimal || math.Abs(r.Objective-optimum) > 1e-6*math.Abs(optimum) {
				t.Errorf("rounded zeros gave %+v, want %v", r.Report, optimum)
			}
			p.Maximize = true
			if r := mustSolve(t, *p, nil); r.Status != sketchlp.Optimal && r.Status != sketchlp.Unbounded {
				t.Errorf("maximising gave %+v", r.Report)
			}
		})
	}
}
