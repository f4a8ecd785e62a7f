package scale

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/model"
)

// An entry is noise if it is below smallEntry, below noiseLevel times the
// largest entry of its row or column, and below 2^noiseExponent in the scaling
// that the other entries call for. The last test tells noise from a small row
// that meets a small column.
const (
	smallEntry    = 1e-11
	noiseExponent = -40
)

// noiseSuspects marks the stored entries that pass the first two tests. It
// returns nil if none is small.
func noiseSuspects(columns *csr.Matrix) []bool {
	start, index, value := columns.Raw()
	if !slices.ContainsFunc(value, func(v float64) bool { return math.Abs(v) < smallEntry }) {
		return nil
	}
	cols, rows := columns.Dims()
	rowMax, colMax := make([]float64, rows), make([]float64, cols)
	for j := range cols {
		for k := start[j]; k < start[j+1]; k++ {
			size := math.Abs(value[k])
			rowMax[index[k]], colMax[j] = max(rowMax[index[k]], size), max(colMax[j], size)
		}
	}
	suspect := make([]bool, len(value))
	for j := range cols {
		for k := start[j]; k < start[j+1]; k++ {
			suspect[k] = math.Abs(value[k]) <= min(smallEntry, noiseLevel*max(rowMax[index[k]], colMax[j]))
		}
	}
	return suspect
}

// acquit clears the suspects that fail the last test, and reports whether any did.
// It also clears those that make up a whole row, unless zero lies strictly within
// its bounds: such a row binds however small its entries are.
func (e *exponents) acquit(lp *model.LP, suspect []bool) (changed bool) {
	if suspect == nil {
		return false
	}
	start, index, value := lp.Columns.Raw()
	ignorable := make([]bool, len(e.row))
	for i := range ignorable {
		ignorable[i] = lp.RowLower[i] < 0 && lp.RowUpper[i] > 0
	}
	for k, i := range index {
		ignorable[i] = ignorable[i] || !suspect[k]
	}
	for j := range e.col {
		for k := start[j]; k < start[j+1]; k++ {
			if !suspect[k] || value[k] == 0 {
				continue
			}
			a, b := e.block[index[k]], e.block[len(e.row)+j]
			comparable := a == b || e.anchored[a] && e.anchored[b]
			if !comparable || !ignorable[index[k]] || log2(value[k])+e.row[index[k]]+e.col[j] > noiseExponent {
				suspect[k], changed = false, true
			}
		}
	}
	return changed
}

// without returns the matrix less the marked entries.
func without(columns *csr.Matrix, marked []bool) (*csr.Matrix, error) {
	if !slices.Contains(marked, true) {
		return columns, nil
	}
	cols, rows := columns.Dims()
	start, index, value := columns.Raw()
	newStart, newIndex, newValue := make([]int, cols+1), make([]int32, 0, len(index)), make([]float64, 0, len(index))
	for j := range cols {
		for k := start[j]; k < start[j+1]; k++ {
			if !marked[k] {
				newIndex, newValue = append(newIndex, index[k]), append(newValue, value[k])
			}
		}
		newStart[j+1] = len(newIndex)
	}
	return csr.New(cols, rows, newStart, newIndex, newValue)
}
