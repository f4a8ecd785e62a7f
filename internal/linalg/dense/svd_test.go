package dense

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"
)

func gaussian(random *rand.Rand, rows, cols int) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, a)
	return a
}

func TestLeftMatchesGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range [][3]int{{1, 1, 1}, {7, 7, 7}, {60, 700, 60}, {40, 90, 13}} {
		rows, cols, rank := size[0], size[1], size[2]
		var b, gram, rebuilt, scaled mat.Dense
		b.Mul(gaussian(random, rows, rank), gaussian(random, rank, cols))
		var oracle mat.SVD
		oracle.Factorize(&b, mat.SVDNone)
		want := oracle.Values(nil)[:rank]
		gram.Mul(&b, b.T())

		raw, sigma, err := LeftSVD(nil, b.RawMatrix(), 1e-13)
		if err != nil || !floats.EqualApprox(sigma, want, 1e-13*want[0]) {
			t.Fatalf("%v: got %v, %v; want %v", size, sigma, err, want)
		}
		var ut mat.Dense
		ut.SetRawMatrix(raw)
		scaled.Mul(mat.NewDiagDense(rank, sigma), &ut)
		rebuilt.Mul(scaled.T(), &scaled)
		if !mat.EqualApprox(&rebuilt, &gram, 1e-13*want[0]*want[0]) {
			t.Errorf("%v: UΣ²Uᵀ is not BBᵀ", size)
		}
		var products mat.Dense
		products.Mul(&ut, ut.T())
		if !mat.EqualApprox(&products, mat.NewDiagDense(rank, slices.Repeat([]float64{1}, rank)), 1e-13) {
			t.Errorf("%v: U is not orthonormal", size)
		}
	}
}

// The product of the singular values is the determinant, which a scaling of the rows multiplies.
func TestSmallValuesOfAScaledMatrixAreAccurate(t *testing.T) {
	const order = 25
	b := gaussian(rand.New(rand.NewPCG(3, 4)), order, order)
	want, _ := mat.LogDet(b)
	for i := range order {
		exponent := -1.1 * float64(i*7%order)
		floats.Scale(math.Exp(exponent), b.RawRowView(i))
		want += exponent
	}
	_, sigma, err := LeftSVD(nil, b.RawMatrix(), 1e-15)
	got := 0.0
	for _, s := range sigma {
		got += math.Log(s)
	}
	if err != nil || !scalar.EqualWithinAbs(got, want, 1e-10) {
		t.Errorf("the logarithms add up to %v, want %v; %v", got, want, err)
	}
}

func TestZeroAndOverflow(t *testing.T) {
	if _, sigma, err := LeftSVD(nil, mat.NewDense(2, 3, nil).RawMatrix(), 1e-15); len(sigma) != 0 || err != nil {
		t.Errorf("zero has the values %v; %v", sigma, err)
	}
	for _, v := range []float64{1e200, math.NaN()} {
		if _, _, err := LeftSVD(nil, mat.NewDense(1, 2, []float64{1, v}).RawMatrix(), 1e-15); !errors.Is(err, ErrNotFinite) {
			t.Errorf("%v: %v", v, err)
		}
	}
}
