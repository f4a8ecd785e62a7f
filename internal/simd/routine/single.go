package routine

const (
	// SingleWidth is the number of rows in a panel of float32, at every level, so
	// that a column fills a cache line. Entry (i, k) is at k·SingleWidth + i.
	SingleWidth = 16
	// PackBlock divides the number of columns that the assembly can pack.
	PackBlock = 8
)

// A SingleSquare is SingleWidth columns of a panel of float32.
type SingleSquare = [SingleWidth * SingleWidth]float32

// Single holds the routines for float32 matrices.
type Single struct {
	// The row products are those of Set. They multiply and add in float64.
	MulVec         func(dst []float64, a []float32, stride, ahead int, x []float64)
	AddMulTransVec func(dst []float64, a []float32, stride, ahead int, x []float64)
	AddNormal      func(dst, dots []float64, a []float32, stride, ahead int, weight, q []float64)

	// PackRows sets entry (i, k) of a panel to Narrow(a[i][k]·columnScale[k]·rowScale[i]),
	// and PackColumns does so with a[k][i]. The portable routines take any shape, and
	// make missing rows zero. The others need SingleWidth rows, and a multiple of
	// PackBlock columns.
	PackRows, PackColumns func(panel []float32, a []float64, stride int, rowScale, columnScale []float64)

	// MultiplySquare adds alpha·x·yᵀ to c, for panels x and y of depth columns.
	MultiplySquare func(c *SingleSquare, alpha float32, x, y []float32, depth int)

	// SolveSquare replaces c by c·L⁻ᵀ, and flushes each column as it is found. L is the
	// lower triangle of l, whose diagonal holds the reciprocals of L's.
	SolveSquare func(c, l *SingleSquare)
}

// Narrow rounds v to a float32 that is a multiple of 2⁻⁶⁰, so tiny values become 0.
// Any sum of products of two such is a multiple of 2⁻¹²⁰, and so is never subnormal,
// which would cost a hundred cycles on some processors.
func Narrow(v float64) float32 {
	const offset = 0x1p-7 // the values just below it lie 2⁻⁶⁰ apart
	return float32(v + offset - offset)
}

// Flush is like [Narrow] for a float32. It may also change the last bit of a small value.
func Flush(v float32) float32 {
	const offset = 0x1p-36
	return v + offset - offset
}

func narrowRows(panel []float32, a []float64, stride int, rowScale, columnScale []float64) {
	if len(rowScale) < SingleWidth {
		clear(panel[:len(columnScale)*SingleWidth])
	}
	for i, scale := range rowScale {
		for k, v := range a[i*stride:][:len(columnScale)] {
			panel[k*SingleWidth+i] = Narrow(v * columnScale[k] * scale)
		}
	}
}

func narrowColumns(panel []float32, a []float64, stride int, rowScale, columnScale []float64) {
	for k, scale := range columnScale {
		column := panel[k*SingleWidth:][:SingleWidth]
		for i, v := range a[k*stride:][:len(rowScale)] {
			column[i] = Narrow(v * scale * rowScale[i])
		}
		clear(column[len(rowScale):])
	}
}

// multiplySquare takes 2×2 entries at a time, as Square.multiply does.
func multiplySquare(c *SingleSquare, alpha float32, x, y []float32, depth int) {
	span := depth*SingleWidth - (SingleWidth - 2)
	for j := 0; j < SingleWidth && depth > 0; j += 2 {
		for i := 0; i < SingleWidth; i += 2 {
			var s0, s1, t0, t1 float32
			u, v := x[i:][:span], y[j:][:span]
			for k := 1; k < len(v); k += SingleWidth {
				s0 += u[k-1] * v[k-1]
				s1 += u[k] * v[k-1]
				t0 += u[k-1] * v[k]
				t1 += u[k] * v[k]
			}
			corner := c[j*SingleWidth+i:]
			corner[0] += alpha * s0
			corner[1] += alpha * s1
			corner[SingleWidth] += alpha * t0
			corner[SingleWidth+1] += alpha * t1
		}
	}
}

func solveSquare(c, l *SingleSquare) {
	for j := range SingleWidth {
		column := c[j*SingleWidth:][:SingleWidth]
		for k := range j {
			factor := l[k*SingleWidth+j]
			for i, v := range c[k*SingleWidth:][:SingleWidth] {
				column[i] -= factor * v
			}
		}
		for i, v := range column {
			column[i] = Flush(v * l[j*SingleWidth+j])
		}
	}
}
