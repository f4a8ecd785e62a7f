package storage

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/countsketch"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/dense32"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/testkit/float32test"
	"github.com/sketchlp/sketchlp/internal/testkit/tripwire"
	"github.com/sketchlp/sketchlp/kernels"
)

// randomSingle returns one matrix in float64, and in float32 by rows and by columns.
func randomSingle(rows, cols int) (*mat.Dense, []mat.Matrix) {
	random, a := rand.New(rand.NewPCG(5, 6)), mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return float64(float32(random.NormFloat64())) }, a)
	return a, float32test.Layouts(a)
}

// lowerTriangle is a Triangle of float64.
type lowerTriangle struct {
	sums   blas64.General
	blocks *kernels.Blocks
}

func (g lowerTriangle) SetRow(i int, row []float64) { copy(numeric.Row(g.sums, i), row) }

func (g lowerTriangle) AddGram(a blas64.General, weight []float64) error {
	return g.blocks.AddGram(g.sums, a, weight)
}

func (g lowerTriangle) AddGramTrans(a blas64.General, weight []float64) error {
	return g.blocks.AddGramTrans(g.sums, a, weight)
}

// resultsOf returns the products, the norms, the smaller Gram matrix and a sketch of a.
func resultsOf(team *kernels.Team, a mat.Matrix) map[string][]float64 {
	c := must(NewColumns(team, a))
	m, n := c.Dims()
	x, y := positive(n), positive(m)
	product, dots, normal, squares := make([]float64, m), make([]float64, n), make([]float64, m), make([]float64, m)
	c.MulVec(product, x)
	c.MulTransVec(dots, y)
	spare := c.MulNormal(normal, x, y)
	must(Squares(team, c)).MulVec(squares, x)
	gram, sketch, w := memory.NewMatrix(min(m, n), min(m, n)), memory.NewMatrix(8, m), must(countsketch.New(team, n+3, 8, 2))
	w.Draw(7, 0)
	err := c.AddSketch(sketch, w, 3, x)
	if m <= n {
		err = errors.Join(err, c.AddGram(kernels.NewBlocks(team), gram, x))
	} else {
		err = errors.Join(err, SetInnerGram(team, lowerTriangle{gram, kernels.NewBlocks(team)}, c, y))
	}
	if err != nil {
		panic(err)
	}
	return map[string][]float64{
		"MulVec": product, "MulTransVec": dots, "MulNormal": normal, "MulNormal's dots": spare,
		"SquaredNorms": c.SquaredNorms(), "Squares": squares, "Gram": gram.Data, "AddSketch": sketch.Data,
	}
}

// gonumResults is resultsOf by gonum. The sketch and the rank-one squares are those of float64 storage.
func gonumResults(a *mat.Dense) map[string][]float64 {
	m, n := a.Dims()
	want, oracle := resultsOf(nil, a), gonumProducts{a}
	oracle.MulVec(want["MulVec"], positive(n))
	oracle.MulTransVec(want["MulTransVec"], positive(m))
	want["MulNormal's dots"] = want["MulTransVec"]
	oracle.MulVec(want["MulNormal"], floats.MulTo(make([]float64, n), want["MulTransVec"], positive(n)))
	for j := range n {
		want["SquaredNorms"][j] = mat.Dot(a.ColView(j), a.ColView(j))
	}
	wide, weight := mat.Matrix(a), positive(max(m, n))
	if m > n {
		wide = a.T()
	}
	var weighted, gram mat.Dense
	weighted.Apply(func(_, j int, v float64) float64 { return v * weight[j] }, wide)
	gram.Mul(&weighted, wide.T())
	for i := range min(m, n) {
		clear(gram.RawRowView(i)[i+1:])
	}
	want["Gram"] = gram.RawMatrix().Data
	return want
}

func TestFloat32AgreesWithGonumOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	team := kernels.NewTeam(t.Context(), 3)
	defer team.Close()
	const short, long = 37, widenedEntries/37 + 1001 // two panels, and more than manyRows
	for _, shape := range [][2]int{{1, 1}, {3, 5}, {5, 3}, {short, long}, {long, short}} {
		a, layouts := randomSingle(shape[0], shape[1])
		want := gonumResults(a)
		for _, layout := range layouts {
			serial, parallel := resultsOf(nil, layout), resultsOf(team, layout)
			for name, got := range serial {
				if !floats.EqualApprox(got, want[name], 1e-11) {
					t.Errorf("%v %T: %s differs from the reference", shape, layout, name)
				}
				if !slices.Equal(parallel[name], got) {
					t.Errorf("%v %T: %s gives other bits on three threads", shape, layout, name)
				}
			}
		}
	}
}

func TestFloat32IsUsedInPlace(t *testing.T) {
	a, layouts := randomSingle(40, 70)
	for _, layout := range layouts {
		c := must(NewColumns(nil, layout))
		if c.View() != layout || !mat.Equal(must(c.Sparse()), a.T()) {
			t.Errorf("%T: the view or the sparse copy differs", layout)
		}
		if got, full := c.Cost(), must(NewColumns(nil, a)).Cost(); !got.Dense || got.Pass != full.Pass/2 || got.Entries != full.Entries {
			t.Errorf("%T: the cost is %+v, and in float64 %+v", layout, got, full)
		}
	}
}

func TestSelectingFromFloat32ReusesFloat64Memory(t *testing.T) {
	a, layouts := randomSingle(40, 70)
	for _, layout := range layouts {
		c := must(NewColumns(nil, layout))
		var selection Selection
		first := must(selection.Select(c, []int{1, 5, 6})).(*dense)
		for _, chosen := range [][]int{{0, 9, 69}, {2, 3, 4, 50}} {
			reused := must(selection.Select(c, chosen)).(*dense)
			if &reused.data.Data[0] != &first.data.Data[0] {
				t.Errorf("%T: columns %v have memory of their own", layout, chosen)
			}
			want := pickRows(a.T(), chosen).T()
			if !mat.Equal(reused.View(), want) || !mat.Equal(must(c.Select(chosen)).View(), want) {
				t.Errorf("%T: columns %v differ", layout, chosen)
			}
		}
	}
}

func TestFloat32EntriesMustBeFinite(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		a, _ := randomSingle(40, 70)
		a.Set(5, 69, bad)
		for _, layout := range float32test.Layouts(a) {
			_, err := NewColumns(nil, layout)
			if entry, ok := errors.AsType[*csr.EntryError](err); !ok || entry.Row != 5 || entry.Column != 69 || fmt.Sprint(entry.Value) != fmt.Sprint(bad) {
				t.Errorf("%T with %v: got %v", layout, bad, err)
			}
		}
	}
}

func TestEmptyFloat32(t *testing.T) {
	product := []float64{1, 1, 1}
	must(NewColumns(nil, must(dense32.New(3, 0, nil)))).MulVec(product, nil)
	if !slices.Equal(product, make([]float64, 3)) {
		t.Errorf("the product of no columns is %v", product)
	}
	if _, err := NewColumns(nil, (*dense32.Matrix)(nil).T()); err == nil {
		t.Error("accepted a nil matrix")
	}
}

func TestCancellingFloat32GivesAnErrorOrTheAnswer(t *testing.T) {
	a, layouts := randomSingle(12, 70)
	want := gonumResults(a)["Gram"]
	for _, layout := range layouts {
		for k, ctx := range tripwire.Everywhere(tripwire.Closely(t.Context()), 6) {
			team, gram := kernels.NewTeam(ctx, 1), memory.NewMatrix(12, 12)
			c, err := NewColumns(team, layout)
			if err == nil {
				err = c.AddGram(kernels.NewBlocks(team), gram, positive(70))
			}
			if !errors.Is(err, context.Canceled) && (err != nil || !floats.EqualApprox(gram.Data, want, 1e-11)) {
				t.Errorf("%T, cancelled at poll %d: a wrong Gram matrix, and the error %v", layout, k, err)
			}
			team.Close()
		}
	}
}
