package main

import (
	"fmt"
	"math"
)

// A neonOp is an instruction that Go's assembler lacks.
type neonOp struct {
	name string
	bits int
}

var (
	fmlaByLane = neonOp{"FMLA", 0x4f801000}
	fmlsByLane = neonOp{"FMLS", 0x4f805000}
	fmulByLane = neonOp{"FMUL", 0x4f809000}
	fadd       = neonOp{"FADD", 0x4e20d400}
	fsub       = neonOp{"FSUB", 0x4ea0d400}
)

// byLane emits an operation on the four float32 of vector x and one lane of vector y.
func (w *neonWriter) byLane(op neonOp, dst, x, y, lane int) {
	w.op("WORD $%#x // %s V%d.4S, V%d.4S, V%d.S[%d]", op.bits|lane%2<<21|y<<16|lane/2<<11|x<<5|dst, op.name, dst, x, y, lane)
}

// singles emits an operation on two vectors of four float32.
func (w *neonWriter) singles(op neonOp, dst, x, y int) {
	w.op("WORD $%#x // %s V%d.4S, V%d.4S, V%d.4S", op.bits|y<<16|x<<5|dst, op.name, dst, x, y)
}

// addDoubles emits sum += x, for two float64.
func (w *neonWriter) addDoubles(sum, x int) {
	w.op("WORD $%#x // FADD V%[2]d.2D, V%[2]d.2D, V%d.2D", 0x4e60d400|x<<16|sum<<5|sum, sum, x)
}

// widen converts the 16 float32 of four vectors into eight vectors of float64.
func (w *neonWriter) widen(dst, from int) {
	for v := range 4 {
		low, high, source := dst+2*v, dst+2*v+1, from+v
		w.op("WORD $%#x // FCVTL V%d.2D, V%d.2S", 0x0e617800|source<<5|low, low, source)
		w.op("WORD $%#x // FCVTL2 V%d.2D, V%d.4S", 0x4e617800|source<<5|high, high, source)
	}
}

// column names four consecutive vectors of four float32.
func column(first int) string {
	return fmt.Sprintf("[V%d.S4, V%d.S4, V%d.S4, V%d.S4]", first, first+1, first+2, first+3)
}

// The row products hold sums in the first eight vectors, and take 16 columns at a time.
const neonWide, neonX, neonRow = 8, 16, 24

func (w *neonWriter) mulVecSingle() {
	w.line("\n// func mulVecSingleNEON(dst []float64, a []float32, stride, ahead int, x []float64)")
	w.line("TEXT ·mulVecSingleNEON(SB), NOSPLIT, $0-88")
	w.op("MOVD dst_base+0(FP), R0")
	w.op("MOVD dst_len+8(FP), R3")
	w.op("MOVD a_base+24(FP), R4")
	w.op("MOVD stride+48(FP), R5")
	w.countDownIn("R3", "rows", 1, func() {
		w.op("MOVD R4, R6")
		w.op("MOVD x_base+64(FP), R1")
		w.op("MOVD x_len+72(FP), R2")
		w.zero(4)
		w.countDown("vectors", 16, func() {
			w.op("VLD1.P 64(R6), %s", column(neonRow))
			w.op("VLD1.P 64(R1), %s", quad(neonX))
			w.op("VLD1.P 64(R1), %s", quad(neonX+4))
			w.widen(neonWide, neonRow)
			for v := range 8 {
				w.op("VFMLA V%d.D2, V%d.D2, V%d.D2", neonWide+v, neonX+v, v%4)
			}
		})
		w.addDoubles(0, 1)
		w.addDoubles(2, 3)
		w.addDoubles(0, 2)
		w.op("VDUP V0.D[1], V4.D2")
		w.op("FADDD F4, F0")
		w.countDown("tail", 1, func() {
			w.op("FMOVS.P 4(R6), F4")
			w.op("FMOVD.P 8(R1), F5")
			w.op("FCVTSD F4, F4")
			w.op("FMADDD F4, F0, F5, F0")
		})
		w.op("FMOVD.P F0, 8(R0)")
		w.op("ADD R5<<2, R4")
	})
	w.op("RET")
}

// combineSingle emits dst += aᵀx. It holds some entries of dst in registers while it
// goes down all the rows.
func (w *neonWriter) combineSingle() {
	w.line("\n// func combineSingleNEON(dst []float64, a []float32, stride int, x []float64)")
	w.line("TEXT ·combineSingleNEON(SB), NOSPLIT, $0-80")
	w.op("MOVD dst_base+0(FP), R0")
	w.op("MOVD dst_len+8(FP), R3")
	w.op("MOVD a_base+24(FP), R4")
	w.op("MOVD stride+48(FP), R5")
	eachRow := func(label string, body func()) {
		w.op("MOVD R4, R6")
		w.op("MOVD x_base+56(FP), R1")
		w.op("MOVD x_len+64(FP), R2")
		w.countDown(label, 1, func() {
			w.op("FMOVD.P 8(R1), F%d", neonX)
			body()
			w.op("ADD R5<<2, R6")
		})
	}
	w.countDownIn("R3", "vectors", 16, func() {
		w.op("ADD $64, R0, R7")
		w.op("VLD1 (R0), %s", quad(0))
		w.op("VLD1 (R7), %s", quad(4))
		eachRow("rows", func() {
			w.op("VLD1 (R6), %s", column(neonRow))
			w.widen(neonWide, neonRow)
			for v := range 8 {
				w.multiplyByLane(v, neonWide+v, neonX, 0)
			}
		})
		w.op("VST1.P %s, 64(R0)", quad(0))
		w.op("VST1.P %s, 64(R0)", quad(4))
		w.op("ADD $64, R4")
	})
	w.countDownIn("R3", "tail", 1, func() {
		w.op("FMOVD (R0), F0")
		eachRow("tailRows", func() {
			w.op("FMOVS (R6), F4")
			w.op("FCVTSD F4, F4")
			w.op("FMADDD F4, F0, F%d, F0", neonX)
		})
		w.op("FMOVD.P F0, 8(R0)")
		w.op("ADD $4, R4")
	})
	w.op("RET")
}

// multiplySquare takes four columns at a time, in 16 vectors of sums.
func (w *neonWriter) multiplySquare() {
	const columns, firstX, y, alpha = 4, 16, 20, 21
	w.line("\n// func multiplySquareSingleNEON(c *[256]float32, alpha float32, x, y []float32, depth int)")
	w.line("TEXT ·multiplySquareSingleNEON(SB), NOSPLIT, $0-72")
	w.op("MOVD c+0(FP), R0")
	w.op("FMOVS alpha+8(FP), F%d", alpha)
	w.op("MOVD y_base+40(FP), R4")
	w.op("MOVD $%d, R3", singleWidth)
	w.countDownIn("R3", "band", columns, func() {
		w.op("MOVD x_base+16(FP), R1")
		w.op("MOVD R4, R5")
		w.op("MOVD depth+64(FP), R2")
		w.zero(4 * columns)
		w.countDown("product", 1, func() {
			w.op("VLD1.P 64(R1), %s", column(firstX))
			w.op("FMOVQ.P 64(R5), F%d", y)
			for sum := range 4 * columns {
				w.byLane(fmlaByLane, sum, firstX+sum%4, y, sum/4)
			}
		})
		for j := range columns {
			w.op("VLD1 (R0), %s", column(firstX))
			for v := range 4 {
				w.byLane(fmlaByLane, firstX+v, 4*j+v, alpha, 0)
			}
			w.op("VST1.P %s, 64(R0)", column(firstX))
		}
		w.op("ADD $%d, R4", columns*singleSize)
	})
	w.op("RET")
}

// solveSquare goes along row j of L with R5, and along the R6 finished columns with R4.
func (w *neonWriter) solveSquare() {
	const finished, factor, offset = 4, 8, 9
	w.line("\n// func solveSquareSingleNEON(c, l *[256]float32)")
	w.line("TEXT ·solveSquareSingleNEON(SB), NOSPLIT, $0-16")
	w.op("MOVD c+0(FP), R0")
	w.op("MOVD l+8(FP), R1")
	w.op("MOVW $%#x, R2", math.Float32bits(flushOffset))
	w.op("VDUP R2, V%d.S4", offset)
	w.op("MOVD $%d, R3", singleWidth)
	w.op("MOVD ZR, R6")
	w.countDownIn("R3", "columns", 1, func() {
		w.op("VLD1 (R0), %s", column(0))
		w.op("MOVD c+0(FP), R4")
		w.op("MOVD R1, R5")
		w.op("MOVD R6, R2")
		w.countDown("earlier", 1, func() {
			w.op("VLD1.P 64(R4), %s", column(finished))
			w.op("FMOVS.P 64(R5), F%d", factor)
			for v := range 4 {
				w.byLane(fmlsByLane, v, finished+v, factor, 0)
			}
		})
		w.op("FMOVS (R5), F%d", factor)
		for v := range 4 {
			w.byLane(fmulByLane, v, v, factor, 0)
			w.singles(fadd, v, v, offset)
			w.singles(fsub, v, v, offset)
		}
		w.op("VST1.P %s, 64(R0)", column(0))
		w.op("ADD $%d, R1", singleSize)
		w.op("ADD $1, R6")
	})
	w.op("RET")
}
