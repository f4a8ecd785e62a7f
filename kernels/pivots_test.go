package kernels

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
	"github.com/sketchlp/sketchlp/internal/simd/routine"
)

// eachPivotShape runs test on a matrix of each small shape, whose rows lie stride apart.
func eachPivotShape(t *testing.T, test func(t *testing.T, m *arena, a []float64, rows, cols, stride int)) {
	eachPlacement(t, func(t *testing.T, m *arena) {
		for cols := 0; cols <= 120; cols += routine.PivotBlock {
			rows, stride := 1+m.IntN(7), cols+m.IntN(3)
			test(t, m, m.vector((rows-1)*stride+cols), rows, cols, stride)
			m.release()
		}
	})
}

func TestCombineAddsTheChosenRows(t *testing.T) {
	eachPivotShape(t, func(t *testing.T, m *arena, a []float64, rows, cols, stride int) {
		index := make([]int32, m.IntN(9))
		dst, coefficient := m.vector(cols), m.vector(len(index))
		want := slices.Clone(dst)
		for k := range index {
			index[k] = int32(m.IntN(rows))
			for j := range want {
				want[j] += coefficient[k] * a[int(index[k])*stride+j]
			}
		}
		dispatch.Combine(dst, a, stride, index, coefficient)
		wantClose(t, fmt.Sprint("length ", cols), dst, want, 10)
	})
}

func TestEliminateUpdatesAndSumsSquares(t *testing.T) {
	eachPivotShape(t, func(t *testing.T, m *arena, a []float64, rows, cols, stride int) {
		squares, factor, row := m.vector(cols), m.vector(rows), m.vector(cols)
		want, wantSquares := slices.Clone(a), make([]float64, cols)
		for i := range rows {
			for j := range cols {
				want[i*stride+j] -= factor[i] * row[j]
				wantSquares[j] += want[i*stride+j] * want[i*stride+j]
			}
		}
		dispatch.Eliminate(squares, a, stride, factor, row)
		wantClose(t, fmt.Sprint("length ", cols), slices.Concat(a, squares), slices.Concat(want, wantSquares), 40)
	})
}

func TestCrossingsFindsEveryChangeOfSign(t *testing.T) {
	eachPivotShape(t, func(t *testing.T, m *arena, _ []float64, rows, cols, _ int) {
		values, falls := m.vector(cols), m.vector(cols)
		for _, step := range []float64{0, 0.3, 2, math.MaxFloat64} {
			var want []int32
			for k, v := range values {
				if k%5 == 0 {
					falls[k] = 0
				}
				if (v < 0) != (v-step*falls[k] < 0) {
					want = append(want, int32(rows+k))
				}
			}
			if got := dispatch.Crossings(guarded[int32](m, cols), rows, values, falls, step); !slices.Equal(got, want) {
				t.Fatalf("length %d, step %v: got %v, want %v", cols, step, got, want)
			}
		}
	})
}

func TestSteepestFindsTheHighestScore(t *testing.T) {
	eachPivotShape(t, func(t *testing.T, m *arena, _ []float64, _, cols, _ int) {
		duals, least, most, squares := m.vector(cols), m.vector(cols), m.vector(cols), m.weights(cols)
		want, wantScore := -1, 0.0
		for k, dual := range duals {
			least[k], most[k], squares[k] = least[k]-1, most[k]+1, squares[k]+0.1
			if k%3 == 0 {
				least[k], most[k], squares[k] = math.Inf(-1), math.Inf(1), 0
			} else if d := dual - min(max(dual, least[k]), most[k]); d*d/squares[k] > wantScore {
				want, wantScore = k, d*d/squares[k]
			}
		}
		if got, score := dispatch.Steepest(m.vector(cols), duals, least, most, squares); got != want || score != wantScore {
			t.Fatalf("length %d: got %d with %v, want %d with %v", cols, got, score, want, wantScore)
		}
	})
}
