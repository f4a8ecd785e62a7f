package ordering

// A variable with a long list would have it read again for each of its many neighbours, which takes
// Σ degree² in all. So its update is put off while the cliques are small. Its list is then stale: it
// names eliminated variables and absorbed elements, each of which leads to the element that holds it
// now. Its degree is a lower bound, and is made exact if the variable comes up as a pivot.

// A list is long from leastLong entries, plus longFactor for each member of the clique.
const leastLong, longFactor = 32, 2

// setLongListsApart moves the members with long lists to the end of the clique. It returns the
// number of the others, and the entries of the long lists.
func (q *quotient) setLongListsApart() (short, entries int) {
	clique, long := q.clique, leastLong+longFactor*len(q.clique)
	short = len(clique)
	for k := short - 1; k >= 0; k-- {
		if length := len(q.nodes[clique[k]].list); length >= long {
			short, entries = short-1, entries+length
			clique[k], clique[short] = clique[short], clique[k]
		}
	}
	return short, entries
}

// recountOverlaps completes the overlaps of the touched elements from their own lists, if those have
// at most so many entries. It reports whether it did.
func (q *quotient) recountOverlaps(budget int) bool {
	for _, e := range q.touched {
		if budget -= len(q.nodes[e].list); budget < 0 {
			return false
		}
	}
	for _, e := range q.touched {
		outside := int32(0)
		for _, v := range q.nodes[e].list {
			outside += max(q.weight[v], 0)
		}
		q.overlap[e].outside = outside
		q.visits += len(q.nodes[e].list)
	}
	return true
}

// holder returns the element that has absorbed e, directly or not, or e itself.
func (q *quotient) holder(e int32) int32 {
	root := e
	for q.overlap[root].step == absorbed {
		root = q.overlap[root].outside
	}
	for e != root {
		e, q.overlap[e].outside = q.overlap[e].outside, root
	}
	return root
}

// freshen brings a stale list up to date, apart from the element that is being formed.
func (q *quotient) freshen(v int32) {
	n, variables := &q.nodes[v], q.scratch[:0]
	q.comparisons++
	q.visits += len(n.list)
	elements := n.list[:0]
	for _, x := range n.list {
		if q.weight[x] != 0 {
			variables = append(variables, x)
		} else if e := q.holder(x); q.nodes[e].elements == isElement && q.seen[e] != q.comparisons {
			q.seen[e], elements = q.comparisons, append(elements, e)
		}
	}
	n.list, n.elements, n.degree = append(elements, variables...), int32(len(elements)), q.remaining
	q.stale[v], q.scratch = false, variables
}

// rescore gives a stale variable its exact degree, between eliminations.
func (q *quotient) rescore(v int32) {
	q.freshen(v)
	q.comparisons++
	q.seen[v] = q.comparisons
	n, degree, largest := &q.nodes[v], int32(0), q.weight[v]
	isNew := func(u int32) bool {
		if q.seen[u] == q.comparisons {
			return false
		}
		q.seen[u], degree = q.comparisons, degree+q.weight[u]
		return true
	}
	for _, e := range n.list[:n.elements] {
		for _, u := range q.nodes[e].list {
			isNew(u)
		}
		largest, q.visits = max(largest, q.nodes[e].degree), q.visits+len(q.nodes[e].list)
	}
	list := n.list[:n.elements]
	for _, u := range n.list[n.elements:] {
		if isNew(u) {
			list = append(list, u)
		}
	}
	n.list, n.degree = list, degree
	q.enqueue(v, largest-q.weight[v])
}
