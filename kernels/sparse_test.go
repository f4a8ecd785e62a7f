package kernels

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

// randomSparse returns rows of the given lengths, and the same as a dense matrix.
func randomSparse(m *arena, width int, lengths []int, ones bool) (dispatch.SparseRows, blas64.General) {
	start := []int{0}
	var index []int32
	for _, length := range lengths {
		for _, j := range slices.Sorted(slices.Values(m.Perm(width)[:length])) {
			index = append(index, int32(j))
		}
		start = append(start, len(index))
	}
	if m.place != amongNaNs {
		start = append(guarded[int](m, len(start))[:0], start...)
		index = append(guarded[int32](m, len(index))[:0], index...)
	}
	value := m.vector(len(index))
	dense := blas64.General{Rows: len(lengths), Cols: width, Stride: width, Data: make([]float64, len(lengths)*width)}
	for i := range lengths {
		for p := start[i]; p < start[i+1]; p++ {
			if ones {
				value[p] = 1
			}
			rowOf(dense, i)[index[p]] = value[p]
		}
	}
	s, err := dispatch.NewSparseRows(context.Background(), width, start, index, value)
	must(m.tb, err)
	return s, dense
}

func TestSparseProductsAtEveryRowLength(t *testing.T) {
	const width = 70
	eachPlacement(t, func(t *testing.T, m *arena) {
		for _, ones := range []bool{false, true} {
			for length := range width + 1 {
				s, dense := randomSparse(m, width, []int{length, m.IntN(width), 0, m.IntN(width), length}, ones)
				checkRowProducts(t, m, s, dense)
				checkRowProducts(t, m, s.Slice(1, 4), numeric.Block(dense, 1, 0, 3, width))
				checkRowProducts(t, m, s.Slice(5, 5), blas64.General{Cols: width})
				m.release()
			}
		}
	})
}

func TestSparseCombineAddsTheChosenRows(t *testing.T) {
	const width = 40
	eachPlacement(t, func(t *testing.T, m *arena) {
		for length := range 2 * width {
			s, dense := randomSparse(m, width, []int{length / 2, 0, m.IntN(width)}, length%2 == 0)
			rows, dst, coefficient := []int32{2, 0, 1, 2}, m.vector(width), m.vector(4)
			want := slices.Clone(dst)
			twin.Pivots.Combine(want, dense.Data, dense.Stride, rows, coefficient)
			s.Combine(dst, rows, coefficient)
			wantClose(t, "Combine", dst, want, 4)
			m.release()
		}
	})
}

func TestSparseProductsWithRowsOrderedByLength(t *testing.T) {
	const blockRows, orderedRow = 256, 12 // as in package dispatch
	const rows, width = 7*blockRows + 3, 80
	eachPlacement(t, func(t *testing.T, m *arena) {
		lengths := make([]int, rows)
		for i := range lengths {
			lengths[i] = m.IntN(orderedRow)
			if i%10 == 0 {
				lengths[i] = m.IntN(width)
			}
		}
		s, dense := randomSparse(m, width, lengths, false)
		if !s.Ordered() {
			t.Fatal("the rows were left in their natural order")
		}
		for _, cut := range [][2]int{{0, rows}, {1, 3 * blockRows}, {blockRows, 2*blockRows + 9}, {300, 400}} {
			low, count := cut[0], cut[1]-cut[0]
			checkRowProducts(t, m, s.Slice(low, rows).Slice(0, count), numeric.Block(dense, low, 0, count, width))
		}
	})
}

func TestSparseSkipsRowsWithZeroCoefficients(t *testing.T) {
	s, err := dispatch.NewSparseRows(context.Background(), 1, []int{0, 1, 2, 3}, []int32{0, 0, 0}, []float64{math.NaN(), 2, math.Inf(1)})
	must(t, err)
	eachLevel(t, func(t *testing.T) {
		dst, coefficients := []float64{0}, []float64{0, 3, math.Copysign(0, -1)}
		s.AddMulTransVec(dst, coefficients)
		s.AddNormal(dst, coefficients, []float64{5})
		wantClose(t, "sum", dst, []float64{3*2 + 3*2*5*2}, 0)
	})
}

func TestNewSparseRefusesBadRows(t *testing.T) {
	for _, c := range []struct {
		width int
		start []int
		index []int32
		want  string
	}{
		{-1, []int{0}, []int32{0, 1}, "negative width"},
		{3, nil, []int32{0, 1}, "at least one offset"},
		{3, []int{0, 1}, []int32{0}, "1 indices but 2 values"},
		{3, []int{-1, 2}, []int32{0, 1}, "offset -1"},
		{3, []int{3}, []int32{0, 1}, "offset 3"},
		{3, []int{0, 2, 1}, []int32{0, 1}, "row 1 has offsets [2, 1)"},
		{3, []int{0, 3}, []int32{0, 1}, "row 0 has offsets [0, 3)"},
		{3, []int{0, 2}, []int32{-1, 1}, "index -1"},
		{3, []int{0, 2}, []int32{1, 1}, "out of order"},
		{3, []int{0, 2}, []int32{7, 1}, "out of order"},
		{3, []int{0, 1, 2}, []int32{0, 3}, "row 1 has index 3, but the width is 3"},
	} {
		_, err := dispatch.NewSparseRows(context.Background(), c.width, c.start, c.index, []float64{1, 2})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("error is %v, want one with %q", err, c.want)
		}
	}
}
