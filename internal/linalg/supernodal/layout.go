package supernodal

import (
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/ordering"
	"github.com/sketchlp/sketchlp/kernels"
)

// A layout is an elimination order with its supernodes.
type layout struct {
	order     []int32
	nodes     []supernode
	panels    Cost
	dissected bool
}

// A strategy is one way to order a graph.
type strategy struct {
	rule    ordering.Rule
	dissect bool
	seed    uint64
}

// A round is a pair of strategies that run side by side, and the fraction of the flops that it typically saves.
type round struct {
	gain       float64
	strategies [2]strategy
}

// rounds returns what to try after minimum degree.
func rounds() []round {
	dissection := func(seed uint64) strategy { return strategy{ordering.MinMeanFill, true, seed} }
	return []round{
		{0.25, [2]strategy{dissection(0), {rule: ordering.MinMeanFill}}},
		{0.05, [2]strategy{dissection(1), dissection(2)}},
		{0.01, [2]strategy{dissection(3), {rule: ordering.MinFill}}},
	}
}

// Edges counts the entries of the matrix under its diagonal.
func (a *Analysis) Edges() int { return len(a.graph.Adjacent) / 2 }

// OrderingTime predicts the most nanoseconds that [Analysis.Order] takes, which are those for a nearly dense matrix.
func (a *Analysis) OrderingTime() float64 { return ordering.GreedyVisits(a.graph) * cost.OrderVisit }

// repays reports whether saving a fraction of the flops is worth two more orderings.
func (a *Analysis) repays(gain float64) bool {
	dissection := cost.DissectVertex*float64(a.graph.Len()) + cost.DissectEdge*float64(len(a.graph.Adjacent))
	return gain*usualIterations*cost.BlockedFlop*a.Flops > 2*dissection
}

// Order gives a its first order, by minimum degree.
func (a *Analysis) Order(team *kernels.Team) error {
	l, err := a.newLayout(team, strategy{rule: ordering.MinDegree})
	a.adopt(l)
	return err
}

// Improve tries other orders for as long as an iteration is dear enough to repay them.
func (a *Analysis) Improve(team *kernels.Team) error {
	for n, r := range rounds() {
		if !a.repays(r.gain) || n > 0 && !a.dissected {
			break
		}
		var layouts [len(r.strategies)]layout
		var errs [len(r.strategies)]error
		team.Run(len(layouts), func(k, _ int) { layouts[k], errs[k] = a.newLayout(team, r.strategies[k]) })
		for k, l := range layouts {
			if errs[k] != nil {
				return errs[k]
			}
			if l.panels.Iteration() < a.panels.Iteration() {
				a.adopt(l)
			}
		}
	}
	return nil
}

func (a *Analysis) adopt(l layout) {
	const bytesPerEdgeEnd = 8 // itself, and half of an entry of M
	a.layout, a.Cost = l, l.panels
	a.add(a.assembly)
	a.add(productCost(a.graph.Len(), a.DenseColumns, a.panels.SolveTime))
	a.Bytes += bytesPerEdgeEnd * float64(len(a.graph.Adjacent))
}

func (a *Analysis) newLayout(team *kernels.Team, s strategy) (layout, error) {
	var stage []int32
	if s.dissect {
		var err error
		if stage, err = ordering.Dissect(team, a.graph, s.seed); err != nil {
			return layout{}, err
		}
	}
	order, err := ordering.Greedy(team, a.graph, s.rule, stage)
	if err != nil {
		return layout{}, err
	}
	t, err := newTree(poll.New(team.Context()), a.graph, order)
	if err != nil {
		return layout{}, err
	}
	l := layout{dissected: s.dissect}
	l.nodes, l.order = t.amalgamate(a.positives())
	for _, s := range l.nodes {
		l.panels.add(panelCost(s.width, s.below))
	}
	return l, team.Err()
}
