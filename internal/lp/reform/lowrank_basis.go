package reform

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// dependent is the fraction of a row of Y that may be left of it after the kept
	// rows are taken out. It allows for some thousand roundings.
	dependent = 1e-12
	// probeSlack allows for the chance that the test vector meets a row head on.
	probeSlack = 100
)

// A basis is a pivoted Gram-Schmidt factorisation of the rows of Y, each of which
// has been divided by its length.
type basis struct {
	rest     blas64.General // what the kept rows do not explain of each row
	length   []float64      // of each row of Y
	pivots   []int          // the kept rows, in order
	kept     []bool
	multiple [][]float64 // for each pivot, how much of its rest was taken from each row

	// Two more columns follow the eliminations: b, and E times a dense random vector,
	// which tests whether the sketch has seen all of the range.
	side, test companion
	complete   bool
}

// A companion is a column beside Y, with the mass of each entry: the size of its terms.
type companion struct{ value, mass []float64 }

func newCompanion(rows int) companion { return companion{make([]float64, rows), make([]float64, rows)} }

// findBasis keeps rows until all others depend on them, with a sketch that is wide
// enough for the guessed rank.
func (e *equalities) findBasis(guess int) (*basis, error) {
	b, err := e.newBasis(guess)
	if err != nil {
		return nil, err
	}
	rows := len(e.rows)
	bounds := shard.Even(rows, shard.Count(rows*b.rest.Cols, cost.PassGrain))
	squares := make([]float64, rows)
	for i := range squares {
		squares[i] = kernels.Dot(numeric.Row(b.rest, i), numeric.Row(b.rest, i))
	}
	for pivot := floats.MaxIdx(squares); squares[pivot] > dependent*dependent && len(b.pivots) < b.rest.Cols; pivot = floats.MaxIdx(squares) {
		if err := e.team.Err(); err != nil {
			return nil, err
		}
		along, square, multiple := numeric.Row(b.rest, pivot), squares[pivot], make([]float64, rows)
		b.pivots, b.multiple = append(b.pivots, pivot), append(b.multiple, multiple)
		b.kept[pivot], squares[pivot] = true, 0
		if err := shard.Polled(e.team, bounds, func(poller *poll.Poller, low, high int) {
			for i := low; i < high && !poller.Stop(b.rest.Cols); i++ {
				if !b.kept[i] {
					rest := numeric.Row(b.rest, i)
					multiple[i] = kernels.Dot(rest, along) / square
					kernels.Axpy(-multiple[i], along, rest)
					squares[i] = kernels.Dot(rest, rest)
				}
			}
		}); err != nil {
			return nil, err
		}
		b.side.eliminate(pivot, multiple)
		b.test.eliminate(pivot, multiple)
	}
	b.complete = true
	for i, left := range b.test.value {
		b.complete = b.complete && (b.kept[i] || math.Abs(left) <= probeSlack*dependent*b.test.mass[i])
	}
	return b, nil
}

func (e *equalities) newBasis(guess int) (*basis, error) {
	yt, err := e.sketch(sketchWidth(guess), rangeNonzeros)
	if err != nil {
		return nil, err
	}
	gaussian := make([]float64, len(e.lp.C))
	for j := range gaussian {
		gaussian[j] = e.random.NormFloat64()
	}
	image, rows := e.lp.Activities(e.team.Context(), gaussian), len(e.rows)
	b := &basis{
		rest: memory.UnsetMatrix(rows, yt.Rows), length: make([]float64, rows), kept: make([]bool, rows),
		side: newCompanion(rows), test: newCompanion(rows),
	}
	poller := poll.New(e.team.Context())
	for k, i := range e.rows {
		if poller.Stop(4 * yt.Rows) {
			return nil, poller.Err()
		}
		y := numeric.Row(b.rest, k)
		for w := range y {
			y[w] = numeric.Row(yt, w)[i]
		}
		b.length[k] = cmp.Or(floats.Norm(y, 2), 1)
		floats.Scale(1/b.length[k], y)
		b.side.value[k], b.test.value[k] = e.lp.RowLower[i]/b.length[k], image[i]/b.length[k]
		b.side.mass[k], b.test.mass[k] = math.Abs(b.side.value[k]), 1
	}
	return b, e.team.Err()
}

func (c companion) eliminate(pivot int, multiple []float64) {
	for i, m := range multiple {
		c.value[i] -= m * c.value[pivot]
		c.mass[i] = max(c.mass[i], math.Abs(m)*c.mass[pivot])
	}
}

// conflict returns the relative disagreement of a dependent row's b. A b that is
// tiny against the row itself does not count as large for want of other terms.
func (b *basis) conflict(i int) float64 {
	return math.Abs(b.side.value[i]) / (b.side.mass[i] + min(1, 1/b.length[i]))
}

// combination returns the multiples of the equalities that add up to the rest of
// row i, with the sign that makes their b positive.
func (b *basis) combination(i int) []float64 {
	y := make([]float64, len(b.kept))
	y[i] = math.Copysign(1, b.side.value[i])
	for step := len(b.pivots) - 1; step >= 0; step-- {
		y[b.pivots[step]] = -kernels.Dot(b.multiple[step], y)
	}
	floats.Div(y, b.length)
	return y
}
