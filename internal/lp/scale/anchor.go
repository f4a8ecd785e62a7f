package scale

import (
	"math"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/lp/model"
)

const (
	// looseBound is the size from which a bound that admits zero is taken for a
	// stand-in for infinity, and so says nothing about the size of the solution.
	looseBound = 1e12
	// So is the largest bound below that, if it is at least bigM and a factor of
	// bigMGap above all the others.
	bigM, bigMGap = 1e7, 1e3
	// noiseLevel is the size, both absolute and relative to the largest of its
	// kind, below which a bound or cost is taken for a rounded zero.
	noiseLevel = 1e-13
)

// exponents holds the log₂ of a scaling's factors.
type exponents struct {
	row, col []float64
	cost     float64
	// matrix is the Aᵀ that they were fitted to, which is without noise.
	matrix *csr.Matrix

	// block labels the rows, then the columns, by connected part of the matrix.
	block []int32
	// anchored says for each block whether a bound or a cost has set its size.
	anchored []bool
}

// fitExponents balances the matrix, which leaves one degree of freedom in each
// block: rows up and columns down. It spends that on making the block's bounds
// near 1 or, if it has none, its costs. A cost like noise and a bound like infinity
// count only where they meet and there is nothing else: their product may be ordinary.
func fitExponents(poller *poll.Poller, lp *model.LP, noise []bool) (e *exponents, err error) {
	matrix := lp.Columns
	if poll.Contains(poller, noise, func(marked bool) bool { return marked }) {
		if matrix, err = model.Filter(poller, matrix, matrix.NNZ(), func(k int) bool { return !noise[k] }); err != nil {
			return nil, err
		}
	}
	row, col, err := balance(poller, matrix)
	if err != nil {
		return nil, err
	}
	block, blocks := connectedBlocks(poller, matrix)
	e = &exponents{row: row, col: col, matrix: matrix, block: block, anchored: make([]bool, blocks)}
	shift, far := e.boundSizes(poller, lp)
	if err := poller.Err(); err != nil {
		return nil, err
	}

	costs, faint := make([]mean, blocks), make([]mean, blocks)
	var overall mean
	floor, _ := ordinaryRange(lp.C)
	for j, c := range lp.C {
		if poller.Stop(cost.ScalarEntries) {
			return nil, poller.Err()
		}
		b := block[len(row)+j]
		if math.Abs(c) > floor {
			costs[b].add(log2(c) + col[j])
			if e.anchored[b] {
				overall.add(log2(c) + col[j] + shift[b])
			}
		} else if c != 0 {
			faint[b].add(log2(c) + col[j])
		}
	}
	for b, cost := range costs {
		if overall.count == 0 && cost.count > 0 {
			overall = cost
		}
		if !e.anchored[b] && cost.count > 0 {
			shift[b], e.anchored[b] = overall.value()-cost.value(), true
		}
	}
	for b, cost := range faint {
		if !e.anchored[b] && cost.count > 0 && far[b].count > 0 {
			shift[b] = min(overall.value()-cost.value(), far[b].value())
		}
	}
	e.cost = -overall.value()
	for i := range row {
		row[i] -= math.Round(shift[block[i]])
	}
	for j := 0; j < len(col) && !poller.Stop(cost.ScalarEntries); j++ {
		col[j] += math.Round(shift[block[len(row)+j]])
	}
	return e, poller.Err()
}

// boundSizes returns the log₂ of a typical bound of each block, and marks the
// blocks that have one. Generous bounds are common and tight ones telling, so it
// takes the least of the means over three kinds. far gathers the loose bounds.
func (e *exponents) boundSizes(poller *poll.Poller, lp *model.LP) (sizes []float64, far []mean) {
	far = make([]mean, len(e.anchored))
	kinds := make([]struct{ all, ofRows, excludingZero mean }, len(e.anchored))
	floor, loose := ordinaryRange(lp.RowLower, lp.RowUpper, lp.Lower, lp.Upper)
	// outward is an upper bound, or minus a lower bound.
	add := func(node int, outward, exponent float64) {
		if math.Abs(outward) <= floor || !numeric.Finite(outward) {
			return
		}
		kind, size := &kinds[e.block[node]], log2(outward)+exponent
		if outward >= loose {
			far[e.block[node]].add(size)
			return
		}
		kind.all.add(size)
		if node < len(e.row) {
			kind.ofRows.add(size)
		}
		if outward < 0 {
			kind.excludingZero.add(size)
		}
	}
	for i := 0; i < len(e.row) && !poller.Stop(cost.ScalarEntries); i++ {
		add(i, -lp.RowLower[i], e.row[i])
		add(i, lp.RowUpper[i], e.row[i])
	}
	for j := 0; j < len(e.col) && !poller.Stop(cost.ScalarEntries); j++ {
		add(len(e.row)+j, -lp.Lower[j], -e.col[j])
		add(len(e.row)+j, lp.Upper[j], -e.col[j])
	}
	sizes = make([]float64, len(kinds))
	for b, kind := range kinds {
		sizes[b], e.anchored[b] = kind.all.value(), kind.all.count > 0
		for _, m := range [...]mean{kind.ofRows, kind.excludingZero} {
			if m.count > 0 {
				sizes[b] = min(sizes[b], m.value())
			}
		}
	}
	return sizes, far
}

// ordinaryRange returns the size up to which values are rounded zeros, and the size
// from which they stand for infinity if they are bounds.
func ordinaryRange(vectors ...[]float64) (floor, loose float64) {
	var largest, next float64
	for _, vector := range vectors {
		for _, v := range vector {
			if v = math.Abs(v); v > next && v != largest && v < looseBound {
				largest, next = max(largest, v), min(largest, v)
			}
		}
	}
	floor = noiseLevel * min(largest, 1)
	if largest >= bigM && next > floor && largest >= bigMGap*next {
		return floor, largest
	}
	return floor, looseBound
}

type mean struct{ sum, count float64 }

func (m *mean) add(v float64) { m.sum, m.count = m.sum+v, m.count+1 }

func (m mean) value() float64 { return m.sum / max(m.count, 1) }

// connectedBlocks labels the rows, then the columns, by connected component.
func connectedBlocks(poller *poll.Poller, columns *csr.Matrix) (block []int32, blocks int) {
	cols, rows := columns.Dims()
	parent := make([]int32, rows) // a root is the lowest row of its tree
	for i := range parent {
		parent[i] = int32(i)
	}
	find := func(i int32) int32 {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	for j, trees := 0, rows; j < cols && trees > 1; j++ {
		index, _ := columns.Row(j)
		if poller.Stop(len(index)) {
			return nil, 0
		}
		for k := 1; k < len(index); k++ {
			if a, b := find(index[k-1]), find(index[k]); a != b {
				parent[max(a, b)] = min(a, b)
				trees--
			}
		}
	}
	block = make([]int32, rows+cols)
	for node := range block {
		if poller.Stop(cost.ScalarEntries) {
			return nil, 0
		}
		first := node
		if node < rows {
			first = int(find(int32(node)))
		} else if index, _ := columns.Row(node - rows); len(index) > 0 {
			first = int(index[0])
		}
		if first == node {
			block[node] = int32(blocks)
			blocks++
		} else {
			block[node] = block[first]
		}
	}
	return block, blocks
}
