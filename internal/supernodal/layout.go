package supernodal

import (
	"slices"

	"github.com/sketchlp/sketchlp/internal/ordering"
	"github.com/sketchlp/sketchlp/kernels"
)

// A layout is an elimination order with its supernodes.
type layout struct {
	order  []int32
	nodes  []supernode
	panels Cost
}

// A strategy is one way to order a graph.
type strategy struct {
	rule    ordering.Rule
	dissect bool
	seed    uint64
}

// A rival is a strategy that is tried once an iteration takes minRatio times as
// long as a greedy ordering.
type rival struct {
	strategy
	minRatio float64
}

// rivalRounds returns the strategies to try after minimum degree. Those of a
// round run side by side. Least fill takes a little longer than minimum degree
// and saves a tenth of each iteration on average. A dissection takes four times
// as long and saves a fifth, and one with another seed a twentieth more.
func rivalRounds() [][]rival {
	dissection := func(seed uint64, minRatio float64) rival {
		return rival{strategy{ordering.MinMeanFill, true, seed}, minRatio}
	}
	return [][]rival{
		{dissection(0, 1), {strategy{rule: ordering.MinMeanFill}, 0.6}},
		{dissection(1, 4), dissection(2, 4)},
		{dissection(3, 16), dissection(4, 16)},
	}
}

// bestLayout orders g by minimum degree and then, for as long as the
// factorisation is dear enough to repay it, in other ways too.
func bestLayout(team *kernels.Team, g ordering.Graph) (layout, error) {
	best, err := newLayout(team, g, strategy{rule: ordering.MinDegree})
	if err != nil {
		return layout{}, err
	}
	greedySeconds := orderVertexSeconds*float64(g.Len()) + orderEdgeSeconds*float64(len(g.Adjacent))
	for _, round := range rivalRounds() {
		round = slices.DeleteFunc(round, func(r rival) bool { return best.panels.iteration() <= r.minRatio*greedySeconds })
		layouts, errs := make([]layout, len(round)), make([]error, len(round))
		team.Run(len(round), func(k, _ int) { layouts[k], errs[k] = newLayout(team, g, round[k].strategy) })
		for k, l := range layouts {
			if errs[k] != nil {
				return layout{}, errs[k]
			}
			if l.panels.iteration() < best.panels.iteration() {
				best = l
			}
		}
	}
	return best, nil
}

func newLayout(team *kernels.Team, g ordering.Graph, s strategy) (layout, error) {
	var stage []int32
	if s.dissect {
		var err error
		if stage, err = ordering.Dissect(team, g, s.seed); err != nil {
			return layout{}, err
		}
	}
	order, err := ordering.Greedy(team, g, s.rule, stage)
	if err != nil {
		return layout{}, err
	}
	var l layout
	l.nodes, l.order = newTree(g, order).amalgamate()
	for _, s := range l.nodes {
		l.panels.add(panelCost(s.width, s.below))
	}
	return l, team.Err()
}
