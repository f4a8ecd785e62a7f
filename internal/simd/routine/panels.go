package routine

// SquareWidth is the width of the portable routines' panels.
const SquareWidth = 4

// A Square is the product x·yᵀ of two panels of SquareWidth.
type Square [SquareWidth][SquareWidth]float64

func packRows(panel, a []float64, stride, count, depth int, scale []float64) {
	if count < SquareWidth || depth%SquareWidth != 0 {
		clear(panel[:(depth+SquareWidth-1)/SquareWidth*SquareWidth*SquareWidth])
	}
	for i := range count {
		for k, v := range a[i*stride:][:depth] {
			if len(scale) > 0 {
				v *= scale[k]
			}
			panel[k*SquareWidth+i] = v
		}
	}
}

func packColumns(panel, a []float64, stride, count, depth int, scale []float64) {
	for k := range depth {
		factor := 1.0
		if len(scale) > 0 {
			factor = scale[k]
		}
		column := (*[SquareWidth]float64)(panel[k*SquareWidth:])
		*column = [SquareWidth]float64{}
		for i, v := range a[k*stride:][:count] {
			column[i] = v * factor
		}
	}
}

func unpackRows(panel, a []float64, stride, count, depth int) {
	for i := range count {
		row := a[i*stride:][:depth]
		for k := range row {
			row[k] = panel[k*SquareWidth+i]
		}
	}
}

// multiply sets s to x·yᵀ, 2×2 entries at a time: with more, the compiler spills
// registers and the speed halves.
func (s *Square) multiply(x, y []float64, depth int) {
	span := max(depth*SquareWidth-2, 0)
	for i := 0; i < SquareWidth; i += 2 {
		for j := 0; j < SquareWidth; j += 2 {
			var s0, s1, t0, t1 float64
			u, v := x[i:][:span], y[j:][:span]
			for k := 1; k < len(v); k += SquareWidth {
				s0 += u[k-1] * v[k-1]
				s1 += u[k-1] * v[k]
				t0 += u[k] * v[k-1]
				t1 += u[k] * v[k]
			}
			s[i][j], s[i][j+1], s[i+1][j], s[i+1][j+1] = s0, s1, t0, t1
		}
	}
}

// AddTo adds alpha·s to the first rows of c, where row i has cols + i·slope
// entries.
func (s *Square) AddTo(c []float64, stride, rows, cols, slope int, alpha float64) {
	for i := range rows {
		row := c[i*stride:][:min(cols+i*slope, SquareWidth)]
		for j := range row {
			row[j] += alpha * s[i][j]
		}
	}
}

// Solve replaces the packed square target by (target − sᵀ)·L⁻ᵀ, where L is the
// packed square diagonal, as Set.SolvePanels describes.
func (s *Square) Solve(diagonal, target, inverse []float64) {
	for j := range SquareWidth {
		column := target[j*SquareWidth:][:SquareWidth]
		if inverse[j] == 0 {
			clear(column)
			continue
		}
		for i, v := range column {
			v -= s[j][i]
			for k := range j {
				v -= diagonal[k*SquareWidth+j] * target[k*SquareWidth+i]
			}
			column[i] = v * inverse[j]
		}
	}
}

func multiplyStrip(c []float64, stride, rows, cols, slope int, alpha float64, x, y []float64, step, depth int) {
	var sums Square
	for p := 0; p*SquareWidth < cols; p++ {
		sums.multiply(x, y[p*step:], depth)
		sums.AddTo(c[p*SquareWidth:], stride, rows, cols-p*SquareWidth, slope, alpha)
	}
}

func solvePanels(x, y []float64, step, panels, depth int, inverse []float64) {
	var sums Square
	for p := range panels {
		sums.multiply(x, y[p*step:], depth)
		sums.Solve(x[depth*SquareWidth:], y[p*step+depth*SquareWidth:], inverse)
	}
}
