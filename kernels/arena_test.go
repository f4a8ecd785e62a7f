package kernels

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
	"github.com/sketchlp/sketchlp/internal/simd/routine"
)

// twin is what every level is compared with.
var twin = routine.Portable()

// useLevel makes set the active level until the test ends.
func useLevel(tb testing.TB, set routine.Set) {
	saved := dispatch.Active
	dispatch.Active = set
	tb.Cleanup(func() { dispatch.Active = saved })
}

func eachLevel(t *testing.T, test func(t *testing.T)) {
	for _, set := range dispatch.Available() {
		t.Run(set.Name, func(t *testing.T) {
			useLevel(t, set)
			test(t)
		})
	}
}

// A placement decides what surrounds the operands of a kernel.
type placement int

const (
	amongNaNs   placement = iota // at any alignment, between NaNs
	beforeGuard                  // ending where an unreadable page starts
	afterGuard                   // starting where an unreadable page ends
)

// An arena hands out random operands, and checks their surroundings on release.
type arena struct {
	*rand.Rand
	tb             testing.TB
	place          placement
	checks, unmaps []func()
}

func newArena(tb testing.TB, place placement) *arena {
	m := &arena{Rand: rand.New(rand.NewPCG(1, 2)), tb: tb, place: place}
	tb.Cleanup(m.release)
	return m
}

// eachPlacement runs test at every level with every placement.
func eachPlacement(t *testing.T, test func(t *testing.T, m *arena)) {
	eachLevel(t, func(t *testing.T) {
		for place, name := range []string{"amongNaNs", "beforeGuard", "afterGuard"} {
			t.Run(name, func(t *testing.T) { test(t, newArena(t, placement(place))) })
		}
	})
}

func (m *arena) release() {
	steps := append(m.checks, m.unmaps...)
	m.checks, m.unmaps = nil, nil
	for _, step := range steps {
		step()
	}
}

// padding is a signalling NaN: it spoils any sum that reads it, and arithmetic
// that is written back over it changes its bits.
var padding = math.Float64frombits(0x7ff0_0000_0000_0bad)

func (m *arena) pad(values []float64) {
	for i := range values {
		values[i] = padding
	}
	m.checks = append(m.checks, func() {
		for _, v := range values {
			if math.Float64bits(v) != math.Float64bits(padding) {
				m.tb.Fatalf("padding was overwritten with %v", v)
			}
		}
	})
}

func (m *arena) vector(n int) []float64 {
	var values []float64
	if m.place == amongNaNs {
		before := 8 + m.IntN(8)
		whole := make([]float64, before+n+32)
		m.pad(whole[:before])
		m.pad(whole[before+n:])
		values = whole[before : before+n : before+n]
	} else {
		values = guarded[float64](m, n)
	}
	for i := range values {
		values[i] = 2*m.Float64() - 1
	}
	return values
}

func (m *arena) weights(n int) []float64 {
	values := m.vector(n)
	for i, v := range values {
		values[i] = max(v+0.8, 0)
	}
	return values
}

// matrix returns a matrix that may have padding between its rows.
func (m *arena) matrix(rows, cols int) blas64.General {
	a := blas64.General{Rows: rows, Cols: cols, Stride: cols + m.IntN(3)}
	if !isEmpty(a) {
		a.Data = m.vector((rows-1)*a.Stride + cols)
		for i := range rows - 1 {
			m.pad(a.Data[i*a.Stride+cols : (i+1)*a.Stride])
		}
	}
	return a
}

func cloneMatrix(a blas64.General) blas64.General {
	a.Data = slices.Clone(a.Data)
	return a
}

func rowOf(a blas64.General, i int) []float64 {
	if a.Cols == 0 {
		return nil
	}
	return a.Data[i*a.Stride:][:a.Cols]
}

// wantClose compares sums of the given number of terms, each of about size 1.
func wantClose(t *testing.T, what string, got, want []float64, terms int) {
	t.Helper()
	for i, w := range want {
		if !(math.Abs(got[i]-w) <= 2e-15*float64(terms+1)*max(1, math.Abs(w))) {
			t.Fatalf("%s: entry %d is %v, want %v", what, i, got[i], w)
		}
	}
}

func wantCloseMatrix(t *testing.T, what string, got, want blas64.General, lowerOnly bool, terms int) {
	t.Helper()
	for i := range want.Rows {
		row := rowOf(want, i)
		if lowerOnly {
			row = row[:min(i+1, len(row))]
		}
		wantClose(t, fmt.Sprintf("%s, row %d", what, i), rowOf(got, i), row, terms)
	}
}

func must(tb testing.TB, err error) {
	if err != nil {
		tb.Helper()
		tb.Fatal(err)
	}
}

// panicText returns what f panics with, or "" if it returns.
func panicText(f func()) (text string) {
	defer func() {
		if value := recover(); value != nil {
			text = fmt.Sprint(value)
		}
	}()
	f()
	return ""
}
