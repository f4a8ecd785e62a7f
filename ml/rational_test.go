package ml_test

import (
	"cmp"
	"math"
	"math/big"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/sketchlp/sketchlp/ml"
)

// This file judges answers in exact arithmetic.

func rat(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }

func rats(v []float64) []*big.Rat {
	out := make([]*big.Rat, len(v))
	for k := range v {
		out[k] = rat(v[k])
	}
	return out
}

func rounded(v *big.Rat) float64 {
	f, _ := v.Float64()
	return f
}

func product(a, b *big.Rat) *big.Rat { return new(big.Rat).Mul(a, b) }

// solveExactly returns the x of Ax = b, or nil if A is singular.
func solveExactly(a [][]*big.Rat, b []*big.Rat) []*big.Rat {
	n := len(b)
	rows := make([][]*big.Rat, n)
	for i := range rows {
		rows[i] = append(slices.Clone(a[i]), b[i])
	}
	for j := range n {
		pivot := slices.IndexFunc(rows[j:], func(row []*big.Rat) bool { return row[j].Sign() != 0 })
		if pivot < 0 {
			return nil
		}
		rows[j], rows[j+pivot] = rows[j+pivot], rows[j]
		for i, row := range rows {
			factor := new(big.Rat).Quo(row[j], rows[j][j])
			for k := j; i != j && factor.Sign() != 0 && k <= n; k++ {
				row[k] = new(big.Rat).Sub(row[k], product(factor, rows[j][k]))
			}
		}
	}
	x := make([]*big.Rat, n)
	for i, row := range rows {
		x[i] = new(big.Rat).Quo(row[n], row[i])
	}
	return x
}

// A term is max(high·r, low·r) with r = target − row·w. A penalty is one too, with a unit row.
type term struct {
	row               []float64
	target, low, high float64
}

func (m term) residual(w []*big.Rat) *big.Rat {
	r := rat(m.target)
	for j, v := range m.row {
		if v != 0 {
			r.Sub(r, product(rat(v), w[j]))
		}
	}
	return r
}

func (m term) slope(r *big.Rat) *big.Rat {
	if r.Sign() > 0 {
		return rat(m.high)
	}
	return rat(m.low)
}

// terms lists the samples and then the features. The intercept is a last weight.
func (e explicit) terms() (terms []term) {
	for i, target := range e.target {
		row := mat.Row(nil, i, e.x)
		if e.intercept {
			row = append(row, 1)
		}
		terms = append(terms, term{row, target, e.low[i], e.high[i]})
	}
	for j, lambda := range e.penalty {
		row := make([]float64, len(terms[0].row))
		row[j] = 1
		terms = append(terms, term{row, 0, -lambda, lambda})
	}
	return terms
}

// vertexOf returns the w at which the chosen terms are zero, or nil.
func vertexOf(terms []term, chosen []int) []*big.Rat {
	var a [][]*big.Rat
	var b []*big.Rat
	for _, k := range chosen {
		a, b = append(a, rats(terms[k].row)), append(b, rat(terms[k].target))
	}
	return solveExactly(a, b)
}

func objectiveAt(terms []term, w []*big.Rat) *big.Rat {
	sum := new(big.Rat)
	for _, m := range terms {
		r := m.residual(w)
		sum.Add(sum, product(r, m.slope(r)))
	}
	return sum
}

// leastOfAllVertices returns the optimum of a small problem, however degenerate.
func (e explicit) leastOfAllVertices() float64 {
	terms := e.terms()
	var least *big.Rat
	for _, chosen := range combin.Combinations(len(terms), len(terms[0].row)) {
		if w := vertexOf(terms, chosen); w != nil {
			if objective := objectiveAt(terms, w); least == nil || objective.Cmp(least) < 0 {
				least = objective
			}
		}
	}
	return rounded(least)
}

// isOptimal reports whether the duals that balance the other terms lie in the intervals of the chosen ones.
func isOptimal(terms []term, chosen []int, w []*big.Rat) bool {
	balance, transposed := rats(make([]float64, len(w))), make([][]*big.Rat, len(w))
	for k, m := range terms {
		if slices.Contains(chosen, k) {
			continue
		}
		slope := m.slope(m.residual(w))
		for j, v := range m.row {
			balance[j].Sub(balance[j], product(rat(v), slope))
		}
	}
	for j := range transposed {
		for _, k := range chosen {
			transposed[j] = append(transposed[j], rat(terms[k].row[j]))
		}
	}
	for q, dual := range solveExactly(transposed, balance) {
		if m := terms[chosen[q]]; dual.Cmp(rat(m.low)) < 0 || dual.Cmp(rat(m.high)) > 0 {
			return false
		}
	}
	return true
}

// proveVertex finds a vertex among the terms nearest to the plane that is optimal in exact arithmetic. The
// plane must be that vertex, to eight digits of each weight.
func (e explicit) proveVertex(t *testing.T, p ml.Plane) {
	t.Helper()
	const spare = 2
	terms := e.terms()
	got := make([]float64, len(terms[0].row))
	for j := range e.penalty {
		got[j] = p.Weight(j)
	}
	if e.intercept {
		got[len(got)-1] = p.Intercept
	}
	order, distance := make([]int, len(terms)), make([]float64, len(terms))
	for k, m := range terms {
		r, size := m.target, math.Abs(m.target)
		for j, v := range m.row {
			r, size = math.FMA(-v, got[j], r), size+math.Abs(v)*max(math.Abs(got[j]), 1e-9)
		}
		order[k], distance[k] = k, math.Abs(r)/size
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(distance[a], distance[b]) })
	for _, chosen := range combin.Combinations(len(got)+spare, len(got)) {
		for q := range chosen {
			chosen[q] = order[chosen[q]]
		}
		w := vertexOf(terms, chosen)
		if w == nil || !isOptimal(terms, chosen, w) {
			continue
		}
		want := rounded(objectiveAt(terms, w))
		near(t, "the objective", p.Objective, want, 1e-8*want+1e-14)
		for j := range got {
			near(t, "a weight", got[j], rounded(w[j]), 1e-8*math.Abs(rounded(w[j]))+1e-14)
		}
		return
	}
	t.Errorf("no optimal vertex is near %+v", p)
}

// sparsestOfAllSupports returns the x of least ‖x‖₁ with Ax = b, for a small A of full row rank.
func sparsestOfAllSupports(a *mat.Dense, b []float64) (x []float64) {
	rows, cols := a.Dims()
	var least *big.Rat
	for _, support := range combin.Combinations(cols, rows) {
		square := make([][]*big.Rat, rows)
		for i := range square {
			for _, j := range support {
				square[i] = append(square[i], rat(a.At(i, j)))
			}
		}
		values, norm := solveExactly(square, rats(b)), new(big.Rat)
		for _, v := range values {
			norm.Add(norm, new(big.Rat).Abs(v))
		}
		if values != nil && (least == nil || norm.Cmp(least) < 0) {
			least, x = norm, make([]float64, cols)
			for k, j := range support {
				x[j] = rounded(values[k])
			}
		}
	}
	return x
}
