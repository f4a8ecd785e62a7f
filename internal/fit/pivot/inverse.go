package pivot

import (
	"context"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
	"github.com/sketchlp/sketchlp/kernels"
)

// An inverse is −B⁻¹, the rates ∂w/∂r of the basis's weights by its residuals. It has a row for
// each feature and a column for each sample, and zeros around them. It is square between pivots.
type inverse struct {
	rows, cols int
	// capacity is the most rows or columns, and the stride.
	capacity int
	data     []float64
	// chosen and factors are the nonzeros of a vector.
	chosen  []int32
	factors []float64
}

// reserve makes room for a square of the given order.
func (m *inverse) reserve(ctx context.Context, order int) error {
	if order <= m.capacity {
		return nil
	}
	// An odd number of cache lines in a row spreads a column over the sets of the cache.
	capacity := (order+order/2+7)/16*16 + 8
	if err := memory.Claim(ctx, "the inverse of the basis", 8*float64(capacity)*float64(capacity)); err != nil {
		return err
	}
	data := memory.TakeCleared[float64](memory.Lasting(ctx), capacity*capacity)
	for f := range m.rows {
		copy(data[f*capacity:], m.row(f))
	}
	m.capacity, m.data = capacity, data
	return nil
}

func (m *inverse) reset() {
	clear(m.data[:m.rows*m.capacity])
	m.rows, m.cols = 0, 0
}

// row returns row f, padded.
func (m *inverse) row(f int) []float64 { return m.data[f*m.capacity:][:dispatch.Padded(m.cols)] }

func (m *inverse) column(dst []float64, e int) {
	for f := range dst {
		dst[f] = m.data[f*m.capacity+e]
	}
}

// nonzeros lists those of x in chosen and factors.
func (m *inverse) nonzeros(x []float64) {
	m.chosen, m.factors = memory.Resize(nil, m.chosen, len(x)), memory.Resize(nil, m.factors, len(x))
	n := 0
	for k, v := range x {
		m.chosen[n], m.factors[n] = int32(k), v
		if v != 0 {
			n++
		}
	}
	m.chosen, m.factors = m.chosen[:n], m.factors[:n]
}

// mulVec sets dst = −B⁻¹x, and returns the time that takes.
func (m *inverse) mulVec(dst, x []float64) float64 {
	const perLine = 8 // entries of a cache line
	if m.nonzeros(x); len(m.chosen)*perLine > m.cols {
		kernels.MulVec(dst, blas64.General{Rows: m.rows, Cols: m.cols, Stride: m.capacity, Data: m.data}, x)
		return cost.CachedEntry * float64(m.rows*m.cols)
	}
	factors := m.factors[:len(m.chosen)]
	for f := range dst {
		row, sum := m.data[f*m.capacity:], 0.0
		for k, e := range m.chosen {
			sum += factors[k] * row[e]
		}
		dst[f] = sum
	}
	return cost.ScatteredEntry * float64(m.rows*len(m.chosen))
}

// mulTransVec sets dst = −B⁻ᵀx, padded, and returns the time that takes.
func (m *inverse) mulTransVec(dst, x []float64) float64 {
	clear(dst)
	m.nonzeros(x)
	dispatch.Combine(dst, m.data, m.capacity, m.chosen, m.factors)
	return cost.CachedEntry * float64(len(m.chosen)*m.cols)
}

// update adds scale·column·rowᵀ, and returns the time that takes.
func (m *inverse) update(scale float64, column, row []float64) float64 {
	m.nonzeros(column)
	for k, f := range m.chosen {
		kernels.Axpy(scale*m.factors[k], row, m.row(int(f)))
	}
	return cost.UpdatedEntry * float64(len(m.chosen)*m.cols)
}

// dropRow moves the last row to f.
func (m *inverse) dropRow(f int) {
	m.rows--
	copy(m.row(f), m.row(m.rows))
	clear(m.row(m.rows))
}

// dropColumn moves the last column to e.
func (m *inverse) dropColumn(e int) {
	m.cols--
	dropColumn(m.data, m.rows, m.capacity, e, m.cols)
}

// dropColumn moves column last of some rows to e, and leaves zeros in its place.
func dropColumn(data []float64, rows, stride, e, last int) {
	for i := range rows {
		row := data[i*stride:]
		row[e] = row[last]
		row[last] = 0
	}
}
