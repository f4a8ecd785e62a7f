package supernodal

// A supernode is a run of columns of L that are stored with the same rows.
type supernode struct {
	first, width int32 // its columns
	below        int32 // the number of rows under its diagonal block
	parent       int32
	// negative is the sign of its pivots. Merged columns of both signs make two supernodes,
	// of which the positive one is second.
	negative, second bool
	rowsAt           int // where those rows start in Factor.rows
	valuesAt         int // where its (width+below)×width panel starts in Factor.values
}

func (s *supernode) height() int { return int(s.width) + int(s.below) }

func (s *supernode) sign() float64 {
	if s.negative {
		return -1
	}
	return 1
}

// widths counts merged columns by the sign of their pivots.
type widths struct{ negative, positive int32 }

func (w widths) total() int32 { return w.negative + w.positive }

func (w widths) plus(v widths) widths {
	return widths{w.negative + v.negative, w.positive + v.positive}
}

// amalgamate merges columns into their parents wherever the explicit zeros cost
// less than a separate supernode. It returns the supernodes in postorder and
// the elimination order that makes each contiguous. The vertices from positives on have negative pivots.
func (t tree) amalgamate(positives int32) (nodes []supernode, order []int32) {
	n := len(t.order)
	width, top := t.mergeColumns(positives)
	id, count := make([]int32, n), int32(0) // of the first supernode of each group
	for k, w := range width {
		if top[k] == int32(k) {
			id[k], count = count, count+min(w.negative, 1)+min(w.positive, 1)
		}
	}
	nodes, order = make([]supernode, 0, count), make([]int32, n)
	next := supernode{}
	add := func(width, below, parent int32, negative, second bool) (first int32) {
		s := supernode{next.first, width, below, parent, negative, second, next.rowsAt, next.valuesAt}
		if width > 0 {
			nodes = append(nodes, s)
			next = supernode{first: s.first + width, rowsAt: s.rowsAt + int(below), valuesAt: s.valuesAt + s.height()*int(width)}
		}
		return s.first
	}
	place := width // where the next column of each sign goes
	for k, w := range width {
		if top[k] != int32(k) {
			continue
		}
		parent := int32(none)
		if p := t.parent[k]; p != none {
			parent = id[top[p]]
		}
		following := parent
		if w.positive > 0 {
			following = id[k] + 1
		}
		place[k].negative = add(w.negative, w.positive+t.below[k], following, true, false)
		place[k].positive = add(w.positive, t.below[k], parent, false, w.negative > 0)
	}
	for k, v := range t.order {
		at := &place[top[k]].positive
		if v >= positives {
			at = &place[top[k]].negative
		}
		order[*at] = v
		*at++
	}
	return nodes, order
}

// mergeColumns returns the last column of each column's supernode, and for
// those last columns the supernode's width.
func (t tree) mergeColumns(positives int32) (width []widths, top []int32) {
	n := len(t.order)
	width, top = make([]widths, n), make([]int32, n)
	child, sibling := filled(n, none), make([]int32, n)
	for k := range int32(n) {
		top[k], width[k] = k, widths{positive: 1}
		if t.order[k] >= positives {
			width[k] = widths{negative: 1}
		}
		for c := child[k]; c != none; c = sibling[c] {
			if worthMerging(width[c], t.below[c], width[k], t.below[k]) {
				width[k] = width[k].plus(width[c])
				top[c] = k
			}
		}
		// The tallest child heads the list, since it merges with the fewest zeros.
		if p := t.parent[k]; p != none {
			link := &child[p]
			if *link != none && t.below[*link] > t.below[k] {
				link = &sibling[*link]
			}
			sibling[k], *link = *link, k
		}
	}
	for k := n - 1; k >= 0; k-- {
		top[k] = top[top[k]]
	}
	return width, top
}
