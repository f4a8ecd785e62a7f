package l1

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/mapped"
	"github.com/sketchlp/sketchlp/internal/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

// copyGrain is the number of entries to copy that repays handing over a chunk.
const copyGrain = 16 << 10

// A block is a copy of some samples and features of X, standardised so that its
// Gram matrix is as well conditioned as the data allows. Feature k becomes
// (x − shift[k])·scale[k], and the intercept, if any, is a last constant feature.
type block struct {
	matrix       mat.Matrix // samples by features
	scale, shift []float64
	intercept    bool
}

// weights turns coefficients of the block's features into w and b, in place.
func (b *block) weights(coefficients []float64) {
	floats.Mul(coefficients, b.scale)
	if last := len(coefficients) - 1; b.intercept {
		coefficients[last] -= kernels.Dot(b.shift[:last], coefficients[:last])
	}
}

// coefficients is the inverse of weights.
func (b *block) coefficients(weights []float64) {
	if last := len(weights) - 1; b.intercept {
		weights[last] += kernels.Dot(b.shift[:last], weights[:last])
	}
	floats.Div(weights, b.scale)
}

// correlations turns Xᵀπ, followed by Σπ, into the block's own product with π, in place.
func (b *block) correlations(g []float64) {
	if last := len(g) - 1; b.intercept {
		kernels.Axpy(-g[last], b.shift[:last], g[:last])
	}
	floats.Mul(g, b.scale)
}

// storage is X as it lies in memory: sparse by samples or by features, or dense.
type storage struct {
	sparse                      *csr.Matrix
	byFeature                   bool
	data                        []float64
	sampleStride, featureStride int
}

func storageOf(x mat.Matrix) storage {
	var s storage
	for view, ok := x.(mat.Untransposer); ok; view, ok = x.(mat.Untransposer) {
		x, s.byFeature = view.Untranspose(), !s.byFeature
	}
	if s.sparse, _ = x.(*csr.Matrix); s.sparse != nil {
		return s
	}
	raw := x.(*mat.Dense).RawMatrix()
	if s.data, s.sampleStride, s.featureStride = raw.Data, raw.Stride, 1; s.byFeature {
		s.sampleStride, s.featureStride = 1, raw.Stride
	}
	return s
}

// squaredNorms returns the squared length of each feature of dense storage.
func (s storage) squaredNorms(team *kernels.Team, samples, features int) []float64 {
	bounds := shard.Even(samples, shard.Count(samples*features, copyGrain))
	partials := make([][]float64, len(bounds)-1)
	team.Run(len(partials), func(chunk, _ int) {
		first, end, sums := bounds[chunk], bounds[chunk+1], make([]float64, features)
		for j := 0; s.byFeature && j < features; j++ {
			run := s.data[j*s.featureStride:][first:end]
			sums[j] = kernels.Dot(run, run)
		}
		for i := first; !s.byFeature && i < end; i++ {
			for j, v := range s.data[i*s.sampleStride:][:features] {
				sums[j] += v * v
			}
		}
		partials[chunk] = sums
	})
	for _, sums := range partials[1:] {
		kernels.Axpy(1, sums, partials[0])
	}
	return partials[0]
}

// block copies the given samples and features, both in increasing order. There
// is at least one sample.
func (d *Design) block(samples, features []int, intercept bool) (*block, error) {
	if len(features) == 0 && !intercept {
		empty, err := csr.FromTriplets(len(samples), 0, nil, nil, nil)
		return &block{matrix: empty}, err
	}
	view := d.columns.View()
	if d.tall {
		view = view.T()
	} else if view == nil {
		chosen, err := d.columns.Select(features)
		if err != nil {
			return nil, err
		}
		view, features = chosen.View(), upTo(len(features))
	}
	width := len(features)
	if intercept {
		width++
	}
	b := &block{scale: make([]float64, width), shift: make([]float64, width), intercept: intercept}
	if inFile, _ := mapped.Of(view); inFile != nil {
		part := inFile.Rows(samples).Columns(features)
		if !part.Small() {
			return b, b.standardiseView(d.team, part)
		}
		var err error
		if view, err = new(mapped.Buffer).Copy(part); err != nil {
			return nil, err
		}
		samples, features = upTo(len(samples)), upTo(len(features))
	}
	s := storageOf(view)
	if s.sparse == nil {
		b.copyDense(d.team, s, samples, features)
		return b, d.team.Err()
	}
	var rows sparseRows
	if s.byFeature {
		rows = gatherByFeature(s.sparse, samples, features, intercept)
	} else {
		rows = gatherBySample(s.sparse, samples, features, intercept)
	}
	return b, b.adoptSparse(rows)
}

// copyDense stores the block by features, whose long runs suit the kernels.
func (b *block) copyDense(team *kernels.Team, s storage, samples, features []int) {
	out := mat.NewDense(len(b.scale), len(samples), nil)
	data, stride := out.RawMatrix().Data, len(samples)
	bounds := shard.Even(len(samples), shard.Count(len(data), copyGrain))
	team.Run(len(bounds)-1, func(chunk, _ int) {
		const tile = 32 // samples whose cache lines stay put while each feature visits them
		for low := bounds[chunk]; low < bounds[chunk+1]; low += tile {
			run := samples[low:min(low+tile, bounds[chunk+1])]
			for k, j := range features {
				dst, src := data[k*stride+low:][:len(run)], s.data[j*s.featureStride:]
				for at, i := range run {
					dst[at] = src[i*s.sampleStride]
				}
			}
		}
	})
	if len(data) < 2*copyGrain {
		team = nil
	}
	team.Run(len(b.scale), func(k, _ int) {
		feature := out.RawRowView(k)
		if k == len(features) {
			floats.AddConst(1, feature)
		} else if b.intercept {
			b.shift[k] = floats.Sum(feature) / float64(len(feature))
			floats.AddConst(-b.shift[k], feature)
		}
		b.scale[k] = inverseLength(kernels.Dot(feature, feature), b.shift[k])
		floats.Scale(b.scale[k], feature)
	})
	b.matrix = out.T()
}

// inverseLength is the scale of a feature with the given squared length about
// its mean. A constant feature keeps the scale of that mean, so that the
// rounding left by centring it stays negligible.
func inverseLength(square, mean float64) float64 {
	const constant = 1e-10
	if length := math.Sqrt(square); length > constant*math.Abs(mean) {
		return 1 / length
	}
	return 1 / (1 + math.Abs(mean))
}

// sparseRows is a matrix in CSR form that is still being written.
type sparseRows struct {
	start []int
	index []int32
	value []float64
}

// positions returns where each of n indices stands in list, or −1.
func positions(n int, list []int) []int32 {
	at := make([]int32, n)
	for i := range at {
		at[i] = -1
	}
	for k, i := range list {
		at[i] = int32(k)
	}
	return at
}

func gatherBySample(x *csr.Matrix, samples, features []int, intercept bool) sparseRows {
	_, all := x.Dims()
	at, room := positions(all, features), len(samples)
	for _, i := range samples {
		index, _ := x.Row(i)
		room += min(len(index), len(features))
	}
	out := sparseRows{make([]int, 1, len(samples)+1), make([]int32, 0, room), make([]float64, 0, room)}
	for _, i := range samples {
		index, value := x.Row(i)
		for k, j := range index {
			if at[j] >= 0 {
				out.index, out.value = append(out.index, at[j]), append(out.value, value[k])
			}
		}
		if intercept {
			out.index, out.value = append(out.index, int32(len(features))), append(out.value, 1)
		}
		out.start = append(out.start, len(out.index))
	}
	return out
}

func gatherByFeature(xt *csr.Matrix, samples, features []int, intercept bool) sparseRows {
	_, all := xt.Dims()
	at := positions(all, samples)
	// next[k+1] runs from the start of sample k to its end, and so becomes the offsets.
	next := make([]int, len(samples)+2)
	for _, j := range features {
		index, _ := xt.Row(j)
		for _, i := range index {
			next[at[i]+2]++
		}
	}
	next[1] = 0 // it counted the samples left out
	for k := range samples {
		if next[k+2] += next[k+1]; intercept {
			next[k+2]++
		}
	}
	total := next[len(samples)+1]
	out := sparseRows{next[:len(samples)+1], make([]int32, total), make([]float64, total)}
	put := func(sample int32, feature int, v float64) {
		slot := &next[sample+1]
		out.index[*slot], out.value[*slot] = int32(feature), v
		*slot++
	}
	for k, j := range features {
		index, value := xt.Row(j)
		for n, i := range index {
			if at[i] >= 0 {
				put(at[i], k, value[n])
			}
		}
	}
	for k := 0; intercept && k < len(samples); k++ {
		put(int32(k), len(features), 1)
	}
	return out
}

// adoptSparse scales the rows. Centring would fill them in, and is left out.
func (b *block) adoptSparse(rows sparseRows) (err error) {
	for k, j := range rows.index {
		b.scale[j] += rows.value[k] * rows.value[k]
	}
	for j, square := range b.scale {
		b.scale[j] = inverseLength(square, 0)
	}
	for k, j := range rows.index {
		rows.value[k] *= b.scale[j]
	}
	b.matrix, err = csr.New(len(rows.start)-1, len(b.scale), rows.start, rows.index, rows.value)
	return err
}

func upTo(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}
