package mapped

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// lineOverhead is the cost of starting a line, in entries.
	lineOverhead = 4
	// workPerPartial keeps the partial sums a small fraction of the matrix, in time and in memory.
	workPerPartial = 32
)

// Products multiplies by a view V on a team. Results are the same on any number
// of threads. It serves one goroutine at a time.
type Products struct {
	*View
	lines     *shard.Products
	positions axis
	// in and out are vectors over all positions, if the view has only some.
	in, out []float64
	// perColumn is for scaling, and middle for a product in two passes.
	perColumn, middle []float64
	// dots is where dense lines leave their products in a fused pass.
	dots []float64
}

// NewProducts prepares the products of v. The team may be nil.
func NewProducts(team *kernels.Team, v *View) *Products {
	s := v.store
	lines, positions := v.axes()
	p := &Products{View: v, positions: positions, perColumn: make([]float64, len(v.scale))}
	if positions.list != nil {
		p.in, p.out = make([]float64, s.Width), make([]float64, s.Width)
	}
	work := func(k int) int {
		_, value := s.line(lines.at(k))
		return len(value) + lineOverhead
	}
	total := 0
	for k := range lines.size {
		total += work(k)
	}
	count := shard.Count(total, max(cost.PassGrain, workPerPartial*s.Width))
	bounds := make([]int, 1, count+1)
	for k, done := 0, 0; k < lines.size && len(bounds) < count; k++ {
		done += work(k)
		if done >= total/count*len(bounds) {
			bounds = append(bounds, k+1)
		}
	}
	p.lines = shard.NewProducts(team, s.Width, total, append(bounds, lines.size), func(low, high int) shard.Block {
		if v.Dense() && lines.list == nil && s.tail == nil {
			data := blas64.General{Rows: high - low, Cols: s.Width, Stride: max(s.Width, 1), Data: s.Value[low*s.Width : high*s.Width]}
			return shard.DenseBlock{Data: data, Dots: &p.dots, First: low}
		}
		return lineRun{s, lines, low}
	})
	return p
}

// MulVec sets dst = Vx.
func (p *Products) MulVec(dst, x []float64) {
	constant, stored := 0.0, p.cols.size
	if p.scale != nil {
		x = floats.MulTo(p.perColumn, x, p.scale)
		constant = -kernels.Dot(p.shift, x)
		if p.ones {
			constant += x[stored]
		}
	}
	p.multiply(dst, x[:stored], p.store.ByColumns)
	if constant != 0 {
		floats.AddConst(constant, dst)
	}
}

// MulTransVec sets dst = Vᵀy.
func (p *Products) MulTransVec(dst, y []float64) {
	p.multiply(dst[:p.cols.size], y, !p.store.ByColumns)
	if p.scale == nil {
		return
	}
	sum := floats.Sum(y)
	if p.ones {
		dst[p.cols.size] = sum
	}
	kernels.Axpy(-sum, p.shift, dst)
	floats.Mul(dst, p.scale)
}

// MulNormal sets dst = V·diag(weight)·Vᵀ·q, or if transposed Vᵀ·diag(weight)·V·q.
// It takes one pass if the weights belong to lines and the view is not scaled.
func (p *Products) MulNormal(dst, weight, q []float64, transposed bool) {
	if p.scale == nil && transposed != p.store.ByColumns {
		if p.dots == nil && p.Dense() {
			p.dots = make([]float64, len(weight))
		}
		p.lines.Fused(p.sumFor(dst), weight, p.spread(q))
		p.collect(dst)
		return
	}
	first, second := p.MulTransVec, p.MulVec
	if transposed {
		first, second = second, first
	}
	if len(p.middle) != len(weight) {
		p.middle = make([]float64, len(weight))
	}
	first(p.middle, q)
	floats.Mul(p.middle, weight)
	second(dst, p.middle)
}

// multiply sets dst to the combination x of the lines, or to their products with x.
func (p *Products) multiply(dst, x []float64, combine bool) {
	if !combine {
		p.lines.Dots(dst, p.spread(x))
		return
	}
	p.lines.Combine(p.sumFor(dst), x)
	p.collect(dst)
}

// spread returns x with zeros at the positions that the view leaves out.
func (p *Products) spread(x []float64) []float64 {
	if p.positions.list == nil {
		return x
	}
	for k, position := range p.positions.list {
		p.in[position] = x[k]
	}
	return p.in
}

// sumFor returns where to add up the lines, so that collect can complete dst.
func (p *Products) sumFor(dst []float64) []float64 {
	if p.positions.list == nil {
		return dst
	}
	return p.out
}

func (p *Products) collect(dst []float64) {
	for k, position := range p.positions.list {
		dst[k] = p.out[position]
	}
}

// A lineRun is the chosen lines from the first on. Its sparse loops are in Go,
// for the bounds checks: the kernels trust indices that they have checked once.
type lineRun struct {
	store *Store
	lines axis
	first int
}

func (r lineRun) MulVec(dst, x []float64) {
	for k := range dst {
		dst[k] = r.dot(k, x)
	}
}

func (r lineRun) AddMulTransVec(dst, x []float64) {
	for k, factor := range x {
		if factor != 0 {
			r.add(dst, k, factor)
		}
	}
}

func (r lineRun) AddNormal(dst, weight, q []float64) {
	for k, w := range weight {
		if w != 0 {
			r.add(dst, k, w*r.dot(k, q))
		}
	}
}

func (r lineRun) dot(k int, x []float64) float64 {
	index, value := r.store.line(r.lines.at(r.first + k))
	if r.store.Start == nil {
		return kernels.Dot(value, x)
	}
	value = value[:len(index)]
	even, odd, n := 0.0, 0.0, 0
	for ; n+1 < len(index); n += 2 {
		even += value[n] * x[index[n]]
		odd += value[n+1] * x[index[n+1]]
	}
	if n < len(index) {
		even += value[n] * x[index[n]]
	}
	return even + odd
}

func (r lineRun) add(dst []float64, k int, factor float64) {
	index, value := r.store.line(r.lines.at(r.first + k))
	if r.store.Start == nil {
		kernels.Axpy(factor, value, dst)
		return
	}
	value = value[:len(index)]
	for n, p := range index {
		dst[p] += factor * value[n]
	}
}
