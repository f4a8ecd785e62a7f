// Package testlp generates seeded linear programs whose answers are known by
// construction. Until they are rescaled their data are small multiples of ¼, so
// the construction is exact.
package testlp

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/scale"
)

// A Kind is the true status of a problem.
type Kind int

// The kinds of problem.
const (
	Optimal Kind = iota
	Infeasible
	Unbounded
)

func (k Kind) String() string { return [...]string{"optimal", "infeasible", "unbounded"}[k] }

// A Spec describes a family of problems.
type Spec struct {
	Kind       Kind
	Rows, Cols int // at least 1 each
	// PerColumn is the mean number of entries in a column.
	PerColumn float64
	// Degenerate makes many active bounds have no multiplier.
	Degenerate bool
	// Dependent makes some rows and columns combinations of others.
	Dependent bool
	// Loose writes some missing bounds of an optimal problem as 1e12 to 1e15.
	Loose bool
	// Decades rescales rows, columns, bounds and costs by up to 10^±Decades.
	Decades float64
}

// A Case is a problem with its answer.
type Case struct {
	Spec
	LP *model.LP
	// Point is a solution if the problem is optimal, and Point.X is feasible if it
	// is unbounded.
	Point model.Point
	// Ray is a Farkas ray over the rows, or an improving ray over the columns.
	Ray []float64
	// Objective is the optimal value. ObjectiveUnit is what rescaling has made of an
	// objective of 1, for judging errors near zero.
	Objective, ObjectiveUnit float64
	// Units is the scaling that made the case from another, or nil.
	Units *scale.Scaling
	// Origin is the point that stands for zero in the case that this one was made from, or nil.
	Origin []float64
}

func (c *Case) String() string { return fmt.Sprintf("%+v", c.Spec) }

// Matches reports whether an objective is right to a relative tolerance.
func (c *Case) Matches(objective, tolerance float64) bool {
	return math.Abs(objective-c.Objective) <= tolerance*(c.ObjectiveUnit+math.Abs(c.Objective))
}

// Random returns a problem of a family that the seed also chooses. Three in five
// are optimal, and most have a few dozen rows and columns.
func Random(seed uint64) *Case {
	r := rand.New(rand.NewPCG(seed, 0))
	size := [...]int{4, 12, 30, 30, 80}[r.IntN(5)]
	return Generate(seed, Spec{
		Kind: [...]Kind{Optimal, Optimal, Optimal, Infeasible, Unbounded}[r.IntN(5)],
		Rows: 1 + r.IntN(size), Cols: 1 + r.IntN(2*size),
		PerColumn:  1.5 + 5*r.Float64(),
		Degenerate: r.IntN(2) == 0, Dependent: r.IntN(2) == 0, Loose: r.IntN(8) == 0,
		Decades: [...]float64{0, 0, 3, 8}[r.IntN(4)],
	})
}

// Generate returns a problem of the given family.
func Generate(seed uint64, spec Spec) *Case {
	g := generator{Rand: rand.New(rand.NewPCG(seed, 1)), Case: &Case{Spec: spec, ObjectiveUnit: 1}}
	g.fillMatrix()
	switch spec.Kind {
	case Optimal:
		g.optimal()
	case Infeasible:
		g.infeasible()
	case Unbounded:
		g.unbounded()
	}
	if spec.Decades > 0 {
		return g.Rescaled(seed, spec.Decades)
	}
	return g.Case
}

// Small returns the LP with the given costs, whose variables have the given
// pairs of bounds. Each row is its lower bound, its entries and its upper bound.
func Small(costs []float64, bounds [][2]float64, rows ...[]float64) *model.LP {
	lower, upper := make([]float64, len(rows)), make([]float64, len(rows))
	for i, row := range rows {
		lower[i], upper[i] = row[0], row[len(row)-1]
	}
	b := model.NewBuilder(lower, upper, len(costs), 0)
	for j, c := range costs {
		b.Column(c, bounds[j][0], bounds[j][1])
		for i, row := range rows {
			if row[1+j] != 0 {
				b.Entry(int32(i), row[1+j])
			}
		}
	}
	return must(b.Finish(context.Background(), 0))
}
