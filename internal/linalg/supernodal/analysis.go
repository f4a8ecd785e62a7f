package supernodal

import (
	"errors"
	"math"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/ordering"
	"github.com/sketchlp/sketchlp/kernels"
)

// ErrOverBudget says that [Analyze] gave up because no factorisation can be as
// cheap as asked.
var ErrOverBudget = errors.New("supernodal: a sparse factorisation would exceed its budget")

const (
	// minDenseLength is the shortest column that may be left out of L. The
	// cliques of shorter ones cost too little to repay another analysis.
	minDenseLength = 64
	// splitGain is how many times faster leaving columns out must be, since the
	// product form may need more refinement than a plain factor.
	splitGain = 1.5
	// usualIterations is the number of factorisations that share an analysis.
	usualIterations = 25
)

// An Analysis is the plan of a factorisation. It takes memory in proportion to
// A and the pattern of M, not to L.
type Analysis struct {
	Cost
	// DenseColumns is the number of columns of A that are kept out of L.
	DenseColumns int

	columns   *csr.Matrix
	coupling  *csr.Matrix // nil for a normal matrix
	assembly  Cost
	maxLength int // longer columns are dense
	rows      rowTails
	graph     ordering.Graph
	layout
}

// A Budget holds the nanoseconds that a factorisation and all the orderings may take. Either may be infinite.
type Budget struct{ Factor, Ordering float64 }

// Unlimited is the budget of a factorisation that is needed whatever it costs.
var Unlimited = Budget{math.Inf(1), math.Inf(1)}

// Analyze plans the factorisation for the matrix A whose transpose is columns. It returns
// [ErrOverBudget] if the column lengths show that a factorisation would take too long,
// or the pattern of M that ordering it would.
func Analyze(team *kernels.Team, columns *csr.Matrix, budget Budget) (*Analysis, error) {
	var best *Analysis
	bestTime := math.Inf(1)
	for _, s := range splits(columns) {
		handicap := 1.0
		if s.dense > 0 {
			handicap = splitGain
		}
		amortisedAnalysis := cost.OrderEdge * float64(s.maxLength) * float64(s.maxLength) / usualIterations
		if s.atLeast.FactorTime > budget.Factor || handicap*s.atLeast.Iteration()+amortisedAnalysis >= bestTime {
			continue
		}
		a, err := analyzeSplit(team, columns, s, &budget)
		if errors.Is(err, ErrOverBudget) {
			break // the later splits have more edges still
		}
		if err != nil {
			return nil, err
		}
		if time := handicap * a.Iteration(); time < bestTime {
			best, bestTime = a, time
		}
	}
	if best == nil {
		return nil, ErrOverBudget
	}
	return best, nil
}

// A split leaves out of L the columns that are longer than maxLength.
type split struct {
	maxLength, dense int
	assembly         Cost
	atLeast          Cost // known without the pattern of M
}

// splits returns the splits that are worth analysing, from the most columns
// left out, which is the cheapest to analyse, to none.
func splits(columns *csr.Matrix) []split {
	n, m := columns.Dims()
	start, _, _ := columns.Raw()
	count, longest := make([]int, m+1), 0
	for j := range n {
		length := start[j+1] - start[j]
		count[length]++
		longest = max(longest, length)
	}
	var result []split
	s := split{dense: n}
	denseLength := columns.NNZ()
	for length, limit := 0, minDenseLength-1; length <= longest; length++ {
		if count[length] > 0 {
			s.maxLength, s.dense = length, s.dense-count[length]
			s.assembly.add(assemblyCost(length, count[length]))
			denseLength -= length * count[length]
		}
		if length < limit && length < longest {
			continue
		}
		limit *= 2
		if len(result) > 0 && result[len(result)-1].dense == s.dense {
			continue
		}
		// A column makes a clique, and the dense ones together at most one large one.
		product := productCost(m, s.dense, 0)
		if splitGain*product.Iteration() <= panelCost(int32(min(m, denseLength)), 0).Iteration() {
			s.atLeast = s.assembly
			s.atLeast.add(product)
			s.atLeast.add(panelCost(int32(s.maxLength), 0))
			result = append(result, s)
		}
	}
	return result
}

// analyzeSplit charges its ordering to the budget.
func analyzeSplit(team *kernels.Team, columns *csr.Matrix, s split, budget *Budget) (*Analysis, error) {
	a := &Analysis{DenseColumns: s.dense, columns: columns, assembly: s.assembly, maxLength: s.maxLength}
	if err := a.findPattern(poll.New(team.Context()), math.MaxInt); err != nil {
		return nil, err
	}
	budget.Ordering -= a.OrderingTime()
	if budget.Ordering < 0 {
		return nil, ErrOverBudget
	}
	if err := a.Order(team); err != nil {
		return nil, err
	}
	return a, a.Improve(team)
}
