package kernels

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
)

func TestMismatchesPanicWithTheFunctionName(t *testing.T) {
	m, b := newArena(t, amongNaNs), NewBlocks(nil)
	two, three := m.vector(2), m.vector(3)
	wide, square := m.matrix(2, 3), m.matrix(2, 2)
	short := blas64.General{Rows: 2, Cols: 2, Stride: 2, Data: three}
	overlapping := blas64.General{Rows: 2, Cols: 2, Stride: 1, Data: three}
	overflowing := blas64.General{Rows: 3, Cols: 2, Stride: math.MaxInt, Data: three}
	negative := blas64.General{Rows: -1, Cols: -1}
	s, _ := randomSparse(m, 3, []int{1, 2}, false)
	for function, calls := range map[string][]func(){
		"Dot":  {func() { Dot(three, two) }},
		"Axpy": {func() { Axpy(1, three, two) }},
		"MulVec": {
			func() { MulVec(three, wide, three) }, func() { MulVec(two, wide, two) },
			func() { MulVec(two, short, two) }, func() { MulVec(two, overlapping, two) },
			func() { MulVec(three, overflowing, two) },
		},
		"AddMulTransVec": {func() { AddMulTransVec(two, wide, two) }, func() { AddMulTransVec(three, wide, three) }},
		"AddNormal": {
			func() { AddNormal(two, two, wide, two, three) }, func() { AddNormal(three, two, wide, three, three) },
			func() { AddNormal(three, two, wide, two, two) }, func() { AddNormal(three, three, wide, two, three) },
		},
		"SolveLower":                {func() { SolveLower(wide, two) }, func() { SolveLower(short, two) }},
		"SolveLowerTrans":           {func() { SolveLowerTrans(square, three) }},
		"SparseRows.Slice":          {func() { s.Slice(0, 1).Slice(0, 2) }, func() { s.Slice(-1, 1) }, func() { s.Slice(2, 1) }},
		"SparseRows.MulVec":         {func() { s.MulVec(three, three) }, func() { s.MulVec(two, two) }},
		"SparseRows.AddMulTransVec": {func() { s.AddMulTransVec(two, two) }, func() { s.AddMulTransVec(three, three) }},
		"SparseRows.AddNormal":      {func() { s.AddNormal(two, two, three) }, func() { s.AddNormal(three, two, two) }},
		"AddGram": {
			func() { b.AddGram(square, wide, two) }, func() { b.AddGram(wide, wide, nil) },
			func() { b.AddGram(short, wide, nil) }, func() { b.AddGram(square, short, nil) },
		},
		"AddGramTrans": {func() { b.AddGramTrans(square, wide, nil) }},
		"SubMulTrans": {
			func() { b.SubMulTrans(square, wide, square, false) }, func() { b.SubMulTrans(wide, wide, wide, false) },
			func() { b.SubMulTrans(square, short, square, false) }, func() { b.SubMulTrans(square, square, short, false) },
		},
		"Cholesky": {func() { b.Cholesky(wide, nil) }, func() { b.Cholesky(square, three) }, func() { b.Cholesky(negative, nil) }},
	} {
		for i, call := range calls {
			if text := panicText(call); !strings.Contains(text, ": "+function+": ") {
				t.Errorf("%s, case %d: panic is %q", function, i, text)
			}
		}
	}
}
