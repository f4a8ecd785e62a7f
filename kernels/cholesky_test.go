package kernels

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// definite returns a matrix whose top square is the lower triangle of a
// well-conditioned positive definite matrix, with NaN above the diagonal.
func definite(m *arena, rows, cols int) blas64.General {
	a := m.matrix(rows, cols)
	for i := range cols {
		row := rowOf(a, i)
		row[i] += 2 + 3*math.Sqrt(float64(cols))
		for j := i + 1; j < cols; j++ {
			row[j] = math.NaN()
		}
	}
	return a
}

func gonumCholesky(t *testing.T, a blas64.General) {
	if isEmpty(a) {
		return
	}
	l, ok := lapack64.Potrf(lowerOf(numeric.Block(a, 0, 0, a.Cols, a.Cols)))
	if !ok {
		t.Fatal("the test matrix is not positive definite")
	}
	if a.Rows > a.Cols {
		blas64.Trsm(blas.Right, blas.Trans, 1, l, numeric.Block(a, a.Cols, 0, a.Rows-a.Cols, a.Cols))
	}
}

func TestCholeskyMatchesGonum(t *testing.T) {
	shapes := [][2]int{{144, 144}, {145, 145}, {203, 150}, {371, 371}, {700, 45}}
	for cols := range 35 {
		shapes = append(shapes, [2]int{cols, cols}, [2]int{cols + 1, cols}, [2]int{3*cols + 2, cols})
	}
	eachLevel(t, func(t *testing.T) {
		m, blocks := newArena(t, amongNaNs), blocksOn(t.Context(), t, 2)
		for _, shape := range shapes {
			a := definite(m, shape[0], shape[1])
			want := cloneMatrix(a)
			gonumCholesky(t, want)
			if dropped, err := blocks.Cholesky(a, nil); dropped != 0 || err != nil {
				t.Fatalf("%v: %d pivots dropped, error %v", shape, dropped, err)
			}
			wantCloseMatrix(t, fmt.Sprint(shape), a, want, true, 10)
			m.release()
		}
	})
}

// The factor with pivots dropped is that of the matrix without their columns.
func TestCholeskyDropsPivots(t *testing.T) {
	const rows, cols = 190, 163
	const negative, notANumber, atFloor, spoiltRow, last = 0, 13, 101, 120, cols - 1
	eachLevel(t, func(t *testing.T) {
		a, floor := definite(newArena(t, amongNaNs), rows, cols), make([]float64, cols)
		want := cloneMatrix(a)
		rowOf(a, negative)[negative], floor[negative] = -1, -2
		rowOf(a, notANumber)[notANumber] = math.NaN()
		floor[atFloor] = rowOf(a, atFloor)[atFloor]
		rowOf(a, spoiltRow)[spoiltRow-1] = math.Inf(1)
		rowOf(a, last)[last] = 0
		bad := []int{negative, notANumber, atFloor, spoiltRow, last}
		for _, j := range bad {
			rowOf(want, j)[j] = droppedPivot * droppedPivot
		}
		gonumCholesky(t, want)

		if dropped, err := NewBlocks(nil).Cholesky(a, floor); dropped != len(bad) || err != nil {
			t.Fatalf("%d pivots dropped, want %d; error %v", dropped, len(bad), err)
		}
		for _, j := range bad {
			for i := j + 1; i < rows; i++ {
				if v := rowOf(a, i)[j]; v != 0 {
					t.Fatalf("L[%d][%d] is %v in a dropped column", i, j, v)
				}
			}
		}
		rowOf(a, spoiltRow)[spoiltRow-1] = rowOf(want, spoiltRow)[spoiltRow-1]
		wantCloseMatrix(t, "L", a, want, true, 10)
	})
}
