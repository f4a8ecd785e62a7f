package homotopy

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/topk"
)

const (
	// A stage has at least fewCandidates inactive columns, and candidatesPerActive for each active one.
	fewCandidates, candidatesPerActive = 48, 0.25
	// It may have more, as long as bringing them in costs this fraction of a pass.
	candidatesPerPass = 0.7
	// It ends when fewMarginals, and the fraction marginalFraction of the candidates, have entered from their worse half.
	fewMarginals, marginalFraction = 2, 0.02
	// momentum is the part of the last stage's change in y that is expected of the next.
	momentum = 0.7
)

// candidates returns the number of inactive columns for a stage.
func (p *Path) candidates() int {
	fetch, product, _ := p.set.columns.cost()
	active := float64(p.set.active)
	// The root of n·(fetch + (active + n/2)·product) = candidatesPerPass·pass.
	linear := fetch/product + active
	n := math.Sqrt(linear*linear+2*candidatesPerPass*p.A.PassCost()/product) - linear
	return int(max(n, fewCandidates, candidatesPerActive*active))
}

// patience returns how many marginal candidates may enter in a stage. Where they
// do, so would columns outside the working set.
func (p *Path) patience() int {
	if len(p.set.members) == len(p.Penalty) {
		return math.MaxInt
	}
	return int(fewMarginals + marginalFraction*float64(len(p.set.members)-p.set.active))
}

// revise makes the inactive members the columns with the best scores, and all that have no penalty.
func (p *Path) revise() error {
	chosen, err := p.screen()
	if err != nil {
		return err
	}
	present := make([]bool, len(chosen))
	p.set.retain(func(column int) bool {
		k, found := slices.BinarySearch(chosen, column)
		if found {
			present[k] = true
		}
		return found
	})
	var added []int
	for k, j := range chosen {
		if !present[k] {
			added = append(added, j)
		}
	}
	if err := p.afford(len(added)); err != nil {
		return err
	}
	if err := p.set.extend(added); err != nil {
		return err
	}
	p.raisePenalties()
	return nil
}

// raisePenalties sets penalties for which x is optimal, which also absorbs any drift. Those of the
// candidates stay in proportion to v, so that the worst violator is the first to enter.
func (p *Path) raisePenalties() {
	active, candidates := p.set.members[:p.set.active], p.set.members[p.set.active:]
	for i := range active {
		active[i].u = active[i].side() * p.correlations[active[i].column]
	}
	if len(candidates) == 0 {
		return
	}
	level, scores := p.lambda, make([]float64, len(candidates))
	for i, it := range candidates {
		scores[i] = p.scores[it.column]
		if v := p.Penalty[it.column]; v > 0 {
			level = max(level, p.pull(p.correlations[it.column])/v)
		}
	}
	median := topk.Nth(scores, len(scores)/2)
	for i, it := range candidates {
		j, c := it.column, p.correlations[it.column]
		candidates[i] = member{column: j, u: max(level*p.Penalty[j], p.pull(c)), c: c, marginal: p.scores[j] < median}
	}
}

// score ranks the columns by |aⱼᵀy|/vⱼ, for a y = (b − Ax)/λ that moves on as it did in the last
// stage. A column that is beyond its limit already scores no less than it does now.
func (p *Path) score() {
	onward := momentum
	if p.scores == nil {
		p.scores, p.previous, onward = make([]float64, len(p.Penalty)), make([]float64, len(p.Penalty)), 0
	}
	for low, high := range p.poller.Spans(len(p.Penalty), 1) {
		for j := low; j < high; j++ {
			v, now := p.Penalty[j], p.correlations[j]/p.lambda
			ahead := p.pull(now + onward*(now-p.previous[j]))
			if p.pull(now) > v {
				ahead = max(ahead, p.pull(now))
			}
			p.scores[j], p.previous[j] = ahead/v, now
			if v == 0 {
				p.scores[j] = math.Inf(1)
			}
		}
	}
}

// screen returns the candidates in increasing order.
func (p *Path) screen() ([]int, error) {
	p.score()
	count := p.candidates()
	for _, v := range p.Penalty {
		if v == 0 {
			count++
		}
	}
	active := make([]bool, len(p.Penalty))
	for _, it := range p.set.members[:p.set.active] {
		active[it.column] = true
	}
	// Whenever the list fills up, its worse half goes and sets the bar for the rest.
	columns, scores, bar := make([]int, 0, 2*count), make([]float64, 0, 2*count), math.Inf(-1)
	for low, high := range p.poller.Spans(len(active), 1) {
		for j := low; j < high; j++ {
			score := p.scores[j]
			if score <= bar || active[j] {
				continue
			}
			if math.IsNaN(score) {
				return nil, p.giveUp()
			}
			if columns, scores = append(columns, j), append(scores, score); len(columns) == 2*count {
				columns, scores = topk.Largest(columns, scores, count), scores[:count]
				for k, j := range columns {
					scores[k] = p.scores[j]
				}
				bar = slices.Min(scores)
			}
		}
	}
	p.work += cost.PricedVariable * float64(len(active))
	return topk.Largest(columns, scores, count), p.team.Err()
}
