package shard

import (
	"fmt"
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/kernels"
)

// A Block is a sequence of vectors aᵢ of one length.
type Block interface {
	// MulVec sets dst[i] = aᵢ·x.
	MulVec(dst, x []float64)
	// AddMulTransVec adds Σ x[i] aᵢ to dst.
	AddMulTransVec(dst, x []float64)
	// AddNormal adds Σ weight[i] (aᵢ·q) aᵢ to dst.
	AddNormal(dst, weight, q []float64)
}

// A DenseBlock has a vector in each row of Data.
type DenseBlock struct {
	Data blas64.General
	// AddNormal leaves aᵢ·q in (*Dots)[First+i]. The owner need not allocate that
	// until it first asks for the product.
	Dots  *[]float64
	First int
}

func (b DenseBlock) MulVec(dst, x []float64)         { kernels.MulVec(dst, b.Data, x) }
func (b DenseBlock) AddMulTransVec(dst, x []float64) { kernels.AddMulTransVec(dst, b.Data, x) }

func (b DenseBlock) AddNormal(dst, weight, q []float64) {
	kernels.AddNormal(dst, (*b.Dots)[b.First:][:len(weight)], b.Data, weight, q)
}

// Products runs the products of consecutive blocks on a team, without allocating.
// A long product gives up once the team is cancelled, and leaves NaN in its result.
type Products struct {
	team         *kernels.Team
	count, width int
	chunks       [][]piece
	partials     [][]float64 // the first is the caller's dst
	long         bool
	cut          atomic.Bool

	dst, coefficient, q             []float64
	dotTask, combineTask, fusedTask func(chunk, worker int)
}

// A piece is the vectors [low, high) of a chunk, between two polls of the context.
type piece struct {
	Block
	low, high int
}

// NewProducts returns the products of vectors of the given width, which take the
// given work in entries. The bounds cut them into chunks, and block(low, high)
// gives those of any range.
func NewProducts(team *kernels.Team, width, work int, bounds []int, block func(low, high int) Block) *Products {
	return NewProductsIn(nil, team, width, work, bounds, block)
}

// NewProductsIn is [NewProducts] with its partial sums in an arena.
func NewProductsIn(arena *memory.Arena, team *kernels.Team, width, work int, bounds []int, block func(low, high int) Block) *Products {
	count, interval := len(bounds)-1, cost.ProductsPerEntry*poll.Interval(team.Context())
	p := &Products{
		team: team, count: bounds[count], width: width, long: work > interval,
		chunks: make([][]piece, count), partials: make([][]float64, count),
	}
	for chunk := range count {
		first, length := bounds[chunk], bounds[chunk+1]-bounds[chunk]
		cuts := Even(length, 1+min(work/count/interval, length/8))
		for k, low := range cuts[:len(cuts)-1] {
			low, high := first+low, first+cuts[k+1]
			p.chunks[chunk] = append(p.chunks[chunk], piece{block(low, high), low, high})
		}
		if chunk > 0 {
			p.partials[chunk] = memory.Take[float64](arena, (width+7)&^7)[:width]
		}
	}
	p.dotTask = p.task(false, func(b piece, _ []float64) { b.MulVec(p.dst[b.low:b.high], p.q) })
	p.combineTask = p.task(true, func(b piece, sum []float64) { b.AddMulTransVec(sum, p.coefficient[b.low:b.high]) })
	p.fusedTask = p.task(true, func(b piece, sum []float64) { b.AddNormal(sum, p.coefficient[b.low:b.high], p.q) })
	return p
}

// DenseProducts returns the products, other than the fused one, of the rows of a.
func DenseProducts(team *kernels.Team, a blas64.General) *Products {
	const grain = 1 << 16
	work := a.Rows * a.Cols
	return NewProducts(team, a.Cols, work, Even(a.Rows, Count(work, grain)), func(low, high int) Block {
		return DenseBlock{Data: numeric.Block(a, low, 0, high-low, a.Cols)}
	})
}

func (p *Products) task(sums bool, visit func(b piece, sum []float64)) func(chunk, worker int) {
	return func(chunk, _ int) {
		for k, b := range p.chunks[chunk] {
			if p.stop() {
				return
			}
			if sums && k == 0 {
				clear(p.partials[chunk])
			}
			visit(b, p.partials[chunk])
		}
	}
}

// stop reports whether the product in hand has been given up.
func (p *Products) stop() bool {
	if p.long && !p.cut.Load() && p.team.Err() != nil {
		p.cut.Store(true)
	}
	return p.long && p.cut.Load()
}

func (p *Products) finish(dst []float64) {
	if p.long && p.cut.Swap(false) {
		Abandon(dst)
	}
}

// Abandon marks the result of a pass that was given up.
func Abandon(result []float64) {
	for k := range result {
		result[k] = math.NaN()
	}
}

// Dots sets dst[i] = aᵢ·q.
func (p *Products) Dots(dst, q []float64) {
	p.check(dst, q)
	p.dst, p.q = dst, q
	p.team.Run(len(p.chunks), p.dotTask)
	p.finish(dst)
}

// Combine sets dst = Σ coefficient[i] aᵢ.
func (p *Products) Combine(dst, coefficient []float64) {
	p.check(coefficient, dst)
	p.coefficient = coefficient
	p.sum(dst, p.combineTask)
}

// Fused sets dst = Σ weight[i] (aᵢ·q) aᵢ in one pass. dst must not alias q.
func (p *Products) Fused(dst, weight, q []float64) {
	p.check(weight, dst)
	p.coefficient, p.q = weight, q
	p.sum(dst, p.fusedTask)
}

func (p *Products) sum(dst []float64, task func(chunk, worker int)) {
	p.partials[0] = dst
	p.team.Run(len(p.chunks), task)
	for k := 1; k < len(p.partials) && !p.stop(); k++ {
		kernels.Axpy(1, p.partials[k], dst)
	}
	p.finish(dst)
}

func (p *Products) check(perVector, perEntry []float64) {
	if len(perVector) != p.count || len(perEntry) != p.width {
		panic(fmt.Sprintf("product with vectors of %d and %d entries; want %d and %d", len(perVector), len(perEntry), p.count, p.width))
	}
}
