package scale

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

const (
	// balanced is the mean log₂ of a row's entries at which the fit stops. It is
	// well below the rounding to powers of two, because errors add up along chains
	// of rows.
	balanced = 0.05
	// maxSweeps caps the passes over the matrix.
	maxSweeps = 100
)

// balance returns the exponents that minimise Σ (log₂|aᵢⱼ| + rowᵢ + colⱼ)², as
// Curtis and Reid proposed. The scaled matrix then does not depend on how the
// given one was scaled. It eliminates col and solves for row by conjugate
// gradients.
func balance(poller *poll.Poller, columns *csr.Matrix) (row, col []float64, err error) {
	cols, rows := columns.Dims()
	row, col = make([]float64, rows), make([]float64, cols)
	residual, count := make([]float64, rows), make([]float64, rows)
	for j := range cols {
		index, value := columns.Row(j)
		if poller.Stop(len(index)) {
			return nil, nil, poller.Err()
		}
		sum := 0.0
		for _, v := range value {
			sum += log2(v)
		}
		mean := sum / float64(max(len(value), 1))
		for k, i := range index {
			residual[i] += mean - log2(value[k])
			count[i]++
		}
		col[j] = -mean
	}

	direction, image, step := make([]float64, rows), make([]float64, rows), make([]float64, rows)
	previous := math.Inf(1)
	for range maxSweeps {
		for i, r := range residual {
			step[i] = r / max(count[i], 1)
		}
		if numeric.MaxAbs(step) <= balanced {
			break
		}
		energy := floats.Dot(step, residual)
		floats.AddScaledTo(direction, step, energy/previous, direction)
		previous = energy
		if err := centre(poller, columns, direction, image); err != nil {
			return nil, nil, err
		}
		curvature := floats.Dot(direction, image)
		if !(curvature > 0) {
			break
		}
		floats.AddScaled(row, energy/curvature, direction)
		floats.AddScaled(residual, -energy/curvature, image)
	}
	for j := range col {
		index, _ := columns.Row(j)
		col[j] -= meanAt(row, index)
		if poller.Stop(len(index)) {
			break
		}
	}
	return row, col, poller.Err()
}

// centre sets image[i] to the sum, over the columns that meet row i, of v[i]
// less the mean of v on that column.
func centre(poller *poll.Poller, columns *csr.Matrix, v, image []float64) error {
	clear(image)
	start, all, _ := columns.Raw()
	for j := 0; j+1 < len(start) && !poller.Stop(start[j+1]-start[j]); j++ {
		index := all[start[j]:start[j+1]]
		mean := meanAt(v, index)
		for _, i := range index {
			image[i] += v[i] - mean
		}
	}
	return poller.Err()
}

func meanAt(v []float64, index []int32) float64 {
	sum := 0.0
	for _, i := range index {
		sum += v[i]
	}
	return sum / float64(max(len(index), 1))
}
