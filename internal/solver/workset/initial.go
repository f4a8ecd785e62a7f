package workset

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

const (
	// perRow is the number of columns that each row brings to the first set.
	perRow = 6
	// farBound is the size, in scaled units, from which a bound is too far to fix a variable at.
	farBound = 1e6
)

// initial chooses the first working set: for each row, the few columns with an
// entry in it that have the least cost per unit of ‖aⱼ‖₁. It returns nil if too many columns
// have no bound to be fixed at, or have a cost that attracts them to their other bound.
func (s *set) initial() (*engine.Subproblem, error) {
	columns, err := s.stored.Sparse()
	if err != nil {
		return nil, err
	}
	empty := cheapestColumns(slices.Repeat([]pricedColumn{{math.Inf(1), -1}}, perRow))
	cheapest := slices.Repeat([]cheapestColumns{empty}, len(s.b))
	attracted, poller := 0, poll.New(s.run.Team.Context())
	for j := range s.cols {
		if !s.fixNearZero(j) {
			continue
		}
		cost := s.direction[j] * s.c[j]
		if cost < 0 && s.upper[j]-s.lower[j] < farBound {
			attracted++
		}
		index, value := columns.Row(j)
		if poller.Stop(len(index)) {
			return nil, poller.Err()
		}
		size := 0.0
		for _, v := range value {
			size += math.Abs(v)
		}
		for _, i := range index {
			cheapest[i].insert(j, cost/size)
		}
	}
	for _, list := range cheapest {
		for _, entry := range list {
			if entry.column >= 0 {
				s.direction[entry.column] = 0
			}
		}
	}
	for j, direction := range s.direction {
		if direction == 0 {
			s.columns = append(s.columns, j)
		}
	}
	if 2*len(s.columns) > len(s.direction) || 10*attracted > s.cols {
		return nil, nil
	}
	s.addArtificials()
	return s.subproblem(nil)
}

// fixNearZero fixes column j at its bound nearer zero, and reports whether it has one.
func (s *set) fixNearZero(j int) bool {
	switch lower, upper := s.lower[j], s.upper[j]; {
	case math.Abs(lower) <= math.Abs(upper) && math.Abs(lower) < farBound:
		s.x[j], s.direction[j] = lower, 1
	case math.Abs(upper) < farBound:
		s.x[j], s.direction[j] = upper, -1
	}
	return s.direction[j] != 0
}

// cheapestColumns holds the cheapest columns inserted, in decreasing order of price.
type cheapestColumns [perRow]pricedColumn

type pricedColumn struct {
	price  float64
	column int
}

func (l *cheapestColumns) insert(column int, price float64) {
	if !(price < l[0].price) {
		return
	}
	k := 0
	for ; k+1 < len(l) && price < l[k+1].price; k++ {
		l[k] = l[k+1]
	}
	l[k] = pricedColumn{price, column}
}
