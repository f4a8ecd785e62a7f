// Command generator writes the assembly of package asm into the parent
// directory. Run it with go generate in that package.
//
// The contract of each routine is stated in internal/simd/routine.
package main

import (
	"log"
	"os"

	"github.com/mmcloughlin/avo/build"
)

func main() {
	build.ConstraintExpr("!purego")
	levels := []isa{newAVX2(), newAVX512()}
	for _, s := range levels {
		s.dot()
		s.axpy()
		s.sqrt()
		s.mulVec()
		s.addMulTransVec()
		s.addNormal()
		s.packRows()
		s.unpackRows()
		s.packColumns()
		s.multiplyStrip()
		s.solvePanels()
		s.crossRows()
		s.crossColumns()
		s.addProduct()
		s.assess()
		s.eliminate()
		s.substitute()
		s.centre()
	}
	sparseRoutines()
	grid := newGrid()
	for _, s := range levels {
		s = s.single()
		s.mulVec()
		s.addMulTransVec()
		s.addNormal()
		s.narrowRows(grid)
		s.narrowColumns(grid)
		s.multiplySquare()
		s.solveSquare(grid)
	}
	levels[0].combine()
	levels[0].eliminateRows()
	levels[0].scores()
	levels[0].crossings()
	build.Generate()
	if err := os.WriteFile("../kernels_arm64.s", neonSource(), 0o644); err != nil {
		log.Fatal(err)
	}
}
