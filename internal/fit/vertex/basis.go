package vertex

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/twofold"
)

// noKink marks the row of the basis that holds a newly opened feature at zero.
const noKink = -1

// A basis is the square matrix B of some kinks by some features, and its inverse.
type basis struct {
	kinks, features []int
	matrix          [][]float64       // by kink
	inverse         [][]twofold.Float // by feature
	work            int               // products that are yet to be counted
}

// open adds a feature with the given column, and a last row that holds its weight:
//
//	[B a; 0 1]⁻¹ = [B⁻¹ −B⁻¹a; 0 1].
func (b *basis) open(feature int, column []float64) {
	n := len(b.kinks)
	all := numeric.Indices(n)
	for q := range n {
		product, _ := twofold.Float{}.AddDot(column, all, b.inverse[q])
		b.matrix[q], b.inverse[q] = append(b.matrix[q], column[q]), append(b.inverse[q], product.Neg())
	}
	b.matrix, b.inverse = append(b.matrix, unit(n+1, n)), append(b.inverse, twofold.Vector(unit(n+1, n)))
	b.kinks, b.features, b.work = append(b.kinks, noKink), append(b.features, feature), b.work+n*n
}

func unit(n, k int) []float64 {
	v := make([]float64, n)
	v[k] = 1
	return v
}

// replace puts a kink in row q, by a step of Gauss–Jordan elimination.
func (b *basis) replace(q, kink int, row []float64) {
	u := make([]twofold.Float, len(row)) // rowᵀB⁻¹
	for f, v := range row {
		for c := 0; v != 0 && c < len(u); c++ {
			u[c] = u[c].AddProduct(b.inverse[f][c], twofold.Of(v))
		}
	}
	for _, line := range b.inverse {
		factor := line[q].Div(u[q])
		for c := 0; factor.Value() != 0 && c < len(u); c++ {
			line[c] = line[c].AddProduct(factor.Neg(), u[c])
		}
		line[q] = factor
	}
	b.kinks[q], b.matrix[q], b.work = kink, row, b.work+2*len(u)*len(u)
}

// close removes row q and the feature at position f.
func (b *basis) close(q, f int) {
	b.replace(q, noKink, unit(len(b.kinks), f))
	b.kinks, b.matrix = slices.Delete(b.kinks, q, q+1), slices.Delete(b.matrix, q, q+1)
	b.features, b.inverse = slices.Delete(b.features, f, f+1), slices.Delete(b.inverse, f, f+1)
	for k := range b.kinks {
		b.matrix[k], b.inverse[k] = slices.Delete(b.matrix[k], f, f+1), slices.Delete(b.inverse[k], q, q+1)
	}
}

// edge returns the change of the weights that raises row q by one, and keeps the others.
func (b *basis) edge(q int) ([]twofold.Float, error) {
	direction, _, err := b.solve(twofold.Vector(unit(len(b.kinks), q)), nil, false)
	return direction, err
}

// solve returns the x of Bx = rhs, or of Bᵀx = rhs, by iterative refinement, and Skeel's bound on its error,
//
//	noise = roundoff·|B⁻¹|(|B||x| + terms),
//
// where terms are those that gave rhs, or nil. An entry below its noise is returned as zero.
func (b *basis) solve(rhs []twofold.Float, terms []float64, transposed bool) (x []twofold.Float, noise []float64, err error) {
	const refinements = 8
	n := len(rhs)
	x, noise = make([]twofold.Float, n), make([]float64, n)
	residual, sizes := slices.Clone(rhs), make([]float64, n)
	for range refinements {
		converged := true
		for k := range x {
			change, bound := b.inverseDot(k, residual, sizes, transposed)
			// The bound never falls: on entries that are zero, it would shrink as fast as their errors.
			x[k], noise[k] = x[k].Add(change), max(noise[k], roundoff*bound)
			converged = converged && change.Abs() <= noise[k] && numeric.Finite(bound)
		}
		b.work += 2 * n * n
		if converged {
			for k := range x {
				if x[k].Abs() <= noise[k] {
					x[k] = twofold.Float{}
				}
			}
			return x, noise, nil
		}
		b.multiply(residual, sizes, x, transposed)
		for k := range residual {
			residual[k] = rhs[k].Sub(residual[k])
			if terms != nil {
				sizes[k] += terms[k]
			}
		}
	}
	return nil, nil, errWorn
}

// inverseDot returns entry k of B⁻¹v and of |B⁻¹|·sizes, or of the transposes.
func (b *basis) inverseDot(k int, v []twofold.Float, sizes []float64, transposed bool) (dot twofold.Float, bound float64) {
	for c := range v {
		entry := b.inverse[k][c]
		if transposed {
			entry = b.inverse[c][k]
		}
		if entry.Value() != 0 {
			dot, bound = dot.AddProduct(entry, v[c]), math.FMA(entry.Abs(), sizes[c], bound)
		}
	}
	return dot, bound
}

// multiply sets dst = Bx and terms = |B||x|, or the same with Bᵀ.
func (b *basis) multiply(dst []twofold.Float, terms []float64, x []twofold.Float, transposed bool) {
	clear(dst)
	clear(terms)
	all := numeric.Indices(len(x))
	for q, row := range b.matrix {
		if transposed {
			twofold.Axpy(x[q], row, all, dst, terms)
		} else {
			dst[q], terms[q] = twofold.Float{}.AddDot(row, all, x)
		}
	}
}
