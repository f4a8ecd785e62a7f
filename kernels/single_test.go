package kernels

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
	"github.com/sketchlp/sketchlp/internal/simd/routine"
)

// These tests are of the routines behind internal/linalg/single.

const singleWidth = routine.SingleWidth

// singlePadding is a signalling NaN, like padding.
const singlePadding = 0x7f80_0bad

func (m *arena) padSingles(values []float32) {
	for i := range values {
		values[i] = math.Float32frombits(singlePadding)
	}
	m.checks = append(m.checks, func() {
		for _, v := range values {
			if math.Float32bits(v) != singlePadding {
				m.tb.Fatalf("padding was overwritten with %v", v)
			}
		}
	})
}

// singles returns multiples of 1/64 in [−1, 1], whose short sums of products are exact.
func (m *arena) singles(n int) []float32 {
	var values []float32
	if m.place == amongNaNs {
		before := 16 + m.IntN(16)
		whole := make([]float32, before+n+64)
		m.padSingles(whole[:before])
		m.padSingles(whole[before+n:])
		values = whole[before : before+n : before+n]
	} else {
		values = guarded[float32](m, n)
	}
	for i := range values {
		values[i] = float32(m.IntN(129)-64) / 64
	}
	return values
}

func (m *arena) square() *routine.SingleSquare {
	return (*routine.SingleSquare)(m.singles(singleWidth * singleWidth))
}

// wantSingles compares values of about size 1, and insists on multiples of 2⁻⁶⁰.
func wantSingles(t *testing.T, what string, got, want []float32, tolerance float64) {
	t.Helper()
	for i := range want {
		g, w := float64(got[i]), float64(want[i])
		if !(math.Abs(g-w) <= tolerance*max(1, math.Abs(w))) || math.Trunc(g*0x1p60) != g*0x1p60 {
			t.Fatalf("%s: entry %d is %v, want %v", what, i, g, w)
		}
	}
}

func TestSingleRowProductsAtEveryShape(t *testing.T) {
	eachPlacement(t, func(t *testing.T, m *arena) {
		for _, rows := range append(upTo(10)[1:], 71) {
			for _, cols := range append(upTo(65)[1:], 1027) {
				checkSingleRows(t, m, rows, cols)
				m.release()
			}
		}
	})
}

// checkSingleRows compares the products with the float64 twin's.
func checkSingleRows(t *testing.T, m *arena, rows, cols int) {
	const ahead = 100
	stride, shape := cols+m.IntN(3), fmt.Sprintf(" of %d×%d", rows, cols)
	a := m.singles((rows-1)*stride + cols)
	wide := make([]float64, len(a))
	for k, v := range a {
		wide[k] = float64(v)
	}
	for i := range rows - 1 {
		m.padSingles(a[i*stride+cols : (i+1)*stride])
	}
	q, weight := m.vector(cols), m.weights(rows)
	product, dots, sum, normal := m.vector(rows), m.vector(rows), m.vector(cols), m.vector(cols)
	wantDots, wantSum, wantNormal := slices.Clone(dots), slices.Clone(sum), slices.Clone(normal)
	twin.AddMulTransVec(wantSum, wide, stride, ahead, weight)
	twin.AddNormal(wantNormal, wantDots, wide, stride, ahead, weight, q)
	dispatch.Active.Single.MulVec(product, a, stride, ahead, q)
	dispatch.Active.Single.AddMulTransVec(sum, a, stride, ahead, weight)
	dispatch.Active.Single.AddNormal(normal, dots, a, stride, ahead, weight, q)
	wantClose(t, "MulVec"+shape, product, wantDots, cols)
	wantClose(t, "AddMulTransVec"+shape, sum, wantSum, rows)
	wantClose(t, "AddNormal"+shape, normal, wantNormal, rows+cols)
	wantClose(t, "the dots of AddNormal"+shape, dots, wantDots, cols)
}

func TestSinglePackingAtEveryShape(t *testing.T) {
	eachPlacement(t, func(t *testing.T, m *arena) {
		for count := 1; count <= singleWidth; count++ {
			for depth := 1; depth <= 3*routine.PackBlock; depth++ {
				routines := twin.Single
				if count == singleWidth && depth%routine.PackBlock == 0 {
					routines = dispatch.Active.Single
				}
				checkSinglePacking(t, m, routines, count, depth)
				m.release()
			}
		}
	})
}

func checkSinglePacking(t *testing.T, m *arena, routines routine.Single, count, depth int) {
	a, transposed, rowScale, columnScale := m.matrix(count, depth), m.matrix(depth, count), m.vector(count), m.vector(depth)
	want := make([]float32, depth*singleWidth)
	for i := range count {
		for k := range depth {
			v := rowOf(a, i)[k] * []float64{1, 1, 1e-12, 1e-40}[m.IntN(4)]
			rowOf(a, i)[k], rowOf(transposed, k)[i] = v, v
			want[k*singleWidth+i] = float32(v * rowScale[i] * columnScale[k])
		}
	}
	shape, byRows, byColumns := fmt.Sprintf(" of %d×%d", count, depth), m.singles(len(want)), m.singles(len(want))
	routines.PackRows(byRows, a.Data, a.Stride, rowScale, columnScale)
	routines.PackColumns(byColumns, transposed.Data, transposed.Stride, rowScale, columnScale)
	wantSingles(t, "PackRows"+shape, byRows, want, 1e-7)
	wantSingles(t, "PackColumns"+shape, byColumns, want, 1e-7)
}

func TestMultiplySquareAtEveryDepth(t *testing.T) {
	const alpha = -0.5
	eachPlacement(t, func(t *testing.T, m *arena) {
		for _, depth := range append(upTo(13), 192) {
			c, x, y := m.square(), m.singles(depth*singleWidth), m.singles(depth*singleWidth)
			want := *c
			for at := range want {
				for k := range depth {
					want[at] += alpha * x[k*singleWidth+at%singleWidth] * y[k*singleWidth+at/singleWidth]
				}
			}
			dispatch.Active.Single.MultiplySquare(c, alpha, x, y, depth)
			wantSingles(t, fmt.Sprint("depth ", depth), c[:], want[:], 0)
			m.release()
		}
	})
}

func TestSolveSquareMatchesTwin(t *testing.T) {
	eachPlacement(t, func(t *testing.T, m *arena) {
		for _, size := range []float32{1, 1, 1e-14, 1e-30} {
			c, l := m.square(), m.square()
			for k := range c {
				c[k] *= size
			}
			for j := range singleWidth {
				m.padSingles(l[j*singleWidth:][:j])
				l[j*singleWidth+j] = 0.5 + l[j*singleWidth+j]/4
			}
			want := *c
			twin.Single.SolveSquare(&want, l)
			dispatch.Active.Single.SolveSquare(c, l)
			wantSingles(t, fmt.Sprint("size ", size), c[:], want[:], 1e-5*float64(size)+0x1p-54)
			m.release()
		}
	})
}
