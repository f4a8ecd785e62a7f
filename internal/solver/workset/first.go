package workset

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

const (
	// perRow is the number of columns that each row brings to the first set.
	perRow = 6
	// farBound is the size, in scaled units, from which a bound is no place to rest.
	farBound = 1e6
)

// first chooses the first working set: for each row, the few columns that meet
// it at the least cost for their size. It returns nil if too many columns have
// no bound to rest at, or are drawn to their other one.
func (s *set) first() (*engine.Task, error) {
	columns, err := s.stored.Sparse()
	if err != nil {
		return nil, err
	}
	cheapest := make([]shortlist, len(s.b))
	for i := range cheapest {
		cheapest[i].clear()
	}
	restless, poller := 0, poll.New(s.job.Team.Context())
	for j := range s.cols {
		if !s.restNearZero(j) {
			continue
		}
		cost := s.direction[j] * s.c[j]
		if cost < 0 && s.upper[j]-s.lower[j] < farBound {
			restless++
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
			cheapest[i].offer(j, cost/size)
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
	if 2*len(s.columns) > len(s.direction) || 10*restless > s.cols {
		return nil, nil
	}
	s.addArtificials()
	return s.task(nil)
}

// restNearZero rests column j at its bound nearer zero, and reports whether it has one.
func (s *set) restNearZero(j int) bool {
	switch lower, upper := s.lower[j], s.upper[j]; {
	case math.Abs(lower) <= math.Abs(upper) && math.Abs(lower) < farBound:
		s.x[j], s.direction[j] = lower, 1
	case math.Abs(upper) < farBound:
		s.x[j], s.direction[j] = upper, -1
	}
	return s.direction[j] != 0
}

// A shortlist holds the cheapest columns offered, dearest first.
type shortlist [perRow]struct {
	price  float64
	column int
}

func (l *shortlist) clear() {
	for k := range l {
		l[k].price, l[k].column = math.Inf(1), -1
	}
}

func (l *shortlist) offer(column int, price float64) {
	if !(price < l[0].price) {
		return
	}
	k := 0
	for ; k+1 < len(l) && price < l[k+1].price; k++ {
		l[k] = l[k+1]
	}
	l[k].price, l[k].column = price, column
}
