package shard

import (
	"fmt"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/kernels"
)

// A Block is a run of vectors aᵢ of one length.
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
type Products struct {
	team     *kernels.Team
	width    int
	bounds   []int
	blocks   []Block
	partials [][]float64 // the first is the caller's dst

	dst, coefficient, q             []float64
	dotTask, combineTask, fusedTask func(chunk, worker int)
}

// NewProducts returns the products of the vectors of the given width, of which
// block(low, high) gives those between two neighbouring bounds.
func NewProducts(team *kernels.Team, width int, bounds []int, block func(low, high int) Block) *Products {
	count := len(bounds) - 1
	p := &Products{team: team, width: width, bounds: bounds, blocks: make([]Block, count), partials: make([][]float64, count)}
	for chunk := range count {
		p.blocks[chunk] = block(bounds[chunk], bounds[chunk+1])
		if chunk > 0 {
			p.partials[chunk] = make([]float64, width, (width+7)&^7)
		}
	}
	p.dotTask = func(chunk, _ int) { p.blocks[chunk].MulVec(p.part(p.dst, chunk), p.q) }
	p.combineTask = func(chunk, _ int) {
		clear(p.partials[chunk])
		p.blocks[chunk].AddMulTransVec(p.partials[chunk], p.part(p.coefficient, chunk))
	}
	p.fusedTask = func(chunk, _ int) {
		clear(p.partials[chunk])
		p.blocks[chunk].AddNormal(p.partials[chunk], p.part(p.coefficient, chunk), p.q)
	}
	return p
}

func (p *Products) part(v []float64, chunk int) []float64 {
	return v[p.bounds[chunk]:p.bounds[chunk+1]]
}

// Dots sets dst[i] = aᵢ·q.
func (p *Products) Dots(dst, q []float64) {
	p.check(dst, q)
	p.dst, p.q = dst, q
	p.team.Run(len(p.blocks), p.dotTask)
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
	p.team.Run(len(p.blocks), task)
	for _, partial := range p.partials[1:] {
		kernels.Axpy(1, partial, dst)
	}
}

func (p *Products) check(perVector, perEntry []float64) {
	if count := p.bounds[len(p.blocks)]; len(perVector) != count || len(perEntry) != p.width {
		panic(fmt.Sprintf("product with vectors of %d and %d entries; want %d and %d", len(perVector), len(perEntry), count, p.width))
	}
}
