package inference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// A feature is aliased if the earlier ones leave less than this fraction of its sum of squares unexplained.
	aliased = 1e-11
	// A coefficient is unbounded if it has more than this part, in units of the features' sizes, in a direction that H lacks.
	unbounded = 1e-5
)

// A factor is the Cholesky factor of a Gram matrix on some independent coefficients.
type factor struct {
	coefficients []int
	rows         [][]float64
}

// forward overwrites v with L⁻¹v.
func (f *factor) forward(v []float64) {
	for k, row := range f.rows {
		v[k] = (v[k] - kernels.Dot(row[:k], v[:k])) / row[k]
	}
}

// solve overwrites v with (LLᵀ)⁻¹v.
func (f *factor) solve(v []float64) {
	f.forward(v)
	for k, row := range slices.Backward(f.rows) {
		v[k] /= row[k]
		kernels.Axpy(-v[k], row[:k], v[:k])
	}
}

// column returns the entries of g between one coefficient and some others.
func (d *Design) column(g Gram, coefficient int, others []int) []float64 {
	v := make([]float64, len(others), len(others)+1)
	for k, other := range others {
		v[k] = g.at(d.place[coefficient], d.place[other])
	}
	return v
}

// factorize takes the candidates in order, and leaves out those that are aliased.
func (d *Design) factorize(g Gram, candidates []int) (f factor, left []int) {
	for _, c := range candidates {
		if d.poller.Stop(len(f.rows) * len(f.rows)) {
			break
		}
		row, size := d.column(g, c, f.coefficients), g.at(d.place[c], d.place[c])
		f.forward(row)
		if pivot := size - kernels.Dot(row, row); pivot > aliased*size {
			f.coefficients, f.rows = append(f.coefficients, c), append(f.rows, append(row, math.Sqrt(pivot)))
		} else {
			left = append(left, c)
		}
	}
	return f, left
}

// Independent returns the candidates that do not repeat a combination of earlier ones, and the others.
func (d *Design) Independent(j Gram, candidates []int) (independent, repeating []int, err error) {
	f, repeating := d.factorize(j, candidates)
	return f.coefficients, repeating, d.poller.Err()
}

// part returns the multiple of a coefficient of the centred features that goes into one of the features as given.
func (d *Design) part(given, centred int) float64 {
	switch at := d.place[centred]; {
	case given == centred:
		return 1
	case given == 0 && at < len(d.origin):
		return d.origin[at]
	}
	return 0
}

// Variances returns the diagonal of H⁻¹JH⁻¹ for some independent coefficients. It is NaN for the
// others, and for those that the samples of positive density do not determine.
func (d *Design) Variances(h, j Gram, independent []int) ([]float64, error) {
	f, lost := d.factorize(h, independent)
	variances, n := numeric.Filled(len(d.place), math.NaN()), len(f.rows)
	if n == 0 {
		return variances, d.poller.Err()
	}
	meat := mat.NewDense(n, n, nil)
	for k, c := range f.coefficients {
		meat.SetRow(k, d.column(j, c, f.coefficients))
	}
	u, product := make([]float64, n), make([]float64, n)
	for _, c := range f.coefficients {
		if d.poller.Stop(n * len(independent)) {
			break
		}
		for k, other := range f.coefficients {
			u[k] = d.part(c, other)
		}
		f.solve(u)
		// The coefficient is determined if Hu gives it in the lost rows too.
		size := math.Sqrt(j.at(d.place[c], d.place[c]))
		if !slices.ContainsFunc(lost, func(other int) bool {
			residual := kernels.Dot(d.column(h, other, f.coefficients), u) - d.part(c, other)
			return math.Abs(residual)*size > unbounded*math.Sqrt(j.at(d.place[other], d.place[other]))
		}) {
			kernels.MulVec(product, meat.RawMatrix(), u)
			variances[c] = kernels.Dot(u, product)
		}
	}
	return variances, d.poller.Err()
}
