package workload

import (
	"context"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/ml"
)

// Large lists fits with thousands of nonzeros.
func (s Source) Large() ([]Case, error) {
	return []Case{
		{"news20", func(ctx context.Context) (Instance, error) {
			p, err := s.news20(ctx, 1)
			return Instance{p, []float64{787.69383471}}, err
		}},
		generatedCase("text", func() Instance { return s.Text(20_000, 50_000, 1) }),
		generatedCase("text200", func() Instance { return s.Text(200_000, 50_000, 3) }),
		generatedCase("square", func() Instance { return s.Factors(5000, 5000, 60) }),
		generatedCase("bp-dense", func() Instance { return s.Pursuit(Shape{4000, 20_000, 800}) }),
		generatedCase("bp-sparse", func() Instance { return s.SparsePursuit(Shape{20_000, 200_000, 2000}) }),
		generatedCase("operator", func() Instance { return s.Operator(18, 5000) }),
	}, nil
}

// LargeMemory lists the problems of [Source.Large], and an operator of four times the size.
func (s Source) LargeMemory() ([]Case, error) {
	cases, err := s.Large()
	return append(cases, generatedCase("operator-2^20", func() Instance { return s.Operator(20, 20_000) })), err
}

// LargePath returns news20 with 20 values of λ, in geometric steps from λ_max down to 0.5.
func (s Source) LargePath(ctx context.Context) (SVM, error) {
	p, err := s.news20(ctx)
	if err != nil {
		return p, err
	}
	first, err := ml.LambdaMax(ctx, p.X, p.Labels, nil)
	p.Lambdas = floats.LogSpan(make([]float64, 20), first, 0.5)
	return p, err
}

func (s Source) news20(ctx context.Context, lambdas ...float64) (SVM, error) {
	return readSVM(ctx, filepath.Join(s.Data, "ml", "news20_10v10.svm.gz"), lambdas...)
}

func generatedCase(name string, generate func() Instance) Case {
	return Case{name, func(context.Context) (Instance, error) { return generate(), nil }}
}

// Text returns an SVM on bags of words. Each document draws 75 words, word j with odds
// 1/(j + 10). Counts are multiplied by log(documents/(1 + document frequency)), and rows
// have length 1. The labels follow a Gaussian plane on a tenth of the words.
func (g Generator) Text(documents, words int, lambda float64) Instance {
	const length, offset, noise = 75, 10, 0.3
	random := rand.New(rand.NewPCG(g.Seed, uint64(documents)))
	cumulative := make([]float64, words)
	for j := range cumulative {
		cumulative[j] = 1 / float64(j+offset)
	}
	floats.CumSum(cumulative, cumulative)
	start, index := make([]int, documents+1), make([]int32, documents*length)
	for k := range index {
		j, _ := slices.BinarySearch(cumulative, random.Float64()*cumulative[words-1])
		index[k], start[k/length+1] = int32(j), k+1
	}
	x := mustCSR(documents, words, start, index, slices.Repeat([]float64{1}, len(index)))
	_, index, _ = x.Raw()
	frequency, plane, scores := make([]float64, words), make([]float64, words), make([]float64, documents)
	for _, j := range index {
		frequency[j]++
	}
	for _, j := range random.Perm(words)[:words/10] {
		plane[j] = random.NormFloat64()
	}
	for i := range scores {
		index, value := x.Row(i)
		for k, j := range index {
			value[k] *= math.Log(float64(documents) / (1 + frequency[j]))
		}
		floats.Scale(1/floats.Norm(value, 2), value)
		for k, j := range index {
			scores[i] += value[k] * plane[j]
		}
	}
	floats.AddConst(-slices.Sorted(slices.Values(scores))[documents/2], scores)
	return Instance{Problem: SVM{x, noisySigns(random, scores, noise), []float64{lambda}}}
}

// Factors returns an SVM on dense, correlated features X = G + FL/5, all Gaussian, with
// ten factors. The labels follow a Gaussian plane on one feature in 25.
func (g Generator) Factors(samples, features int, lambda float64) Instance {
	const factors, loading, noise = 10, 0.2, 0.5
	random := rand.New(rand.NewPCG(g.Seed, uint64(samples)))
	x, loadings := Gaussian(random, samples, features, 1), Gaussian(random, factors, features, loading)
	plane, scores := make([]float64, features), make([]float64, samples)
	for _, j := range random.Perm(features)[:features/25] {
		plane[j] = random.NormFloat64()
	}
	for i := range scores {
		for k := range factors {
			floats.AddScaled(x.RawRowView(i), random.NormFloat64(), loadings.RawRowView(k))
		}
		scores[i] = floats.Dot(plane, x.RawRowView(i))
	}
	return Instance{Problem: SVM{x, noisySigns(random, scores, noise), []float64{lambda}}}
}

// noisySigns returns the signs of the scores after noise of so many standard deviations.
func noisySigns(random *rand.Rand, scores []float64, deviations float64) []float64 {
	deviation, labels := deviations*stat.StdDev(scores, nil), make([]float64, len(scores))
	for i, score := range scores {
		labels[i] = math.Copysign(1, score+deviation*random.NormFloat64())
	}
	return labels
}

// SparsePursuit returns a matrix with eight random ±1 in each column, and the
// measurements of a signal with N(0, 1) nonzeros.
func (g Generator) SparsePursuit(s Shape) Instance {
	const entries = 8
	random := rand.New(rand.NewPCG(g.Seed, uint64(s.Rows)))
	start, index, value := make([]int, s.Cols+1), make([]int32, 0, entries*s.Cols), make([]float64, 0, entries*s.Cols)
	for j := range s.Cols {
		for len(index) < entries*(j+1) {
			if i := random.Int32N(int32(s.Rows)); !slices.Contains(index[entries*j:], i) {
				index, value = append(index, i), append(value, float64(2*random.IntN(2)-1))
			}
		}
		start[j+1] = len(index)
	}
	columns, b := mustCSR(s.Cols, s.Rows, start, index, value), make([]float64, s.Rows)
	for _, j := range random.Perm(s.Cols)[:s.Nonzeros] {
		x := random.NormFloat64()
		index, value := columns.Row(j)
		for k, i := range index {
			b[i] += x * value[k]
		}
	}
	return Instance{Problem: Pursuit{columns.Transpose(), b}}
}

// mustCSR sorts and merges the entries, which are in range by construction.
func mustCSR(rows, cols int, start []int, index []int32, value []float64) *csr.Matrix {
	m, err := csr.New(rows, cols, start, index, value)
	if err != nil {
		panic(err)
	}
	return m
}
