package normal

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/countsketch"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/linalg/dense"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
)

// An inverse applies the pseudo-inverse of Q.
type inverse interface {
	// Solve works in place.
	Solve(x []float64)
	// NullVector sets q to a random vector that Q maps to nearly zero, and
	// returns the size of qᵀQq that rounding alone would explain.
	NullVector(q []float64, random *rand.Rand) (noise float64)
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

	// drawn says that there is a sketch to keep, and kept that this Q has done so.
	drawn, kept bool
	multiple    float64        // of the sketch's part of Q
	sketchGram  blas64.General // that part, if the sketch may be kept

	score        []float64
	selection    storage.Selection
	heavy        []int
	heavyColumns storage.Columns
	heavyWeight  []float64
	heavyDots    []float64

	cholesky *dense.Cholesky
}

func newPreconditioner(s *system, svd bool) *preconditioner {
	q := &preconditioner{system: s, svd: svd, scale: make([]float64, s.cols), score: make([]float64, s.cols)}
	q.firstColumn, q.totalCols = storage.Offset(s.team, s.cols)
	if !svd {
		q.cholesky = dense.NewCholesky(s.team, s.rows)
	}
	return q
}

// resize sets the size of the next draws. A size that covers every column makes Q = M.
func (q *preconditioner) resize(size sketchSize) (err error) {
	q.size, q.w, q.drawn, q.kept = size, nil, false, false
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
	if err := q.split(seed); err != nil {
		return false, err
	}
	if q.svd {
		root, err := q.inverseRoot()
		q.inverse = root
		return err == nil && len(root.sigma) < q.rows, err
	}
	if err := q.cholesky.SetGram(q.heavyColumns, q.heavyWeight); err != nil {
		return false, err
	}
	if err := q.addSketchGram(); err != nil {
		return false, err
	}
	dropped, err := q.cholesky.Factor(q.diagonal)
	q.inverse = q.cholesky
	return dropped > 0, err
}

// split sets the heavy columns and the sketch of the others.
func (q *preconditioner) split(seed uint64) error {
	if q.exact() {
		q.heavyColumns, q.heavyWeight = q.stored, q.weight
		return nil
	}
	var err error
	if q.kept, err = q.keepSketch(); err == nil && !q.kept {
		err = q.sketch(seed)
	}
	if err == nil && q.size.heavy > 0 {
		q.heavyColumns, err = q.selection.Select(q.stored, q.heavy)
	}
	return err
}

// chooseHeavy takes the columns with the most weight that the sketch does not have, at that weight.
func (q *preconditioner) chooseHeavy() error {
	if q.size.heavy > 0 {
		for j, norm := range q.stored.SquaredNorms() {
			q.score[j] = (q.weight[j] - q.sketchedWeight(j)) * norm
		}
		q.heavy = heaviest(q.team, q.heavy[:0], q.score, q.size.heavy)
	}
	q.heavyWeight, q.heavyDots = make([]float64, len(q.heavy)), make([]float64, len(q.heavy))
	for k, j := range q.heavy {
		q.heavyWeight[k] = q.weight[j] - q.sketchedWeight(j)
	}
	return q.team.Err()
}

// sketch chooses the heavy columns, and sketches the others anew.
func (q *preconditioner) sketch(seed uint64) error {
	q.drawn, q.multiple = false, 1
	clear(q.scale)
	if err := q.chooseHeavy(); err != nil {
		return err
	}
	for j, w := range q.weight {
		q.scale[j] = math.Sqrt(w)
	}
	for _, j := range q.heavy {
		q.scale[j] = 0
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
			stored[j] *= q.multiple * d / q.weight[j]
		} else {
			stored[j] = 0
		}
	}
	if len(q.heavy) > 0 {
		q.heavyColumns.MulTransVec(q.heavyDots, z)
		for k, j := range q.heavy {
			stored[j] += q.heavyDots[k] * (q.heavyWeight[k] / q.weight[j])
		}
	}
	q.a.Unfold(dst, z)
}

// lostRank reports whether a singular Q lacks a direction that M has. If M is
// singular too, no other sketch would do better.
func (q *preconditioner) lostRank(seed uint64) bool {
	const significant = 1e5
	null, product := make([]float64, q.rows), make([]float64, q.rows)
	noise := q.NullVector(null, rand.New(rand.NewPCG(seed, 0)))
	q.Mul(product, null)
	return kernels.Dot(null, product) > significant*noise
}
