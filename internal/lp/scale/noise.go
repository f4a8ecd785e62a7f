package scale

import (
	"math"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/lp/model"
)

// An entry is noise if it is below smallEntry, below noiseLevel times the
// largest entry of its row or column, and below 2^noiseExponent in the scaling
// that the other entries call for. The last test tells noise from a small row
// that meets a small column.
const (
	smallEntry    = 1e-11
	noiseExponent = -40
)

// The last test is skipped if the matrix shows no sign of wild scaling: all its
// entries are within a factor ordinary of 1, or no more than roundedZero.
const (
	ordinary    = 1e7
	roundedZero = 2e-15
)

// noiseSuspects marks the stored entries that pass the first two tests. It
// returns nil if none is small.
func noiseSuspects(poller *poll.Poller, columns *csr.Matrix) []bool {
	start, index, value := columns.Raw()
	if !poll.Contains(poller, value, func(v float64) bool { return math.Abs(v) < smallEntry }) {
		return nil
	}
	cols, rows := columns.Dims()
	rowMax, colMax := make([]float64, rows), make([]float64, cols)
	for j := 0; j < cols && !poller.Stop(start[j+1]-start[j]); j++ {
		for k := start[j]; k < start[j+1]; k++ {
			size := math.Abs(value[k])
			rowMax[index[k]], colMax[j] = max(rowMax[index[k]], size), max(colMax[j], size)
		}
	}
	suspect := memory.Unset[bool](len(value))
	for j := 0; j < cols && !poller.Stop(start[j+1]-start[j]); j++ {
		for k := start[j]; k < start[j+1]; k++ {
			suspect[k] = math.Abs(value[k]) <= min(smallEntry, noiseLevel*max(rowMax[index[k]], colMax[j]))
		}
	}
	return suspect
}

// keepTinyEntries clears the suspects that are not noise after all, and reports whether
// there were any.
func (e *exponents) keepTinyEntries(poller *poll.Poller, lp *model.LP, suspect []bool) (changed bool) {
	if suspect == nil {
		return false
	}
	start, index, value := lp.Columns.Raw()
	calm, hasSignal := isCalm(poller, value), make([]bool, len(e.row))
	for k := 0; k < len(index) && !poller.Stop(0); k++ {
		hasSignal[index[k]] = hasSignal[index[k]] || !suspect[k]
	}
	isNoise := func(i, j int, v float64) bool {
		lower, upper := lp.RowLower[i], lp.RowUpper[i]
		a, b := e.block[i], e.block[len(e.row)+j]
		switch {
		case calm: // unless only such entries can meet the row
			return hasSignal[i] || lower <= roundedZero && upper >= -roundedZero
		case !hasSignal[i] && (lower >= 0 || upper <= 0): // they bind, whatever their size
			return false
		case a != b && !(e.anchored[a] && e.anchored[b]): // nothing relates the sizes of the two parts
			return false
		}
		return log2(v)+e.row[i]+e.col[j] <= noiseExponent
	}
	for j := 0; j < len(e.col) && !poller.Stop(start[j+1]-start[j]); j++ {
		for k := start[j]; k < start[j+1]; k++ {
			if suspect[k] && value[k] != 0 && !isNoise(int(index[k]), j, value[k]) {
				suspect[k], changed = false, true
			}
		}
	}
	return changed
}

// isCalm reports whether every entry is either ordinary or a rounded zero.
func isCalm(poller *poll.Poller, values []float64) bool {
	return !poll.Contains(poller, values, func(v float64) bool {
		v = math.Abs(v)
		return v > roundedZero && (v < 1/ordinary || v > ordinary)
	})
}
