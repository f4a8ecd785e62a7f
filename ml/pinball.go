package ml

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// nearLevels is the widest step in τ across which a fit is a better start than none.
const nearLevels = 0.125

// pinball is the family of quantile regression at some levels.
type pinball struct{ taus []float64 }

func (p pinball) parameters(dataset) (all, planes []float64) { return p.taus, p.taus }

// chains sorts the levels, and cuts them wherever they are far apart. It cuts a run of n near
// levels again into about √(n/2) chains for the sake of the threads, though each costs a cold fit.
// That number is a power of two, which common thread counts divide.
func (pinball) chains(taus []float64) (chains [][]int) {
	order := levelOrder(taus)
	for len(order) > 0 {
		n, pieces := 1, 1
		for n < len(order) && taus[order[n]]-taus[order[n-1]] <= nearLevels {
			n++
		}
		for 8*pieces*pieces <= n {
			pieces *= 2
		}
		for k := range pieces {
			chains = append(chains, order[k*n/pieces:(k+1)*n/pieces])
		}
		order = order[n:]
	}
	return chains
}

// levelOrder returns the indices of the levels from the lowest up.
func levelOrder(taus []float64) []int {
	order := numeric.Indices(len(taus))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(taus[a], taus[b]) })
	return order
}

func (pinball) setLoss(f *loss, d dataset, tau float64) {
	copy(f.target, d.y)
	low, high := f.low[:len(d.weights)], f.high[:len(d.weights)]
	for i, weight := range d.weights {
		low[i], high[i] = (tau-1)*weight, tau*weight
	}
}

func (pinball) assignFolds(d dataset, folds int, seed uint64) []int {
	return deal(shuffled(len(d.y), seed), folds)
}

func (pinball) checkFolds(dataset, []int) error { return nil }

// totalError is the loss, averaged over the levels.
func (p pinball) totalError(_ *fitted, scores *mat.Dense, d dataset) (sum float64) {
	for i, weight := range d.weights {
		for k, score := range scores.RawRowView(i) {
			r := d.y[i] - score
			sum += weight * max(p.taus[k]*r, (p.taus[k]-1)*r)
		}
	}
	return sum / float64(len(p.taus))
}
