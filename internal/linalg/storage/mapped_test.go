package storage

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/kernels"
)

type viewMaker struct{ *rand.Rand }

func (r viewMaker) coin() bool { return r.IntN(2) == 0 }

func (r viewMaker) vector(n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = r.Float64() + 0.5
	}
	return v
}

// subset keeps the last index and most others.
func (r viewMaker) subset(n int) (list []int) {
	for i := range n {
		if i == n-1 || r.IntN(8) > 0 {
			list = append(list, i)
		}
	}
	return list
}

func (r viewMaker) lines(t *testing.T, count, width int) *csr.Matrix {
	entries := r.vector(count * width)
	for k := range entries {
		entries[k] *= float64(min(r.IntN(5), 1))
	}
	m, err := csr.From(mat.NewDense(count, width, entries))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// view returns any kind of view, and what it should hold.
func (r viewMaker) view(t *testing.T, count, width int) (v *mapped.View, want *mat.Dense) {
	lines := r.lines(t, count, width)
	s := &mapped.Store{Lines: count, Width: width, ByColumns: r.coin(), Value: lines.ToDense().RawMatrix().Data}
	if r.coin() {
		s.Start, s.Index, s.Value = lines.Raw()
	}
	v, want = mapped.Whole(s), lines.ToDense()
	if s.ByColumns {
		want = mat.DenseCopyOf(want.T())
	}
	rows, cols := v.Dims()
	more := r.lines(t, 3, rows)
	if s.ByColumns && r.coin() {
		wider, err := v.Append(context.Background(), more)
		if err != nil {
			t.Fatal(err)
		}
		narrower := want
		v, want, cols = wider, new(mat.Dense), cols+3
		want.Augment(narrower, more.T())
	}
	keptRows, keptCols := r.subset(rows), r.subset(cols)
	if r.coin() {
		v, want = v.Rows(keptRows), pickRows(want, keptRows)
	}
	if r.coin() {
		v, want = v.Columns(keptCols), mat.DenseCopyOf(pickRows(want.T(), keptCols).T())
	}
	if r.coin() {
		return r.scale(v, want)
	}
	return v, want
}

func (r viewMaker) scale(v *mapped.View, plain *mat.Dense) (*mapped.View, *mat.Dense) {
	rows, cols := v.Dims()
	want, ones := plain, r.coin()
	if ones {
		want, cols = new(mat.Dense), cols+1
		want.Augment(plain, mat.NewDense(rows, 1, slices.Repeat([]float64{1}, rows)))
	}
	shift, scale := r.vector(cols), r.vector(cols)
	if !v.Dense() {
		clear(shift)
	}
	want.Apply(func(_, j int, x float64) float64 { return (x - shift[j]) * scale[j] }, want)
	return v.Scaled(ones, shift, scale), want
}

func pickRows(m mat.Matrix, rows []int) *mat.Dense {
	_, cols := m.Dims()
	picked := mat.NewDense(len(rows), cols, nil)
	for k, i := range rows {
		mat.Row(picked.RawRowView(k), i, m)
	}
	return picked
}

func TestViewsOfAFileActAsTheirCopies(t *testing.T) {
	team := kernels.NewTeam(t.Context(), 0)
	defer team.Close()
	for seed := range uint64(200) {
		r, long := viewMaker{rand.New(rand.NewPCG(seed, 0))}, 30
		if seed%8 == 0 {
			long = 20_000 // several panels and chunks
		}
		count, width := long, 12
		if r.coin() {
			count, width = width, count
		}
		view, dense := r.view(t, count, width)
		a, b := mat.Matrix(view), mat.Matrix(dense)
		if rows, cols := a.Dims(); rows > cols {
			a, b = a.T(), b.T()
		}
		rows, cols := a.Dims()
		x, y, chosen := r.vector(cols), r.vector(rows), r.subset(cols)
		results := func(m mat.Matrix) map[string][]float64 {
			c, err := NewColumns(team, m)
			if err != nil {
				t.Fatal(err)
			}
			part, err := c.Select(chosen)
			if err != nil {
				t.Fatal(err)
			}
			gram, product, normal, dots := memory.NewMatrix(rows, rows), r.vector(rows), r.vector(rows), r.vector(cols)
			if err := c.AddGram(kernels.NewBlocks(team), gram, x); err != nil {
				t.Fatal(err)
			}
			for i := range rows {
				clear(numeric.Row(gram, i)[i+1:])
			}
			c.MulVec(product, x)
			c.MulTransVec(dots, y)
			c.MulNormal(normal, x, y)
			return map[string][]float64{
				"Gram": gram.Data, "MulVec": product, "MulTransVec": dots, "MulNormal": normal,
				"SquaredNorms": c.SquaredNorms(), "Select": mat.DenseCopyOf(part.View()).RawMatrix().Data,
			}
		}
		want := results(b)
		for name, got := range results(a) {
			if !floats.EqualApprox(got, want[name], 1e-9) {
				t.Errorf("seed %d: %s differs", seed, name)
			}
		}
	}
}
