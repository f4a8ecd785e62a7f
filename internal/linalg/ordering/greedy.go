package ordering

import (
	"math"
	"math/bits"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/kernels"
)

// A Rule says which vertex [Greedy] eliminates next.
type Rule int

const (
	// MinDegree takes the least approximate external degree d.
	MinDegree Rule = iota
	// MinFill takes the least approximate fill (d² − c²)/2, where c of the d
	// neighbours are known to form a clique already.
	MinFill
	// MinMeanFill takes the least approximate fill per vertex eliminated.
	MinMeanFill
)

const (
	// A vertex with more than denseFactor·√n neighbours, and as many times the
	// mean, is ordered last unseen: it would be rescanned at almost every step.
	denseFactor = 10
	// arenaBlock is the number of entries allocated at a time for element lists.
	arenaBlock = 1 << 14
)

// A node of the quotient graph starts as a variable, that is, an uneliminated
// vertex. Once eliminated it is an element, which stands for the clique of its
// variables, until a later element absorbs it.
type node struct {
	list     []int32 // a variable's elements and then its variables; an element's variables
	elements int32   // how many entries of a variable's list are elements, or isElement
	degree   int32   // a variable's approximate external degree; an element's weight
}

// An overlap holds an element's weight outside the newest element.
type overlap struct {
	step    int32 // when outside was computed, or absorbed
	outside int32 // or the element that absorbed it
}

const absorbed, isElement = -1, -1

// quotient is the state of a greedy elimination.
type quotient struct {
	rule    Rule
	nodes   []node
	overlap []overlap
	// weight counts the indistinguishable vertices that a variable stands for.
	// It is negated while the variable is in the newest element, and zero for
	// whatever is not a variable.
	weight []int32
	ring   []int32 // circular lists of the vertices that are eliminated together
	stale  []bool  // see deferred.go
	queue  scoreQueue

	stage        []int32
	currentStage int32
	step         int32
	remaining    int32 // the weight of all variables
	poller       *poll.Poller
	order        []int32

	clique, arena      []int32
	touched, scratch   []int32 // touched has the elements that meet the clique
	hashHead, hashNext []int32
	hash               []uint32
	seen               []int
	comparisons        int
	visits             int // the entries read since the last poll
}

// Greedy returns the vertices of g in the order in which rule eliminates them.
// If stage is not nil, vertices of a lower stage go first, except where another
// order is free of fill. The only error is that of the team's context.
func Greedy(team *kernels.Team, g Graph, rule Rule, stage []int32) ([]int32, error) {
	n := g.Len()
	if n == 0 {
		return nil, team.Err()
	}
	if stage == nil {
		stage = make([]int32, n)
	}
	poller := poll.New(team.Context())
	q := newQuotient(poller, g, rule, stage)
	if err := poller.Err(); err != nil {
		return nil, err
	}
	dense := q.setDenseAside(g)
	for ; q.remaining > 0; q.currentStage++ {
		for v := int32(n) - 1; v >= 0; v-- {
			if q.weight[v] > 0 {
				q.enqueue(v, 0)
			}
		}
		for pivot := q.queue.pop(); pivot != none; pivot = q.queue.pop() {
			if q.stale[pivot] {
				q.rescore(pivot)
			} else {
				q.eliminate(pivot)
			}
			if poller.Stop(q.visits) {
				return nil, poller.Err()
			}
			q.visits = 0
		}
	}
	return append(q.order, dense...), team.Err()
}

func newQuotient(poller *poll.Poller, g Graph, rule Rule, stage []int32) *quotient {
	n := g.Len()
	q := &quotient{
		poller: poller, rule: rule, stage: stage, remaining: int32(n),
		nodes: make([]node, n), overlap: make([]overlap, n), weight: filled(n, 1), ring: make([]int32, n), stale: make([]bool, n),
		queue: newScoreQueue(n, float32(n)*float32(n)), order: make([]int32, 0, n), clique: make([]int32, 0, n),
		hashHead: filled(1<<bits.Len(uint(n)), none), hashNext: make([]int32, n), hash: make([]uint32, n), seen: make([]int, n),
	}
	lists := memory.Move(poller, g.Adjacent, len(g.Adjacent))
	for v := range q.nodes {
		low, high := g.Start[v], g.Start[v+1]
		q.nodes[v] = node{list: lists[low:high:high], degree: int32(high - low)}
		q.ring[v] = int32(v)
	}
	return q
}

// denseDegree returns the degree above which a vertex is set aside.
func denseDegree(g Graph) int {
	n, entries := float64(g.Len()), float64(g.Start[g.Len()])
	return int(denseFactor * max(math.Sqrt(n), entries/n))
}

// GreedyVisits estimates the entries that [Greedy] reads in the lists of g. The list of a
// vertex is read again whenever a neighbour is eliminated, which makes Σ degree².
func GreedyVisits(g Graph) (visits float64) {
	for v := range g.Len() {
		if degree := len(g.Neighbours(int32(v))); degree <= denseDegree(g) {
			visits += float64(degree) * float64(degree)
		}
	}
	return visits
}

// setDenseAside removes the dense vertices and returns them by rising degree.
func (q *quotient) setDenseAside(g Graph) (dense []int32) {
	limit := denseDegree(g)
	for v := range q.nodes {
		if list := q.nodes[v].list; len(list) > limit {
			dense = append(dense, int32(v))
			q.weight[v] = 0
			q.remaining--
			for _, u := range list {
				q.nodes[u].degree--
			}
		}
	}
	slices.SortStableFunc(dense, func(u, v int32) int { return len(q.nodes[u].list) - len(q.nodes[v].list) })
	return dense
}

// enqueue scores v, of whose neighbours a weight of inClique forms a clique.
func (q *quotient) enqueue(v, inClique int32) {
	if q.stage[v] > q.currentStage {
		return
	}
	d, c := int64(q.nodes[v].degree), int64(inClique)
	score := float32(d)
	if q.rule != MinDegree {
		score = float32(max(0, d*(d-1)-c*(c-1)) / 2)
	}
	if q.rule == MinMeanFill {
		score /= float32(q.weight[v])
	}
	q.queue.push(v, score)
}

// eliminate turns the variable pivot into an element, unless the poller stops it.
func (q *quotient) eliminate(pivot int32) {
	q.step++
	before := q.remaining
	q.emit(pivot)
	q.gatherClique(pivot)
	updated, longEntries := q.setLongListsApart()
	q.touched = q.touched[:0]
	q.measureOverlaps(q.clique[:updated])
	if longEntries > 0 && !q.recountOverlaps(2*longEntries) {
		q.measureOverlaps(q.clique[updated:])
		updated = len(q.clique)
	}
	for _, v := range q.clique[:updated] {
		if q.poller.Stop(len(q.nodes[v].list)) {
			return
		}
		q.updateVariable(v, pivot)
	}
	q.mergeIndistinguishable(q.clique[:updated])
	for _, v := range q.clique[updated:] {
		q.stale[v] = true
		q.nodes[v].degree -= before - q.remaining
	}
	q.storeElement(pivot)
}

// emit appends to the order the vertices that v stands for.
func (q *quotient) emit(v int32) {
	q.remaining -= max(q.weight[v], -q.weight[v])
	q.weight[v] = 0
	q.order = append(q.order, v)
	for u := q.ring[v]; u != v; u = q.ring[u] {
		q.order = append(q.order, u)
	}
}

// gatherClique collects the variables that pivot reaches, and absorbs the
// elements through which it reaches them.
func (q *quotient) gatherClique(pivot int32) {
	q.clique = q.clique[:0]
	p := &q.nodes[pivot]
	for _, e := range p.list[:p.elements] {
		q.addToClique(q.nodes[e].list)
		q.absorb(e, pivot)
	}
	q.addToClique(p.list[p.elements:])
}

func (q *quotient) addToClique(variables []int32) {
	for _, v := range variables {
		if w := q.weight[v]; w > 0 {
			q.weight[v] = -w
			q.clique = append(q.clique, v)
			q.queue.remove(v)
		}
	}
}

func (q *quotient) absorb(e, by int32) {
	q.overlap[e] = overlap{absorbed, by}
	q.nodes[e].list = nil
}

// measureOverlaps finds, for each element that meets some members of the clique, its weight
// outside those and the members of earlier calls.
func (q *quotient) measureOverlaps(members []int32) {
	step, overlaps := q.step, q.overlap
	for _, v := range members {
		if q.stale[v] {
			q.freshen(v)
		}
		n, negated := &q.nodes[v], q.weight[v]
		for _, e := range n.list[:n.elements] {
			if o := &overlaps[e]; o.step == step {
				o.outside += negated
			} else if o.step != absorbed {
				*o = overlap{step, q.nodes[e].degree + negated}
				q.touched = append(q.touched, e)
			}
		}
	}
}

// updateVariable prunes the list of v, a member of the clique, adds the new
// element to it, and bounds the degree of v outside the clique.
func (q *quotient) updateVariable(v, pivot int32) {
	n := &q.nodes[v]
	list, kept, degree, hash := n.list, 0, 0, uint32(0)
	for _, e := range list[:n.elements] {
		if o := q.overlap[e]; o.step == absorbed {
			continue
		} else if o.outside == 0 { // aggressive absorption: the clique covers e
			q.absorb(e, pivot)
		} else {
			list[kept] = e
			kept, degree, hash = kept+1, degree+int(o.outside), hash+uint32(e)
		}
	}
	elements, weight := kept, q.weight
	for _, u := range list[n.elements:] {
		if w := weight[u]; w > 0 {
			list[kept] = u
			kept, degree, hash = kept+1, degree+int(w), hash+uint32(u)
		}
	}
	if kept == 0 { // mass elimination: v has no neighbour outside the clique
		q.emit(v)
		return
	}
	// The list has a free slot, since v has lost either pivot or an element that held it.
	list = list[:kept+1]
	list[kept] = list[elements]
	list[elements] = list[0]
	list[0] = pivot
	n.list, n.elements, n.degree = list, int32(elements+1), int32(min(int(n.degree), degree))

	q.hash[v] = hash
	head := &q.hashHead[hash&uint32(len(q.hashHead)-1)]
	q.hashNext[v], *head = *head, v
}

// mergeIndistinguishable joins members of the clique that have equal lists.
func (q *quotient) mergeIndistinguishable(members []int32) {
	for _, member := range members {
		head := &q.hashHead[q.hash[member]&uint32(len(q.hashHead)-1)]
		for v := *head; v != none; v = q.hashNext[v] {
			if q.weight[v] != 0 && q.hashNext[v] != none {
				q.mergeInto(v)
			}
		}
		*head = none
	}
}

// mergeInto joins to v its equals among the variables after it in its hash chain.
func (q *quotient) mergeInto(v int32) {
	list, marked := q.nodes[v].list, false
	for u := q.hashNext[v]; u != none; u = q.hashNext[u] {
		if q.hash[u] != q.hash[v] || q.weight[u] == 0 || len(q.nodes[u].list) != len(list) || q.stage[u] != q.stage[v] {
			continue
		}
		if !marked {
			marked = true
			q.comparisons++
			for _, x := range list {
				q.seen[x] = q.comparisons
			}
		}
		if !slices.ContainsFunc(q.nodes[u].list, func(x int32) bool { return q.seen[x] != q.comparisons }) {
			q.weight[v] += q.weight[u]
			q.weight[u] = 0
			q.ring[u], q.ring[v] = q.ring[v], q.ring[u]
		}
	}
}

// storeElement records what is left of the clique and scores its members anew.
func (q *quotient) storeElement(pivot int32) {
	members, total := q.clique[:0], int32(0)
	for _, v := range q.clique {
		if w := -q.weight[v]; w > 0 {
			q.weight[v] = w
			members, total = append(members, v), total+w
		}
	}
	for _, v := range members {
		n, w := &q.nodes[v], q.weight[v]
		if q.stale[v] {
			n.degree = max(n.degree, total-w)
		} else {
			n.degree = min(n.degree, q.remaining-total) + total - w
		}
		q.enqueue(v, total-w)
	}
	list := q.nodes[pivot].list
	if size := len(members); size > cap(list) {
		if size > len(q.arena) {
			q.arena = make([]int32, max(size, min(arenaBlock, 4*len(q.nodes))))
		}
		list, q.arena = q.arena[:size:size], q.arena[size:]
	}
	q.nodes[pivot] = node{list: append(list[:0], members...), elements: isElement, degree: total}
	q.visits += len(members)
}
