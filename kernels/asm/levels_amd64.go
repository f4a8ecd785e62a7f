//go:build !purego

package asm

import (
	"golang.org/x/sys/cpu"

	"github.com/sketchlp/sketchlp/internal/simd/routine"
)

func supported() []routine.Set {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return nil
	case !cpu.X86.HasAVX512F:
		return []routine.Set{avx2()}
	}
	return []routine.Set{avx2(), avx512()}
}

func avx2() routine.Set {
	return routine.Set{
		Name: "avx2",
		// A block of y takes 192 KB, within the smallest L2 that comes with AVX2.
		Blocking: routine.Blocking{Width: 4, Depth: 256, Columns: 96, DirectRows: 32, DirectColumns: 48},

		Dot:            dotAVX2,
		Axpy:           axpyAVX2,
		Sqrt:           sqrtAVX2,
		MulVec:         mulVecAVX2,
		AddMulTransVec: addMulTransVecAVX2,
		AddNormal:      addNormalAVX2,
		Sparse:         routine.Sparse{MulVec: mulVecSparse, AddMulTransVec: addMulTransVecSparse, AddNormal: addNormalSparse, Combine: combineSparse},
		Ones:           routine.Sparse{MulVec: mulVecOnes, AddMulTransVec: addMulTransVecOnes, AddNormal: addNormalOnes, Combine: combineOnes},
		PackRows:       packRowsAVX2,
		PackColumns:    packColumnsAVX2,
		UnpackRows:     unpackRowsAVX2,
		MultiplyStrip:  multiplyStripAVX2,
		SolvePanels:    solvePanelsAVX2,
		CrossRows:      crossRowsAVX2,
		CrossColumns:   crossColumnsAVX2,
		Pivots:         routine.Pivots{Combine: combineAVX2, Eliminate: eliminateRowsAVX2, Scores: scoresAVX2, Crossings: crossingsAVX2},
		Pairs: routine.Pairs{
			AddProduct: addProductAVX2, Assess: assessAVX2, Eliminate: eliminateAVX2, Substitute: substituteAVX2, Centre: centreAVX2,
		},
		Single: routine.Single{
			MulVec: mulVecSingleAVX2, AddMulTransVec: addMulTransVecSingleAVX2, AddNormal: addNormalSingleAVX2,
			PackRows: packRowsSingleAVX2, PackColumns: packColumnsSingleAVX2,
			MultiplySquare: multiplySquareSingleAVX2, SolveSquare: solveSquareSingleAVX2,
		},
	}
}

// avx512 shares the sparse routines and the loops of a pivot with avx2, which loads and stores limit.
func avx512() routine.Set {
	narrow := avx2()
	return routine.Set{
		Name: "avx512",
		// A block of y takes 480 KB, half of a 1 MB L2.
		Blocking: routine.Blocking{Width: 8, Depth: 256, Columns: 240, DirectRows: 64, DirectColumns: 144},

		Dot:            dotAVX512,
		Axpy:           axpyAVX512,
		Sqrt:           sqrtAVX512,
		MulVec:         mulVecAVX512,
		AddMulTransVec: addMulTransVecAVX512,
		AddNormal:      addNormalAVX512,
		Sparse:         narrow.Sparse,
		Ones:           narrow.Ones,
		Pivots:         narrow.Pivots,
		PackRows:       packRowsAVX512,
		PackColumns:    packColumnsAVX512,
		UnpackRows:     unpackRowsAVX512,
		MultiplyStrip:  multiplyStripAVX512,
		SolvePanels:    solvePanelsAVX512,
		CrossRows:      crossRowsAVX512,
		CrossColumns:   crossColumnsAVX512,
		Pairs: routine.Pairs{
			AddProduct: addProductAVX512, Assess: assessAVX512, Eliminate: eliminateAVX512, Substitute: substituteAVX512, Centre: centreAVX512,
		},
		Single: routine.Single{
			MulVec: mulVecSingleAVX512, AddMulTransVec: addMulTransVecSingleAVX512, AddNormal: addNormalSingleAVX512,
			PackRows: packRowsSingleAVX512, PackColumns: packColumnsSingleAVX512,
			MultiplySquare: multiplySquareSingleAVX512, SolveSquare: solveSquareSingleAVX512,
		},
	}
}
