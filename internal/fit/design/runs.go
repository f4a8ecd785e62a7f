package design

import (
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
)

// runLength is the most entries in a run. The cache lines of so many samples stay
// put while each feature visits them.
const runLength = 64

// A runVisitor takes some entries of the k-th chosen feature. Chunks have different samples,
// and may be visited at the same time.
type runVisitor func(chunk, k int, samples []int, values []float64)

// chunks returns the number of chunks in a pass over so many features. Each has a partial sum for every feature.
func (x *Matrix) chunks(features int) int {
	return shard.Count(x.Samples*min(features, cost.PassGrain/(4*runLength)), cost.PassGrain)
}

// eachRun visits the stored entries of the given features, which are in increasing order.
// The runs do not depend on the number of threads.
func (x *Matrix) eachRun(features []int, visit runVisitor) error {
	if len(features) == 0 {
		return nil
	}
	view, features, err := x.viewOf(features)
	if err != nil {
		return err
	}
	if inFile, _ := mapped.Of(view); inFile != nil {
		sample, value := make([]int, 1), make([]float64, 1)
		return inFile.Columns(features).Each(x.team, func(i, k int, v float64) {
			sample[0], value[0] = i, v
			visit(0, k, sample, value)
		})
	}
	s, pass := layoutOf(view), layout.denseRuns
	if s.sparse != nil && s.byFeature {
		return s.sparseRunsByFeature(poll.New(x.team.Context()), features, visit)
	} else if s.sparse != nil {
		pass = layout.sparseRunsBySample
	}
	chunks := x.chunks(len(features))
	bounds := shard.Even(x.Samples, chunks)
	return shard.Polled(x.team, numeric.Indices(chunks+1), func(poller *poll.Poller, chunk, _ int) {
		pass(s, poller, features, chunk, bounds[chunk], bounds[chunk+1], visit)
	})
}

func (s layout) denseRuns(poller *poll.Poller, features []int, chunk, first, end int, visit runVisitor) {
	samples, values := make([]int, 0, runLength), make([]float64, runLength)
	for low := first; low < end; low += runLength {
		samples = samples[:0]
		for i := low; i < min(low+runLength, end); i++ {
			samples = append(samples, i)
		}
		for k, j := range features {
			if poller.Stop(len(samples)) {
				return
			}
			s.gather(values, samples, j)
			visit(chunk, k, samples, values[:len(samples)])
		}
	}
}

func (s layout) sparseRunsBySample(poller *poll.Poller, features []int, chunk, first, end int, visit runVisitor) {
	_, all := s.sparse.Dims()
	at, sample := positions(all, features), make([]int, 1)
	for i := first; i < end; i++ {
		index, value := s.sparse.Row(i)
		if poller.Stop(len(index)) {
			return
		}
		sample[0] = i
		for q, j := range index {
			if at[j] >= 0 {
				visit(chunk, int(at[j]), sample, value[q:q+1])
			}
		}
	}
}

func (s layout) sparseRunsByFeature(poller *poll.Poller, features []int, visit runVisitor) error {
	samples := make([]int, runLength)
	for k, j := range features {
		index, value := s.sparse.Row(j)
		for low := 0; low < len(index); low += runLength {
			run := index[low:min(low+runLength, len(index))]
			if poller.Stop(len(run)) {
				return poller.Err()
			}
			for q, i := range run {
				samples[q] = int(i)
			}
			visit(0, k, samples[:len(run)], value[low:low+len(run)])
		}
	}
	return nil
}
