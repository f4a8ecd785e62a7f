package pmm

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/dist/collective"
)

const (
	// probes is the number of random sign vectors that estimate a length, here and in
	// storage.FromProducts. The logarithm of a squared estimate has a variance of about 2/probes.
	probes = 32
	// shortestRow is the fraction of the longest row below which a row may be nothing but rounding.
	shortestRow = 1e-8
)

// equilibrate chooses R and C so that the columns of RAC have about unit length, and
// the rows about equal lengths.
func (m *Method) equilibrate() error {
	copy(m.columnScale, m.a.FeatureNorms())
	invertLengths(m.columnScale, m.a.Ranks)
	rows, err := m.probe(m.mulVec, m.a.Samples, m.a.First, m.w)
	if err != nil {
		return err
	}
	floor := shortestRow * numeric.MaxAbs(rows)
	for i, length := range rows {
		if length < floor {
			rows[i] = 0
		}
	}
	invertLengths(rows, nil)
	if floats.Min(rows) == floats.Max(rows) {
		return nil
	}
	m.rowScale = rows
	columns, err := m.probe(m.mulTransVec, m.a.Features, 0, m.direction)
	if err != nil {
		return err
	}
	invertLengths(columns, m.a.Ranks)
	floats.Mul(m.columnScale, columns)
	return nil
}

// probe estimates the lengths of the rows of a matrix from E (aᵢ·s)² = ‖aᵢ‖² for random
// signs s. The entries of signs are numbered from first, so that a sign does not depend on the ranks.
func (m *Method) probe(multiply func(dst, v []float64), rows, first int, signs []float64) ([]float64, error) {
	bits, random := make([]uint32, len(signs)), new(rand.PCG)
	for k := range bits {
		random.Seed(uint64(first+k), uint64(first+k))
		bits[k] = uint32(random.Uint64())
	}
	lengths, product := make([]float64, rows), make([]float64, rows)
	for bit := range probes {
		if err := m.team.Err(); err != nil {
			return nil, err
		}
		for k := range signs {
			signs[k] = float64(bits[k]>>bit&1)*2 - 1
		}
		multiply(product, signs)
		for i, dot := range product {
			lengths[i] += dot * dot / probes
		}
	}
	for i, square := range lengths {
		lengths[i] = math.Sqrt(square)
	}
	return lengths, nil
}

// invertLengths replaces estimated lengths by their inverses. Where the error of the estimates
// explains their spread, they get one common value: dividing by that error would only
// spoil a matrix that is well scaled. A length of zero gets the common value too.
func invertLengths(lengths []float64, ranks *collective.Group) {
	const variance = 0.5 / probes // of the logarithm of a length
	logs := make([]float64, len(lengths))
	for k, length := range lengths {
		logs[k] = math.Log(length)
	}
	band := 6 * math.Sqrt(variance)
	centre, _ := moments(logs, 0, math.MaxFloat64, ranks)
	common, spread := moments(logs, centre, band, ranks)
	for k, l := range logs {
		if !numeric.Finite(l) || spread < 1.5*variance && math.Abs(l-centre) <= band {
			l = common
		}
		lengths[k] = math.Exp(-l)
	}
}

// moments returns the mean and variance of the values within a radius of a centre, or the centre and 0.
func moments(values []float64, centre, radius float64, ranks *collective.Group) (mean, variance float64) {
	var sums [3]float64
	for _, v := range values {
		if d := v - centre; math.Abs(d) <= radius {
			sums[0], sums[1], sums[2] = sums[0]+1, sums[1]+d, sums[2]+d*d
		}
	}
	ranks.Sum(sums[:])
	count := max(sums[0], 1)
	shift := sums[1] / count
	return centre + shift, sums[2]/count - shift*shift
}

// mulVec sets dst = RACx.
func (m *Method) mulVec(dst, x []float64) {
	m.Products++
	m.a.MulVec(dst, floats.MulTo(m.columnWork, x, m.columnScale))
	floats.Mul(dst, m.rowScale)
}

// mulTransVec sets dst = (RAC)ᵀy.
func (m *Method) mulTransVec(dst, y []float64) {
	m.Products++
	m.a.MulTransVec(dst, floats.MulTo(m.rowWork, y, m.rowScale))
	floats.Mul(dst, m.columnScale)
}
