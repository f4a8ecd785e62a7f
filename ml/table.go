package ml

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/kernels"
)

// A table gives the samples of a matrix one at a time. It uses dense data, a
// *csr.Matrix and the matrix of a column file in place.
type table struct {
	samples, features int
	sparse            *csr.Matrix
	inFile            *mapped.View

	data                        []float64
	sampleStride, featureStride int
}

// newTable returns a *csr.EntryError if an entry of x is not finite.
func newTable(ctx context.Context, x mat.Matrix) (t *table, err error) {
	t = new(table)
	if t.samples, t.features, err = dimsOf(x); err != nil {
		return nil, err
	}
	if view, transposed := mapped.Of(x); view != nil && !transposed {
		t.inFile = view
		return t, nil
	}
	dense, byRows := x.(*mat.Dense)
	if !byRows {
		dense, _ = x.T().(*mat.Dense)
	}
	if dense == nil {
		t.sparse, err = csr.FromContext(ctx, x)
		return t, err
	}
	raw := dense.RawMatrix()
	t.data, t.sampleStride, t.featureStride = raw.Data, raw.Stride, 1
	if !byRows {
		t.sampleStride, t.featureStride = 1, raw.Stride
	}
	poller := poll.New(ctx)
	for i := range raw.Rows {
		if poller.Stop(raw.Cols) {
			return nil, poller.Err()
		}
		if j := slices.IndexFunc(dense.RawRowView(i), numeric.NotFinite); j >= 0 {
			if !byRows {
				i, j = j, i
			}
			return nil, &csr.EntryError{Row: i, Column: j, Value: t.at(i, j)}
		}
	}
	return t, nil
}

func (t *table) at(i, j int) float64 { return t.data[i*t.sampleStride+j*t.featureStride] }

// selectSamples returns a copy of the given samples, or a view of those in a file.
func (t *table) selectSamples(ctx context.Context, samples []int) (mat.Matrix, error) {
	switch {
	case t.features == 0:
		return newEmptyShare(len(samples)), nil
	case t.inFile != nil:
		return t.inFile.Rows(samples), nil
	case t.sparse != nil:
		return t.sparse.SelectRows(ctx, samples)
	}
	if err := memory.Claim(ctx, "the chosen samples", 8*float64(len(samples))*float64(t.features)); err != nil {
		return nil, err
	}
	chosen, poller := memory.Reserve[float64](len(samples)*t.features), poll.New(ctx)
	for _, i := range samples {
		if poller.Stop(t.features) {
			return nil, poller.Err()
		}
		for j := range t.features {
			chosen = append(chosen, t.at(i, j))
		}
	}
	return mat.NewDense(len(samples), t.features, chosen), nil
}

// scores returns w·x + b, with a row for each sample and a column for each plane.
func (t *table) scores(team *kernels.Team, planes []Plane) (*mat.Dense, error) {
	scores := mat.NewDense(t.samples, len(planes), nil)
	if t.inFile != nil {
		for k, p := range planes {
			scores.SetCol(k, p.scoresInFile(team, t.inFile))
		}
		return scores, team.Err()
	}
	var spread []float64
	if t.sparse != nil && !isHypersparse(t.sparse) {
		spread = make([]float64, t.features)
	}
	poller := poll.New(team.Context())
	for k, p := range planes {
		perSample := len(p.Index)
		if t.sparse != nil {
			perSample = t.sparse.NNZ() / t.samples
		}
		if spread != nil {
			clear(spread)
			for q, j := range p.Index {
				spread[j] = p.Value[q]
			}
		}
		for i := range t.samples {
			scores.Set(i, k, t.dot(i, p, spread)+p.Intercept)
			if poller.Stop(perSample) {
				return nil, poller.Err()
			}
		}
	}
	return scores, team.Err()
}

// scoresInFile reads only the plane's own features of a file stored by columns.
func (p Plane) scoresInFile(team *kernels.Team, x *mapped.View) []float64 {
	samples, _ := x.Dims()
	scores := make([]float64, samples)
	mapped.NewProducts(team, x.Columns(p.Index)).MulVec(scores, p.Value)
	floats.AddConst(p.Intercept, scores)
	return scores
}

// dot returns w·xᵢ. For sparse data, spread may hold all of w, which saves searching.
func (t *table) dot(i int, p Plane, spread []float64) (sum float64) {
	if t.sparse == nil {
		for q, j := range p.Index {
			sum += p.Value[q] * t.at(i, j)
		}
		return sum
	}
	index, value := t.sparse.Row(i)
	for q, j := range index {
		if spread != nil {
			sum += spread[j] * value[q]
		} else {
			sum += p.Weight(int(j)) * value[q]
		}
	}
	return sum
}

// each calls visit for every stored entry, those of a feature in order of sample.
func (t *table) each(team *kernels.Team, visit func(i, j int, v float64)) error {
	if t.inFile != nil {
		return t.inFile.Each(team, visit)
	}
	poller := poll.New(team.Context())
	for i := 0; i < t.samples && poller.Err() == nil; i++ {
		if t.sparse == nil {
			for j := 0; j < t.features && !poller.Stop(1); j++ {
				visit(i, j, t.at(i, j))
			}
			continue
		}
		index, value := t.sparse.Row(i)
		for q := 0; q < len(index) && !poller.Stop(1); q++ {
			visit(i, int(index[q]), value[q])
		}
	}
	return poller.Err()
}

// spreads returns the weighted standard deviation of each feature, or its root
// mean square if not centred. A feature with none gets its size, or else one:
// any positive penalty keeps it out of the model.
func (t *table) spreads(team *kernels.Team, weights []float64, centred bool) ([]float64, error) {
	// The sums are of differences from the first sample, in units of the largest
	// entry. That avoids cancellation and overflow, and a constant gives exactly zero.
	type moments struct{ origin, unit, stored, sum, squares float64 }
	features := make([]moments, t.features)
	if err := t.each(team, func(i, j int, v float64) {
		features[j].unit = max(features[j].unit, math.Abs(v))
		if i == 0 && centred {
			features[j].origin = v
		}
	}); err != nil {
		return nil, err
	}
	add := func(m *moments, v, weight float64) {
		if v != m.origin {
			d := (v - m.origin) / m.unit
			m.sum, m.squares = m.sum+weight*d, m.squares+weight*d*d
		}
	}
	if err := t.each(team, func(i, j int, v float64) {
		features[j].stored += weights[i]
		add(&features[j], v, weights[i])
	}); err != nil {
		return nil, err
	}
	total := 0.0
	for _, weight := range weights {
		total += weight
	}
	spreads := make([]float64, t.features)
	for j, m := range features {
		add(&m, 0, total-m.stored)
		variance := m.squares / total
		if mean := m.sum / total; centred {
			variance -= mean * mean
		}
		switch {
		case variance > 0:
			spreads[j] = m.unit * math.Sqrt(variance)
		case m.unit > 0:
			spreads[j] = m.unit
		default:
			spreads[j] = 1
		}
	}
	return spreads, nil
}
