package homotopy

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/testkit/tripwire"
	"github.com/sketchlp/sketchlp/kernels"
)

var seeds = flag.Uint64("seeds", 12, "the number of random problems of each kind")

type instance struct {
	*rand.Rand
	a           *mat.Dense
	b, penalty  []float64
	nonNegative bool
}

func gaussian(seed uint64, rows, cols int) *instance {
	in := &instance{Rand: rand.New(rand.NewPCG(seed, 1)), a: mat.NewDense(rows, cols, nil), penalty: numeric.Filled(cols, 1)}
	in.fill(in.NormFloat64)
	return in
}

func (in *instance) fill(entry func() float64) {
	in.a.Apply(func(int, int, float64) float64 { return entry() }, in.a)
}

func (in *instance) sign() float64 { return float64(2*in.IntN(2) - 1) }

// plant measures a signal with so many nonzeros.
func (in *instance) plant(nonzeros int, entry func() float64) *instance {
	rows, cols := in.a.Dims()
	in.b = make([]float64, rows)
	for _, j := range in.Perm(cols)[:nonzeros] {
		x := entry()
		if in.nonNegative {
			x = math.Abs(x)
		}
		floats.AddScaled(in.b, x, mat.Col(nil, j, in.a))
	}
	return in
}

// optimal checks feasibility and the duality gap from their definitions, and sets correlations = Aᵀy.
func (in *instance) optimal(x, y, correlations []float64) bool {
	const tolerance = 1e-9
	var ax mat.VecDense
	ax.MulVec(in.a, mat.NewVecDense(len(x), x))
	mat.NewVecDense(len(x), correlations).MulVec(in.a.T(), mat.NewVecDense(len(y), y))
	ok, objective := floats.Distance(ax.RawVector().Data, in.b, 2) <= tolerance*floats.Norm(in.b, 2), 0.0
	for j, c := range correlations {
		if !in.nonNegative {
			c = math.Abs(c)
		}
		objective += in.penalty[j] * math.Abs(x[j])
		ok = ok && c <= in.penalty[j]+tolerance && (x[j] >= 0 || !in.nonNegative)
	}
	return ok && math.Abs(objective-floats.Dot(in.b, y)) <= tolerance*(1+objective)
}

// follow returns the path, and the x that the check of optimality accepted.
func (in *instance) follow(ctx context.Context, a mat.Matrix, threads int, budget float64) (path *Path, answer []float64, err error) {
	team := kernels.NewTeam(ctx, threads)
	defer team.Close()
	columns, err := storage.NewColumns(team, a)
	if err != nil {
		return nil, nil, err
	}
	path = New(team, Problem{
		A: design.FromColumns(team, nil, columns), B: in.b, Penalty: in.penalty, NonNegative: in.nonNegative, Budget: budget,
		Verify: func(x, y, correlations []float64) bool {
			answer = x
			return in.optimal(x, y, correlations)
		},
	})
	err = path.Follow()
	return path, answer, err
}

// stored returns A by rows, by columns or compressed.
func (in *instance) stored(t *testing.T, kind uint64) mat.Matrix {
	switch kind % 3 {
	case 0:
		return in.a
	case 1:
		return mat.DenseCopyOf(in.a.T()).T()
	}
	sparse, err := csr.From(in.a)
	if err != nil {
		t.Fatal(err)
	}
	return sparse
}

func TestThePathEndsAtAnOptimum(t *testing.T) {
	const rows, cols = 40, 300
	oneIn := func(in *instance, odds int, entry func() float64) {
		in.fill(func() float64 {
			if in.IntN(odds) > 0 {
				return 0
			}
			return entry()
		})
	}
	for name, distort := range map[string]func(in *instance){
		"gaussian":     func(*instance) {},
		"signs":        func(in *instance) { in.fill(in.sign) },
		"binary":       func(in *instance) { oneIn(in, 2, func() float64 { return 1 }) },
		"sparse":       func(in *instance) { oneIn(in, 6, in.NormFloat64) },
		"sparse signs": func(in *instance) { oneIn(in, 10, in.sign) },
		"tall":         func(in *instance) { *in = *gaussian(in.Uint64(), 2*rows, rows) },
		"repeated columns": func(in *instance) {
			for j := range cols / 2 {
				in.a.SetCol(cols/2+j, floats.ScaleTo(make([]float64, rows), float64(in.IntN(4)-1), mat.Col(nil, j, in.a)))
			}
		},
		"dependent rows": func(in *instance) {
			for i := range rows / 4 {
				floats.SubTo(in.a.RawRowView(rows-1-i), in.a.RawRowView(i), in.a.RawRowView(i+1))
			}
		},
		"scaled columns": func(in *instance) {
			in.a.Apply(func(_, j int, v float64) float64 { return math.Ldexp(v, j%9-4) }, in.a)
		},
		"weights": func(in *instance) {
			for j := range in.penalty {
				in.penalty[j] = math.Exp(in.NormFloat64())
			}
		},
		"free columns": func(in *instance) {
			clear(in.penalty[:6])
			in.a.SetCol(5, mat.Col(nil, 4, in.a))
		},
	} {
		for _, nonzeros := range []int{1, 5, rows} {
			t.Run(fmt.Sprint(name, "/", nonzeros), func(t *testing.T) {
				for seed := range *seeds {
					in := gaussian(seed, rows, cols)
					distort(in)
					in.nonNegative = seed%4 == 3
					entry := in.NormFloat64
					if seed%2 == 0 {
						entry = in.sign // ties
					}
					if in.plant(nonzeros, entry); floats.Norm(in.b, 2) == 0 {
						continue
					}
					if path, _, err := in.follow(t.Context(), in.stored(t, seed), 1, math.Inf(1)); err != nil {
						t.Errorf("seed %d: %v after %d pivots", seed, err, path.Pivots)
					}
				}
			})
		}
	}
}

func TestSmallEntriesAreExactBesideHugeOnes(t *testing.T) {
	in, planted := gaussian(1, 60, 400), make([]float64, 400)
	in.fill(in.sign)
	planted[3], planted[50], planted[200], planted[399] = 0x1p33, -0x1p15, 0.75, -1.5
	in.b = make([]float64, 60)
	mat.NewVecDense(60, in.b).MulVec(in.a, mat.NewVecDense(400, planted))
	if _, x, err := in.follow(t.Context(), in.a, 1, math.Inf(1)); err != nil || !floats.EqualApprox(x, planted, 1e-14) {
		t.Errorf("the error is %v, and x is off by %v", err, floats.Distance(x, planted, math.Inf(1)))
	}
}

func TestThePathGivesUp(t *testing.T) {
	tall, positive := gaussian(1, 50, 20), gaussian(2, 30, 200)
	tall.plant(20, tall.NormFloat64).b[0]++
	positive.fill(positive.Float64)
	positive.nonNegative = true
	positive.plant(5, positive.Float64).b[0] = -1
	for name, in := range map[string]*instance{"beyond the span": tall, "beyond the cone": positive} {
		if _, _, err := in.follow(t.Context(), in.a, 1, math.Inf(1)); !errors.Is(err, ErrGaveUp) {
			t.Errorf("%s: got %v", name, err)
		}
	}

	in := gaussian(3, 100, 500)
	in.plant(500, in.NormFloat64)
	whole, _, err := in.follow(t.Context(), in.a, 1, math.Inf(1))
	if err != nil {
		t.Fatal(err)
	}
	if path, _, err := in.follow(t.Context(), in.a, 1, whole.work/4); !errors.Is(err, ErrGaveUp) || path.work > whole.work/3 {
		t.Errorf("with a quarter of the work: got %v after %v of %v", err, path.work, whole.work)
	}
	if _, _, err := in.follow(memory.WithBudget(t.Context(), 100_000), in.a, 1, math.Inf(1)); !errors.Is(err, ErrGaveUp) {
		t.Errorf("with little memory: got %v", err)
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	in := gaussian(1, 400, 3000)
	in.a.Apply(func(i, j int, v float64) float64 { return v * float64(1-min((i*i+j+i*j/7)%4, 1)) }, in.a)
	in.plant(150, in.NormFloat64)
	for kind := range uint64(3) {
		a := in.stored(t, kind)
		_, one, err := in.follow(t.Context(), a, 1, math.Inf(1))
		_, three, otherErr := in.follow(t.Context(), a, 3, math.Inf(1))
		if err != nil || otherErr != nil || !slices.Equal(one, three) {
			t.Errorf("%T: the errors are %v and %v, or the answers differ", a, err, otherErr)
		}
	}
}

func TestCancellingAtAnyPollLeavesAPoint(t *testing.T) {
	in := gaussian(1, 60, 400)
	in.plant(30, in.NormFloat64)
	moved := 0
	for k, ctx := range tripwire.Everywhere(tripwire.Closely(t.Context()), 16) {
		path, _, err := in.follow(ctx, in.a, 1, math.Inf(1))
		if err != nil && !errors.Is(err, context.Canceled) {
			t.Fatalf("cancelled at poll %d: %v", k, err)
		}
		if path == nil {
			continue
		}
		x, y := make([]float64, 400), make([]float64, 60)
		if path.Point(x, y); floats.HasNaN(x) || floats.HasNaN(y) {
			t.Fatalf("cancelled at poll %d: the point has NaN", k)
		}
		if err != nil && floats.Norm(x, 1) > 0 {
			moved++
		}
	}
	if moved < 10 {
		t.Errorf("only %d stops were along the path", moved)
	}
}
