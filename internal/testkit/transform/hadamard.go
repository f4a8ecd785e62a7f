// Package transform makes compressed sensing problems whose matrix is a fast
// transform, and is never formed.
package transform

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A Hadamard is some rows of the orthonormal Walsh-Hadamard matrix, whose entry
// (i, j) is ±1/√n by the parity of the bits that i and j share. It is an operator.Products.
type Hadamard struct {
	// Products counts the calls of MulVec and MulTransVec.
	Products int

	rows []int
	work []float64
}

// NewPursuit returns a random quarter of the rows of the matrix of order 2^log2n, a
// signal with so many Gaussian nonzeros, and its measurements b. No product is counted yet.
func NewPursuit(log2n, nonzeros int, seed uint64) (a *Hadamard, b, signal []float64) {
	n, random := 1<<log2n, rand.New(rand.NewPCG(seed, 0))
	a = &Hadamard{rows: slices.Sorted(slices.Values(random.Perm(n)[:n/4])), work: make([]float64, n)}
	b, signal = make([]float64, n/4), make([]float64, n)
	for _, j := range random.Perm(n)[:nonzeros] {
		signal[j] = random.NormFloat64()
	}
	a.MulVec(b, signal)
	a.Products = 0
	return a, b, signal
}

// Dims returns the size of the matrix.
func (h *Hadamard) Dims() (rows, cols int) { return len(h.rows), len(h.work) }

// MulVec sets dst = Ax.
func (h *Hadamard) MulVec(dst, x []float64) {
	h.Products++
	copy(h.work, x)
	butterflies(h.work)
	scale := 1 / math.Sqrt(float64(len(h.work)))
	for k, row := range h.rows {
		dst[k] = scale * h.work[row]
	}
}

// MulTransVec sets dst = Aᵀy.
func (h *Hadamard) MulTransVec(dst, y []float64) {
	h.Products++
	clear(dst)
	scale := 1 / math.Sqrt(float64(len(h.work)))
	for k, row := range h.rows {
		dst[row] = scale * y[k]
	}
	butterflies(dst)
}

// butterflies multiplies v by the matrix of ±1, two bits of the index at a time.
func butterflies(v []float64) {
	span := 1
	for ; 4*span <= len(v); span *= 4 {
		for first := 0; first < len(v); first += 4 * span {
			p, q, r, s := v[first:][:span], v[first+span:][:span], v[first+2*span:][:span], v[first+3*span:][:span]
			for k := range p {
				a, b, c, d := p[k]+q[k], p[k]-q[k], r[k]+s[k], r[k]-s[k]
				p[k], q[k], r[k], s[k] = a+c, b+d, a-c, b-d
			}
		}
	}
	for k := range len(v) - span { // an odd bit is left
		v[k], v[k+span] = v[k]+v[k+span], v[k]-v[k+span]
	}
}
