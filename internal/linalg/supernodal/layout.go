package supernodal

import (
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/ordering"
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

// A round is a pair of strategies that run side by side. It is tried if an
// iteration takes over minRatio times as long as a greedy ordering.
type round struct {
	minRatio   float64
	strategies [2]strategy
}

// rounds returns what to try after minimum degree. A dissection takes about four
// times as long as that. The first round typically saves a quarter of each
// iteration, and further seeds a few hundredths.
func rounds() []round {
	dissection := func(seed uint64) strategy { return strategy{ordering.MinMeanFill, true, seed} }
	return []round{
		{1, [2]strategy{dissection(0), {rule: ordering.MinMeanFill}}},
		{6, [2]strategy{dissection(1), dissection(2)}},
		{30, [2]strategy{dissection(3), {rule: ordering.MinFill}}},
	}
}

// bestLayout orders g by minimum degree and then, for as long as the
// factorisation is dear enough to repay it, in other ways too.
func bestLayout(team *kernels.Team, g ordering.Graph) (layout, error) {
	best, err := newLayout(team, g, strategy{rule: ordering.MinDegree})
	if err != nil {
		return layout{}, err
	}
	greedyTime := cost.OrderVertex*float64(g.Len()) + cost.OrderEdge*float64(len(g.Adjacent))
	for _, r := range rounds() {
		if best.panels.iteration() <= r.minRatio*greedyTime {
			break
		}
		var layouts [len(r.strategies)]layout
		var errs [len(r.strategies)]error
		team.Run(len(layouts), func(k, _ int) { layouts[k], errs[k] = newLayout(team, g, r.strategies[k]) })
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
	t, err := newTree(poll.New(team.Context()), g, order)
	if err != nil {
		return layout{}, err
	}
	var l layout
	l.nodes, l.order = t.amalgamate()
	for _, s := range l.nodes {
		l.panels.add(panelCost(s.width, s.below))
	}
	return l, team.Err()
}
