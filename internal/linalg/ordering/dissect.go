package ordering

import (
	"math/rand/v2"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// A part is left to Greedy, which orders small graphs as well and sooner, once
	// it has under minDomain vertices or is maxDepth bisections deep.
	minDomain = 200
	maxDepth  = 6
)

// Dissect splits g recursively by small vertex separators and returns a stage
// for each vertex, for use with [Greedy]: zero for the parts left whole, and for
// each separator more than for anything that it separates. Different seeds give
// different dissections. The only error is that of the team's context.
func Dissect(team *kernels.Team, g Graph, seed uint64) ([]int32, error) {
	n := g.Len()
	d := dissection{poller: poll.New(team.Context()), random: rand.New(rand.NewPCG(seed, 0)), stage: make([]int32, n)}
	vertices := make([]int32, n)
	for v := range vertices {
		vertices[v] = int32(v)
	}
	ones := memory.Unset[int32](len(g.Adjacent))
	for run := range poll.Chunks(d.poller, ones) {
		for k := range run {
			run[k] = 1
		}
	}
	d.split(&weighted{g, filled(n, 1), ones, int32(n)}, vertices, maxDepth)
	return d.stage, team.Err()
}

// Once the poller has stopped a dissection, its graphs and partitions are unfinished.
type dissection struct {
	poller *poll.Poller
	random *rand.Rand
	stage  []int32
}

// split dissects g, whose vertices have the given numbers in the whole graph.
func (d *dissection) split(g *weighted, vertices []int32, stage int32) {
	if stage == 0 || g.Len() < minDomain {
		return
	}
	p := d.bisect(g)
	if d.poller.Err() != nil {
		return
	}
	// Coarsening blurs the level sets that separate highly regular graphs best.
	if direct := d.grown(g, 1); direct.cost() < p.cost() {
		p = direct
	}
	// A separator that far outweighs a side has found no structure to exploit.
	if p.weight[separator] > 2*min(p.weight[left], p.weight[right]) {
		return
	}
	for v, s := range p.side {
		if s == separator {
			d.stage[vertices[v]] = stage
		}
	}
	for _, s := range []side{left, right} {
		part, members := g.induced(d.poller, p.side, s)
		if d.poller.Err() != nil {
			return
		}
		for k, v := range members {
			members[k] = vertices[v]
		}
		d.split(part, members, stage-1)
	}
}

const (
	// coarsestSize is the number of vertices at which coarsening stops.
	coarsestSize = 300
	// initialTries is the number of separators grown on the coarsest graph.
	initialTries = 4
)

// bisect finds a separator of a coarser graph and refines it on g. It returns
// nil once cancelled.
func (d *dissection) bisect(g *weighted) *partition {
	if d.poller.Stop(g.Len()) {
		return nil
	}
	if g.Len() > coarsestSize {
		// A matching that leaves nine tenths of the vertices is not worth a level.
		if coarse, image := g.coarsen(d.poller, d.random); coarse != nil && coarse.Len() < g.Len()-g.Len()/10 {
			p := d.bisect(coarse)
			if p == nil {
				return nil
			}
			fine := &partition{side: make([]side, g.Len()), weight: p.weight}
			for v, c := range image {
				fine.side[v] = p.side[c]
			}
			newRefiner(d.poller, g).refine(fine)
			return fine
		}
	}
	return d.grown(g, initialTries)
}

// grown returns the best of some partitions grown from random vertices.
func (d *dissection) grown(g *weighted, tries int) (best *partition) {
	r := newRefiner(d.poller, g)
	for range tries {
		p := g.grow(d.poller, d.random.Int32N(int32(g.Len())))
		r.refine(p)
		if best == nil || p.cost() < best.cost() {
			best = p
		}
	}
	return best
}
