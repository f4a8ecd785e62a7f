package single

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
	"github.com/sketchlp/sketchlp/internal/testkit/tripwire"
	"github.com/sketchlp/sketchlp/kernels"
)

func eachLevel(t *testing.T, test func(t *testing.T)) {
	saved := dispatch.Active
	defer func() { dispatch.Active = saved }()
	for _, set := range dispatch.Available() {
		dispatch.Active = set
		t.Run(set.Name, test)
	}
}

func newTeam(tb testing.TB, ctx context.Context, threads int) *kernels.Team {
	team := kernels.NewTeam(ctx, threads)
	tb.Cleanup(team.Close)
	return team
}

func randomVector(r *rand.Rand, n int, low, high float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = low + (high-low)*r.Float64()
	}
	return v
}

func randomMatrix(r *rand.Rand, rows, cols int) blas64.General {
	stride := cols + r.IntN(3)
	return blas64.General{Rows: rows, Cols: cols, Stride: stride, Data: randomVector(r, rows*stride, -1, 1)}
}

// A system is K = B + a·diag(aWeight)·aᵀ + bᵀ·diag(bWeight)·b + diag(diagonal), where B is
// symmetric with the given lower triangle, and the Gram matrices may be of lower order.
type system struct {
	lower, a, b                       blas64.General
	aWeight, bWeight, diagonal, scale []float64
}

// newSystem returns a system that is well conditioned once scaled. Its rows differ in
// size by up to the given number of decades either way.
func newSystem(order, terms int, decades float64) system {
	r := rand.New(rand.NewPCG(uint64(order), uint64(terms)))
	s := system{
		lower: randomMatrix(r, order, order), a: randomMatrix(r, order, terms), b: randomMatrix(r, terms, order*2/3),
		aWeight: randomVector(r, terms, 0, 1/float64(terms)), bWeight: randomVector(r, terms, 0, 1/float64(terms)),
		diagonal: randomVector(r, order, 0.7, 1), scale: randomVector(r, order, -decades, decades),
	}
	for i := range order {
		s.scale[i] = math.Pow(10, s.scale[i])
		size := 1 / s.scale[i]
		s.diagonal[i] *= size * size
		floats.Scale(size, numeric.Row(s.a, i))
		for j := range i + 1 {
			numeric.Row(s.lower, i)[j] *= 0.3 / math.Sqrt(float64(order)) * size / s.scale[j]
		}
		for k := 0; k < terms && i < s.b.Cols; k++ {
			numeric.Row(s.b, k)[i] *= size
		}
	}
	return s
}

func (s system) form(c *Cholesky) error {
	if err := c.Reset(s.scale); err != nil {
		return err
	}
	c.team.Run(ceilDiv(len(s.scale), RowRun), func(run, _ int) {
		for i := run * RowRun; i < min((run+1)*RowRun, len(s.scale)); i++ {
			c.SetRow(i, numeric.Row(s.lower, i)[:i+1])
		}
	})
	return errors.Join(c.AddGram(s.a, s.aWeight), c.AddGramTrans(s.b, s.bWeight))
}

func (s system) mustFactor(tb testing.TB, c *Cholesky) {
	tb.Helper()
	if err := s.form(c); err != nil {
		tb.Fatal(err)
	}
	if ok, err := c.Factor(s.diagonal, 0); !ok || err != nil {
		tb.Fatalf("order %d: ok %v, error %v", len(s.scale), ok, err)
	}
}

// times returns K·x.
func (s system) times(x []float64) []float64 {
	y, terms := make([]float64, len(x)), make([]float64, len(s.aWeight))
	for i := range x {
		row := numeric.Row(s.lower, i)
		y[i] += floats.Dot(row[:i+1], x[:i+1]) + s.diagonal[i]*x[i]
		floats.AddScaled(y[:i], x[i], row[:i])
	}
	kernels.AddMulTransVec(terms, s.a, x)
	floats.Mul(terms, s.aWeight)
	for i := range y {
		y[i] += floats.Dot(numeric.Row(s.a, i), terms)
	}
	kernels.AddNormal(y[:s.b.Cols], terms, s.b, s.bWeight, x[:s.b.Cols])
	return y
}

// checkSolve solves for a known answer of the given size, and returns what it found.
func (s system) checkSolve(t *testing.T, c *Cholesky, size float64) []float64 {
	t.Helper()
	want := randomVector(rand.New(rand.NewPCG(1, 2)), len(s.scale), -size, size)
	floats.Mul(want, s.scale)
	x := s.times(want)
	c.Solve(x)
	for i := range x {
		if !(math.Abs(x[i]-want[i]) <= 5e-6*size*s.scale[i]) {
			t.Fatalf("order %d, %d terms: x[%d] is %v, want %v", len(x), len(s.aWeight), i, x[i], want[i])
		}
	}
	return x
}

func TestSolvesAtEveryShape(t *testing.T) {
	shapes := [][2]int{{300, 9}, {97, 401}, {48, 192}, {49, 193}, {256, 8}, {257, 1}}
	for order := range 35 {
		shapes = append(shapes, [2]int{order, (7 * order) % 41})
	}
	eachLevel(t, func(t *testing.T) {
		c := NewCholesky(newTeam(t, t.Context(), 0)) // each order finds what the last left behind
		for _, shape := range shapes {
			s := newSystem(shape[0], shape[1], 30)
			s.mustFactor(t, c)
			for _, size := range []float64{1, 1e100, 1e-100} {
				s.checkSolve(t, c, size)
			}
		}
	})
}

func TestSameBitsOnAnyThreads(t *testing.T) {
	order := 1203
	if testing.Short() {
		order = sharedOrder + 3
	}
	s := newSystem(order, 20, 3)
	var first []float64
	for _, team := range []*kernels.Team{nil, newTeam(t, t.Context(), 0)} {
		c := NewCholesky(team)
		s.mustFactor(t, c)
		x := s.checkSolve(t, c, 1)
		if first == nil {
			first = slices.Clone(x)
		} else if !slices.Equal(x, first) {
			t.Errorf("%d threads change the answer", team.Threads())
		}
		if allocations := testing.AllocsPerRun(2, func() { c.Solve(x) }); allocations > 0 {
			t.Errorf("Solve allocates %v times on %d threads", allocations, team.Threads())
		}
	}
}

func TestShiftRaisesTheWholeDiagonal(t *testing.T) {
	c := NewCholesky(nil)
	if err := c.Reset([]float64{0.5}); err != nil {
		t.Fatal(err)
	}
	c.SetRow(0, []float64{3})
	ok, err := c.Factor([]float64{1}, 3)
	x := []float64{32}
	c.Solve(x)
	if !ok || err != nil || x[0] != 2 {
		t.Errorf("32/((3 + 1)·(1 + 3)) is %v; ok %v, error %v", x[0], ok, err)
	}
}

func TestUnsafePivotsAreRefused(t *testing.T) {
	const order, last = 120, 119
	eachLevel(t, func(t *testing.T) {
		c := NewCholesky(nil)
		// K is the identity, but for the first and last entries of its last row.
		for _, test := range []struct {
			corner, diagonal, shift float64
			ok                      bool
		}{
			{1, 1, 0, false}, {1, 1 + 0x1p-23, 0, false}, {1, 1, 1e-6, true}, {2, 1, 1e-6, false}, {0, 0, 1, false}, {0, -1, 0, false},
			{math.NaN(), 1, 0, false}, {1e60, 1, 0, false}, {0, math.NaN(), 0, false}, {0, math.Inf(1), 0, false}, {0.5, 1, 0, true},
		} {
			row, diagonal := make([]float64, order), numeric.Filled(order, 1)
			if err := c.Reset(diagonal); err != nil {
				t.Fatal(err)
			}
			row[0], diagonal[last] = test.corner, test.diagonal
			c.SetRow(last, row)
			if ok, err := c.Factor(diagonal, test.shift); ok != test.ok || err != nil {
				t.Errorf("%+v: ok %v, error %v", test, ok, err)
			}
		}
	})
}

func TestNoEntryIsSubnormal(t *testing.T) {
	const order = 130
	s, r := newSystem(order, 40, 0), rand.New(rand.NewPCG(3, 4))
	for i := range order {
		size := math.Pow(10, -45*r.Float64())
		floats.Scale(size, numeric.Row(s.a, i))
		for j := range i {
			numeric.Row(s.lower, i)[j] *= size * math.Pow(10, -15*r.Float64())
		}
	}
	clear(s.bWeight)
	eachLevel(t, func(t *testing.T) {
		c := NewCholesky(nil)
		s.mustFactor(t, c)
		s.checkSolve(t, c, 1)
		for i := range order {
			for j := range i {
				if v := float64(c.panel(i / width)[j*width+i%width]); v != 0 && v*v < 0x1p-126 {
					t.Fatalf("L[%d][%d] is %v, whose square is subnormal", i, j, v)
				}
			}
		}
	})
}

func TestCancellationAtEveryPoll(t *testing.T) {
	const order = tilePanels*width + 1
	s, stops := newSystem(order, 10, 1), make(map[string]int)
	for count, ctx := range tripwire.Everywhere(tripwire.Closely(t.Context()), 1000) {
		c, x := NewCholesky(newTeam(t, ctx, 1)), numeric.Filled(order, 1)
		stage, ok, err := "forming", false, s.form(c)
		if err == nil {
			stage = "Factor"
			ok, err = c.Factor(s.diagonal, 0)
		}
		if ok {
			stage = "Solve"
			c.Solve(x)
		}
		stopped := errors.Is(err, context.Canceled) && !ok || err == nil && math.IsNaN(x[0])
		if stopped {
			stops[stage]++
		}
		cancelled := false
		select {
		case <-ctx.Done(): // asking for the error would be one more poll
			cancelled = true
		default:
		}
		if stopped != cancelled {
			t.Fatalf("poll %d, in %s: cancelled %v, ok %v, error %v, x[0] = %v", count, stage, cancelled, ok, err, x[0])
		}
	}
	if len(stops) != 3 {
		t.Errorf("the stops were %v", stops)
	}
}

func TestMemoryIsAsStatedAndReused(t *testing.T) {
	const order = 400
	c := NewCholesky(nil)
	newSystem(order, maxDepth, 0).mustFactor(t, c)
	if err := c.AddGram(memory.NewMatrix(order, maxDepth), make([]float64, maxDepth)); err != nil {
		t.Fatal(err)
	}
	if used := 4*(len(c.data)+len(c.gram.packed)) + 8*(len(c.scale)+len(c.solve.x)+len(c.factor.floor)); float64(used) != Bytes(order) {
		t.Errorf("%d bytes are in use, and Bytes is %v", used, Bytes(order))
	}
	before := &c.data[0]
	if err := c.Reset(make([]float64, order*104/100)); err != nil || &c.data[0] != before {
		t.Errorf("an order 4%% larger moves the matrix; error %v", err)
	}
}

func wantPanics(t *testing.T, calls map[string]func()) {
	for name, call := range calls {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if text := fmt.Sprint(recover()); !strings.HasPrefix(text, "single:") {
					t.Errorf("the panic is %s", text)
				}
			}()
			call()
		})
	}
}

func TestWrongSizesPanic(t *testing.T) {
	c, three := NewCholesky(nil), make([]float64, 3)
	newSystem(2, 1, 0).mustFactor(t, c)
	wantPanics(t, map[string]func(){
		"row":      func() { c.SetRow(1, three) },
		"order":    func() { c.AddGram(memory.NewMatrix(3, 3), three) },
		"weights":  func() { c.AddGramTrans(memory.NewMatrix(2, 2), three) },
		"data":     func() { c.AddGram(blas64.General{Rows: 2, Cols: 3, Stride: 3, Data: three}, three) },
		"diagonal": func() { c.Factor(three, 0) },
		"x":        func() { c.Solve(three) },
	})
}
