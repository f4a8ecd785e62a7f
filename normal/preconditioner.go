package normal

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/countsketch"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/linalg/dense"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
)

// An inverse applies the pseudo-inverse of Q.
type inverse interface {
	// solve works in place.
	solve(x []float64)
	// nullVector sets q to a random vector that Q maps to nearly zero, and
	// returns the size of qᵀQq that rounding alone would explain.
	nullVector(q []float64, random *rand.Rand) (noise float64)
}

// preconditioner is Q = BBᵀ, where B = ADW and W is the identity on the heavy
// and unit columns and a sparse sign sketch on the rest.
type preconditioner struct {
	*system
	inverse
	svd         bool
	firstColumn int // of this rank, among the stored columns of all ranks
	totalCols   int

	size     sketchSize
	w        *countsketch.Sketch // nil if every column is heavy
	scale    []float64           // dⱼ for the sketched columns, else 0
	bt       blas64.General      // (C·diag(scale)·W)ᵀ
	products *shard.Products     // of bt
	image    []float64           // bt·z

	heavy        []int
	heavyColumns storage.Columns
	heavyWeight  []float64
	heavyDots    []float64

	cholesky *cholesky
}

func newPreconditioner(s *system, svd bool) *preconditioner {
	rank, ranks := s.team.Rank()
	counts := make([]float64, ranks)
	counts[rank] = float64(s.cols)
	s.team.Sum(counts)
	q := &preconditioner{system: s, svd: svd, scale: make([]float64, s.cols)}
	q.firstColumn, q.totalCols = int(floats.Sum(counts[:rank])), int(floats.Sum(counts))
	if !svd {
		q.cholesky = newCholesky(s.team, s.rows)
	}
	return q
}

// resize sets the size of the next draws. A size that covers every column makes Q = M.
func (q *preconditioner) resize(size sketchSize) (err error) {
	q.size, q.w = size, nil
	if size.heavy >= q.totalCols {
		q.bt = memory.NewMatrix(0, q.rows)
		return nil
	}
	if q.w, err = countsketch.New(q.team, q.cols, size.width, size.nonzeros); err != nil {
		return err
	}
	_, width := q.w.Dims()
	q.bt, q.image = memory.UnsetMatrix(width, q.rows), make([]float64, width)
	q.products = shard.DenseProducts(q.team, q.bt)
	return nil
}

func (q *preconditioner) exact() bool { return q.w == nil }

// draw sketches the current system and factors Q. It reports whether Q is singular.
func (q *preconditioner) draw(seed uint64) (singular bool, err error) {
	if q.exact() {
		q.heavyColumns, q.heavyWeight = q.stored, q.weight
	} else if err := q.sketch(seed); err != nil {
		return false, err
	}
	if q.svd {
		root, err := q.inverseRoot()
		q.inverse = root
		return err == nil && len(root.sigma) < q.rows, err
	}
	if err := q.cholesky.setGram(q.heavyColumns, q.heavyWeight); err != nil {
		return false, err
	}
	if err := q.cholesky.blocks.AddGramTrans(q.cholesky.lower, q.bt, nil); err != nil {
		return false, err
	}
	dropped, err := q.cholesky.finish(q.diagonal)
	q.inverse = q.cholesky
	return dropped > 0, err
}

func (q *preconditioner) sketch(seed uint64) (err error) {
	if q.size.heavy > 0 {
		score := q.scale
		for j, norm := range q.stored.SquaredNorms() {
			score[j] = q.weight[j] * norm
		}
		q.heavy = heaviest(q.team, q.heavy[:0], score, q.size.heavy)
		if q.heavyColumns, err = q.stored.Select(q.heavy); err != nil {
			return err
		}
	}
	for j, w := range q.weight {
		q.scale[j] = math.Sqrt(w)
	}
	q.heavyWeight, q.heavyDots = make([]float64, len(q.heavy)), make([]float64, len(q.heavy))
	for k, j := range q.heavy {
		q.heavyWeight[k], q.scale[j] = q.weight[j], 0
	}
	q.w.Draw(seed, q.firstColumn)
	if err := shard.Clear(q.team, q.bt.Data); err != nil {
		return err
	}
	if err := q.stored.AddSketch(q.bt, q.w, 0, q.scale); err != nil {
		return err
	}
	q.team.Sum(q.bt.Data)
	return nil
}

// sketchedTransVec sets dst = D⁻¹·W·Bᵀ·z, the sketch's stand-in for Aᵀz: A·D²·dst = Qz.
func (q *preconditioner) sketchedTransVec(dst, z []float64) {
	if q.exact() {
		q.a.MulTransVec(dst, z)
		return
	}
	stored := dst[:q.cols]
	q.products.Dots(q.image, z)
	q.w.MulVec(stored, q.image)
	for j, d := range q.scale {
		if d > 0 {
			stored[j] /= d
		}
	}
	if len(q.heavy) > 0 {
		q.heavyColumns.MulTransVec(q.heavyDots, z)
		for k, j := range q.heavy {
			stored[j] = q.heavyDots[k]
		}
	}
	q.a.Unfold(dst, z)
}

// lostRank reports whether a singular Q lacks a direction that M has. If M is
// singular too, no other sketch would do better.
func (q *preconditioner) lostRank(seed uint64) bool {
	const significant = 1e5
	null, product := make([]float64, q.rows), make([]float64, q.rows)
	noise := q.nullVector(null, rand.New(rand.NewPCG(seed, 0)))
	q.Mul(product, null)
	return kernels.Dot(null, product) > significant*noise
}

// droppedPivot is the least diagonal entry that marks a dropped row of the factor.
const droppedPivot = 1e63

func (c *cholesky) nullVector(q []float64, random *rand.Rand) (noise float64) {
	for i := range q {
		q[i] = 0
		if pivot := c.lower.Data[i*c.lower.Stride+i]; pivot >= droppedPivot {
			q[i] = pivot * random.NormFloat64()
		}
	}
	dense.BackSubstitute(c.team, c.lower, q)
	for i, floor := range c.floor {
		noise += floor * q[i] * q[i]
	}
	return noise
}
