package supernodal

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/kernels"
)

// productForm adds the dense columns as a second triangular factor. With V the
// weighted dense columns, M = L·(E + P·Pᵀ)·Lᵀ, where P = L⁻¹V and the diagonal E
// is 0 at the dropped pivots of L and 1 elsewhere. Then E + P·Pᵀ = K·D·Kᵀ, where
// K is the identity plus the part of P·Bᵀ under the diagonal.
//
// This is the product form of Goldfarb and Scheinberg with all the columns taken
// at once, so that a small entry in one of them never becomes a pivot. Unlike the
// Sherman-Morrison-Woodbury formula it does not invert E, so it is stable where
// the sparse part is singular.
type productForm struct {
	rank     int
	columns  *csr.Matrix
	dense    []int   // the dense columns of A
	position []int32 // of each row of A in the elimination order

	p, b     []float64 // m×rank, row-major
	inverseD []float64 // zero at dropped pivots
	// root is the matrix T for which the rows not yet eliminated have the Schur
	// complement E + (P·T)·(P·T)ᵀ.
	root blas64.General
	work []float64
}

func newProductForm(poller *poll.Poller, a *Analysis) productForm {
	m, k := len(a.order), a.DenseColumns
	if k == 0 {
		return productForm{}
	}
	pf := productForm{
		rank: k, columns: a.columns, position: inverse(a.order),
		p: memory.Scattered[float64](poller, m*k), b: memory.Unset[float64](m * k), inverseD: make([]float64, m),
		root: memory.NewMatrix(k, k), work: make([]float64, k),
	}
	for j := 0; len(pf.dense) < k; j++ {
		if index, _ := a.columns.Row(j); len(index) > a.maxLength {
			pf.dense = append(pf.dense, j)
		}
	}
	return pf
}

// addDenseColumns completes the factorisation once L is known, unless cancelled.
func (f *Factor) addDenseColumns() (dropped int) {
	pf, v := &f.product, f.permuted
	for t, j := range pf.dense {
		if f.team.Err() != nil {
			return 0
		}
		clear(v)
		index, value := pf.columns.Row(j)
		scale := math.Sqrt(f.weight[j])
		for k, i := range index {
			at, entry := pf.position[i], scale*value[k]
			v[at] = entry
			f.floor[at] += pivotTolerance * entry * entry
		}
		f.serial.forward(v, span{0, int32(len(f.nodes))})
		for i, entry := range v {
			pf.p[i*pf.rank+t] = entry
		}
	}
	clear(pf.root.Data)
	for t := range pf.rank {
		pf.root.Data[t*(pf.rank+1)] = 1
	}
	for i, id := range f.nodeOf {
		s := &f.nodes[id]
		root, e := f.values[s.valuesAt+(i-int(s.first))*(int(s.width)+1)], 1.0
		if root == droppedPivot {
			e = 0
		}
		if !pf.eliminate(i, e, f.floor[i]/(root*root)) {
			dropped++
		}
		if f.poller.Stop(pf.rank * pf.rank) {
			return 0
		}
	}
	return dropped
}

// eliminate finds row i of B and D, given e = E[i], and reports whether the pivot
// is kept. With u = Tᵀpᵢ, the pivot is d = e + u·u and bᵢ = T·u/d. Potter's update
// T ← T·(I − u·uᵀ/(d + √(d·e))) then takes T·u·uᵀ·Tᵀ/d from T·Tᵀ.
func (pf *productForm) eliminate(i int, e, floor float64) (kept bool) {
	k, u := pf.rank, pf.work
	p, b := pf.p[i*k:][:k], pf.b[i*k:][:k]
	clear(u)
	kernels.AddMulTransVec(u, pf.root, p)
	d := e + kernels.Dot(u, u)
	if e == 0 && !(d > floor) {
		clear(b)
		pf.inverseD[i] = 0
		return false
	}
	kernels.MulVec(b, pf.root, u)
	inverse, step := 1/d, -1/(d+math.Sqrt(d*e))
	for t, v := range b {
		kernels.Axpy(step*v, u, pf.root.Data[t*k:][:k])
		b[t] = v * inverse
	}
	pf.inverseD[i] = inverse
	return true
}

// solve overwrites x with (E + P·Pᵀ)⁻¹x.
func (pf *productForm) solve(poller *poll.Poller, x []float64) {
	k, sum := pf.rank, pf.work
	clear(sum)
	for i := 0; i < len(x) && !poller.Stop(k); i++ {
		x[i] = substitute(x[i], sum, pf.p[i*k:][:k], pf.b[i*k:][:k]) * pf.inverseD[i]
	}
	clear(sum)
	for i := len(x) - 1; i >= 0 && !poller.Stop(k); i-- {
		x[i] = substitute(x[i], sum, pf.b[i*k:][:k], pf.p[i*k:][:k])
	}
}

// substitute is one row of a solve with K or Kᵀ: it returns v = x − left·sum and
// adds v·right to sum.
func substitute(x float64, sum, left, right []float64) float64 {
	const minVectorRank = 16 // shorter vectors do not repay two calls
	if len(sum) >= minVectorRank {
		x -= kernels.Dot(left, sum)
		kernels.Axpy(x, right, sum)
		return x
	}
	x -= dot(sum, left)
	for t, r := range right[:len(sum)] {
		sum[t] += x * r
	}
	return x
}
