package design

import (
	"cmp"
	"context"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/dense32"
	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/kernels"
)

// Rows gives the samples of a matrix one at a time. It uses dense data, a *csr.Matrix
// and the matrix of a column file in place.
type Rows struct {
	Samples, Features int
	layout                         // by samples if sparse
	inFile            *mapped.View // if set, there is no layout
	// byFeatures is the transpose of sparse data, once [Rows.IndexFeatures] has made it.
	byFeatures *csr.Matrix
}

// NewRows takes a well-formed x. It returns a *csr.EntryError if an entry is not finite.
func NewRows(ctx context.Context, x mat.Matrix) (r *Rows, err error) {
	r = new(Rows)
	r.Samples, r.Features = x.Dims()
	if view, transposed := mapped.Of(x); view != nil && !transposed {
		r.inFile = view
		return r, nil
	}
	stored, _, _ := argcheck.Matrix(x)
	switch stored.(type) {
	case *mat.Dense, *dense32.Matrix:
		r.layout = layoutOf(x)
		err = r.checkFinite(ctx)
	default:
		r.sparse, err = csr.FromContext(ctx, x)
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

// checkFinite reads dense storage in the order in which it lies.
func (r *Rows) checkFinite(ctx context.Context) error {
	lines, length, stride := r.Samples, r.Features, r.sampleStride
	if r.byFeature {
		lines, length, stride = r.Features, r.Samples, r.featureStride
	}
	poller := poll.New(ctx)
	for i := 0; i < lines && !poller.Stop(length); i++ {
		if j := r.indexNotFinite(i*stride, length); j >= 0 {
			if r.byFeature {
				i, j = j, i
			}
			return &csr.EntryError{Row: i, Column: j, Value: r.at(i, j)}
		}
	}
	return poller.Err()
}

// Select returns a copy of the given samples in their own precision, or a view of those in a file.
func (r *Rows) Select(ctx context.Context, samples []int) (mat.Matrix, error) {
	switch {
	case r.Features == 0:
		return NoFeatures(len(samples)), nil
	case r.inFile != nil:
		return r.inFile.Rows(samples), nil
	case r.sparse != nil:
		return r.sparse.SelectRows(ctx, samples)
	case r.data32 != nil:
		chosen, err := copySamples(ctx, r, r.data32, samples)
		if err != nil {
			return nil, err
		}
		return dense32.New(len(samples), r.Features, chosen)
	}
	chosen, err := copySamples(ctx, r, r.data, samples)
	if err != nil {
		return nil, err
	}
	return mat.NewDense(len(samples), r.Features, chosen), nil
}

// copySamples returns the given samples of r, whose dense storage is data, one after another.
func copySamples[T numeric.Float](ctx context.Context, r *Rows, data []T, samples []int) ([]T, error) {
	entries := len(samples) * r.Features
	if err := memory.Claim(ctx, "the chosen samples", float64(reflect.TypeFor[T]().Size())*float64(entries)); err != nil {
		return nil, err
	}
	chosen, poller := memory.Reserve[T](entries), poll.New(ctx)
	for _, i := range samples {
		if poller.Stop(r.Features) {
			return nil, poller.Err()
		}
		sample := data[i*r.sampleStride:]
		if r.featureStride == 1 {
			chosen = append(chosen, sample[:r.Features]...)
			continue
		}
		for j := range r.Features {
			chosen = append(chosen, sample[j*r.featureStride])
		}
	}
	return chosen, nil
}

// IndexFeatures readies sparse data for many calls of [Rows.MulSparse], each of which then
// reads only its own features.
func (r *Rows) IndexFeatures(ctx context.Context) (err error) {
	if r.sparse != nil && !isHypersparse(r.sparse) {
		r.byFeatures, err = csr.FromContext(ctx, r.sparse.T())
	}
	return err
}

// MulSparse returns Xw, where w has the given values at the increasing indices.
func (r *Rows) MulSparse(team *kernels.Team, index []int, value []float64) ([]float64, error) {
	product := make([]float64, r.Samples)
	if r.inFile != nil { // read only w's own features, if the file is stored by columns
		mapped.NewProducts(team, r.inFile.Columns(index)).MulVec(product, value)
		return product, team.Err()
	}
	poller := poll.New(team.Context())
	if r.byFeatures != nil {
		for k := 0; k < len(index) && poller.Err() == nil; k++ {
			samples, entries := r.byFeatures.Row(index[k])
			for q, i := range samples {
				product[i] += value[k] * entries[q]
			}
			poller.Stop(len(samples))
		}
		return product, team.Err()
	}
	var w []float64 // written out, unless most features are empty
	if r.sparse != nil && !isHypersparse(r.sparse) {
		w = make([]float64, r.Features)
		for k, j := range index {
			w[j] = value[k]
		}
	}
	for i := 0; i < r.Samples && poller.Err() == nil; i++ {
		if r.sparse == nil {
			for k, j := range index {
				product[i] += value[k] * r.at(i, j)
			}
			poller.Stop(len(index))
			continue
		}
		features, entries := r.sparse.Row(i)
		for q, j := range features {
			if w != nil {
				product[i] += w[j] * entries[q]
			} else if k, found := slices.BinarySearch(index, int(j)); found {
				product[i] += value[k] * entries[q]
			}
		}
		poller.Stop(len(features))
	}
	return product, team.Err()
}

// each calls visit for every stored entry, those of a feature in order of sample.
func (r *Rows) each(team *kernels.Team, visit func(i, j int, v float64)) error {
	if r.inFile != nil {
		return r.inFile.Each(team, visit)
	}
	poller := poll.New(team.Context())
	for i := 0; i < r.Samples && poller.Err() == nil; i++ {
		if r.sparse == nil {
			for j := 0; j < r.Features && !poller.Stop(1); j++ {
				visit(i, j, r.at(i, j))
			}
			continue
		}
		index, value := r.sparse.Row(i)
		for q := 0; q < len(index) && !poller.Stop(1); q++ {
			visit(i, int(index[q]), value[q])
		}
	}
	return poller.Err()
}

// Spreads returns the weighted standard deviation of each feature, or its root
// mean square if not centred. A feature with none gets its size, or else one:
// any positive penalty keeps it out of the model.
func (r *Rows) Spreads(team *kernels.Team, weights []float64, centred bool) ([]float64, error) {
	// The sums are of differences from the first sample, in units of the largest
	// entry. That avoids cancellation and overflow, and a constant gives exactly zero.
	type moments struct{ origin, unit, stored, sum, squares float64 }
	features := make([]moments, r.Features)
	if err := r.each(team, func(i, j int, v float64) {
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
	if err := r.each(team, func(i, j int, v float64) {
		features[j].stored += weights[i]
		add(&features[j], v, weights[i])
	}); err != nil {
		return nil, err
	}
	total := 0.0
	for _, weight := range weights {
		total += weight
	}
	spreads := make([]float64, r.Features)
	for j, m := range features {
		add(&m, 0, total-m.stored)
		variance := m.squares / total
		if centred {
			mean := m.sum / total
			variance -= mean * mean
		}
		spreads[j] = cmp.Or(m.unit, 1)
		if variance > 0 {
			spreads[j] *= math.Sqrt(variance)
		}
	}
	return spreads, nil
}

// Empty is the data of a rank that has no features.
type Empty struct{ *csr.Matrix }

// NoFeatures returns the Empty data of so many samples.
func NoFeatures(samples int) Empty {
	m, _ := csr.FromTriplets(max(samples, 0), 0, nil, nil, nil) // there are no entries to be wrong
	return Empty{m}
}
