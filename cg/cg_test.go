package cg

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// diagonals is a system in its eigenvectors.
type diagonals struct{ m, q []float64 }

func (d diagonals) Mul(dst, x []float64)          { floats.MulTo(dst, d.m, x) }
func (d diagonals) Precondition(dst, r []float64) { floats.DivTo(dst, r, d.q) }

// spread returns a system whose M spans twelve decades while Q⁻¹M fills the
// spectrum, and a right-hand side with as much error along each eigenvector.
func spread(order int, spectrum Spectrum) (d diagonals, b []float64) {
	d.m, b = floats.LogSpan(make([]float64, order), 1e-6, 1e6), make([]float64, order)
	d.q = floats.DivTo(make([]float64, order), d.m, floats.Span(make([]float64, order), spectrum.Min, spectrum.Max))
	for i, m := range d.m {
		b[i] = math.Sqrt(m)
	}
	return d, b
}

// energy returns the M-norm of the error in x.
func (d diagonals) energy(x, b []float64) (sum float64) {
	for i, m := range d.m {
		sum = math.Hypot(sum, (b[i]-m*x[i])/math.Sqrt(m))
	}
	return sum
}

func TestEachMethodMeetsItsRate(t *testing.T) {
	const order = 200
	spectrum := Spectrum{0.5, 8} // κ = 16
	accelerated := func(k float64) float64 { return 1 / math.Cosh(k*math.Log(5.0/3)) }
	plain := func(k float64) float64 { return math.Pow(15.0/17, k) }
	for method, bound := range map[Method]func(float64) float64{ConjugateGradient: accelerated, Chebyshev: accelerated, Richardson: plain, SteepestDescent: plain} {
		system, b := spread(order, spectrum)
		it, err := New(method, system, order, spectrum)
		if err != nil {
			t.Fatal(err)
		}
		x := make([]float64, order)
		for range 2 { // the second solve must not feel the first
			it.Start(x, b)
			first := system.energy(x, b)
			for k := 1; k <= 30; k++ {
				if err := it.Step(); err != nil || it.Steps() != k {
					t.Fatalf("method %d: %d steps, error %v", method, it.Steps(), err)
				}
				if got := system.energy(x, b) / first; got > bound(float64(k))*(1+1e-6) {
					t.Fatalf("method %d: after %d steps the error is %g, above %g", method, k, got, bound(float64(k)))
				}
			}
			r, z := it.Residual()
			for i := range r {
				if math.Abs(r[i]-b[i]+system.m[i]*x[i]) > 1e-13*b[i] || z[i] != r[i]/system.q[i] {
					t.Fatalf("method %d: entry %d has r = %g and z = %g", method, i, r[i], z[i])
				}
			}
			if want := math.Sqrt(floats.Dot(r, z)); math.Abs(it.ErrorNorm()-want) > 1e-12*want {
				t.Errorf("method %d: Error is %g, want %g", method, it.ErrorNorm(), want)
			}
		}
		if allocations := testing.AllocsPerRun(5, func() { it.Start(x, b); _ = it.Step() }); allocations != 0 {
			t.Errorf("method %d: %v allocations a step", method, allocations)
		}
	}
}

func TestCGEndsAfterAsManyStepsAsEigenvalues(t *testing.T) {
	system, b, x := diagonals{[]float64{1, 1, 7, 7, 90, 90}, []float64{1, 1, 1, 1, 1, 1}}, []float64{1, 2, 3, 4, 5, 6}, make([]float64, 6)
	it, _ := New(ConjugateGradient, system, 6, Spectrum{})
	it.Start(x, b)
	if err := errors.Join(it.Step(), it.Step(), it.Step()); err != nil || system.energy(x, b) > 1e-10 {
		t.Errorf("x = %v, error %v", x, err)
	}
}

func TestBreakdownLeavesXAlone(t *testing.T) {
	for name, c := range map[string]struct{ m, q, b float64 }{
		"no residual": {1, 1, 0}, "singular M": {0, 1, 1}, "negative M": {-1, 1, 1}, "negative Q": {1, -1, 1}, "NaN": {math.NaN(), 1, 1},
	} {
		it, _ := New(ConjugateGradient, diagonals{[]float64{c.m}, []float64{c.q}}, 1, Spectrum{})
		x := []float64{5}
		it.Start(x, []float64{c.b})
		if err := it.Step(); !errors.Is(err, ErrBreakdown) || x[0] != 0 {
			t.Errorf("%s: x = %v, error %v", name, x, err)
		}
	}
}

func TestNewRefusesBadArguments(t *testing.T) {
	for _, c := range []struct {
		method   Method
		order    int
		spectrum Spectrum
	}{{-1, 1, Spectrum{}}, {SteepestDescent + 1, 1, Spectrum{}}, {ConjugateGradient, -1, Spectrum{}}, {Chebyshev, 1, Spectrum{}}, {Richardson, 1, Spectrum{2, 1}}} {
		if _, err := New(c.method, diagonals{}, c.order, c.spectrum); err == nil {
			t.Errorf("%+v was accepted", c)
		}
	}
}

func BenchmarkStep(b *testing.B) {
	const order = 1000
	system, rhs := spread(order, Spectrum{1, 1e4})
	it, _ := New(ConjugateGradient, system, order, Spectrum{})
	x := make([]float64, order)
	b.ReportAllocs()
	for b.Loop() {
		if it.Steps() == 100 || it.Step() != nil {
			it.Start(x, rhs)
		}
	}
}
