package l1

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// An interior point shows the smallest nonzeros of a signal last, and half of a solve can go
// into finding them. If the signal has far fewer nonzeros than there are rows, a greedy search
// finds them sooner: what least squares on a partial support leaves over points at the rest.

const (
	// The search starts at the error greedyFrom, and after a failure waits for an error greedyWait times smaller.
	greedyFrom, greedyWait = 0.1, 3.0
	// greedyRounds bounds the least squares problems for the primal, and again for the dual.
	greedyRounds = 6
	// A round adds at most the fraction greedyGrowth of the features, and must cut the residual by greedyProgress.
	greedyGrowth, greedyProgress = 0.125, 0.5
	// A feature enters if its cosine with the residual is above chanceCosine/√rows.
	chanceCosine = 3
	// A feature whose xⱼᵀπ is above heldFrom·λ is held at heldAt·λ.
	heldFrom, heldAt = 0.98, 0.93
)

// A signalSearch is what the greedy search keeps between iterations.
type signalSearch struct {
	failedAt float64      // the error of the last failure, or 0
	found    *primalPoint // a sparse solution that is not yet proved optimal
}

// finishSparse tries the greedy search if it is due, and reports whether that proved an answer optimal.
func (s *solver) finishSparse(now progress) (bool, error) {
	search := &s.search
	if !s.large || !s.constrained() || s.Noise > 0 || now.error > greedyFrom || search.failedAt > 0 && now.error > search.failedAt/greedyWait {
		return false, nil
	}
	search.failedAt = now.error
	if search.found == nil {
		var err error
		if search.found, err = s.completeSupport(s.likelySupport(now.gap)); search.found == nil {
			return false, err
		}
	}
	proved, err := s.proveOptimal(*search.found)
	if proved != nil {
		s.keepIfBest(proved)
	}
	return proved != nil && proved.exact, err
}

// likelySupport returns the features of a cautious guess at the face, or the likeliest that leave room to add more.
func (s *solver) likelySupport(gap float64) []int {
	var features []int
	var scores []float64
	for _, it := range s.guessFace(gap / 10).features {
		score := math.MaxFloat64
		if !s.free(it.index) {
			score = s.featureScale(it.index) / it.slack()
		}
		features, scores = append(features, it.index), append(scores, score)
	}
	return s.X.Ranks.Largest(features, scores, s.X.Samples/4)
}

// sparseProjector returns the projector for all the samples, or nil if the features are none or too many.
func (s *solver) sparseProjector(features []int) (*projector, error) {
	width := s.X.Ranks.Count(len(features))
	if width == 0 || 2*width > s.X.Samples {
		return nil, nil
	}
	return s.newProjector(numeric.Indices(s.X.Samples), features, width)
}

// completeSupport adds features until least squares on them meets the constraints. It returns nil if that fails.
func (s *solver) completeSupport(features []int) (*primalPoint, error) {
	weights, last := make([]float64, len(s.weights)), math.Inf(1)
	for range greedyRounds {
		z, err := s.sparseProjector(features)
		if z == nil || err != nil {
			return nil, err
		}
		w := make([]float64, len(features))
		solved, err := z.fit(w, s.Target, s.sizeOfTarget)
		if err != nil {
			return nil, err
		}
		for k, j := range features {
			weights[j] = w[k]
		}
		primal := s.measurePrimal(weights, 0)
		length := floats.Norm(s.residuals, 2)
		if err := s.run.Team.Err(); err != nil || !(length <= greedyProgress*last) {
			return nil, err
		}
		if solved && primal.residual <= s.run.Tolerance {
			primal.polished = true
			return &primal, nil
		}
		s.X.MulTransVec(s.correlations, s.residuals)
		least := chanceCosine * length / math.Sqrt(float64(s.X.Samples))
		var candidates []int
		var scores []float64
		for j, norm := range s.X.FeatureNorms() {
			if g := s.correlation(j); g > least*norm {
				candidates, scores = append(candidates, j), append(scores, g/norm)
			}
		}
		if err := s.run.Team.Err(); err != nil {
			return nil, err
		}
		limit := max(int(greedyGrowth*float64(s.X.Ranks.Count(len(features)))), minGrowth)
		features, last = union(features, s.X.Ranks.Largest(candidates, scores, limit)), length
	}
	return nil, nil
}

func union(a, b []int) []int {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

// proveOptimal moves π the least that gives xⱼᵀπ = ±λⱼ on the support. Features that this takes to
// their limits are held inside them, and π is moved again. It returns nil if that does not end.
func (s *solver) proveOptimal(primal primalPoint) (*answer, error) {
	var features []int
	wanted, duals := make([]float64, len(s.weights)), slices.Clone(s.duals)
	for j, w := range primal.weights {
		if w != 0 || s.free(j) {
			features, wanted[j] = append(features, j), math.Copysign(s.Penalty[j], w)
		}
	}
	s.X.MulTransVec(s.correlations, duals)
	for round, last := 0, math.MaxInt; round < greedyRounds; round++ {
		z, err := s.sparseProjector(features)
		if z == nil || err != nil {
			return nil, err
		}
		residual := make([]float64, len(features))
		for k, j := range features {
			residual[k] = wanted[j] - s.correlations[j]
		}
		change, err := z.dualChange(residual)
		if err != nil {
			return nil, err
		}
		floats.Add(duals, change)
		// This leaves Xᵀπ in the correlations.
		proved := s.pair(primal, s.measureDual(slices.Clone(duals), primal))
		if err := s.run.StopError(); err != nil {
			return nil, err
		}
		if proved.optimal() {
			return proved, nil
		}
		var held []int
		for j, lambda := range s.Penalty {
			if wanted[j] == 0 && lambda > 0 && s.correlation(j) > heldFrom*lambda {
				held, wanted[j] = append(held, j), math.Copysign(heldAt*lambda, s.correlations[j])
			}
		}
		count := s.X.Ranks.Count(len(held))
		if count == 0 || count >= last {
			break
		}
		features, last = union(features, held), count
	}
	return nil, nil
}
