package twofold

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func exact(a Float) *big.Rat {
	return new(big.Rat).Add(new(big.Rat).SetFloat64(a.high), new(big.Rat).SetFloat64(a.low))
}

func TestEveryOperationKeepsThirtyDigitsOfItsTerms(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() Float {
		high := math.Ldexp(random.NormFloat64(), random.IntN(40)-20)
		return normalised(high, high*random.NormFloat64()*0x1p-54)
	}
	check := func(name string, got Float, want *big.Rat, terms float64) {
		if err, _ := new(big.Rat).Sub(exact(got), want).Float64(); !(math.Abs(err) <= 1e-30*terms) {
			t.Fatalf("%s is off by %g, with terms of %g", name, err, terms)
		}
	}
	for range 500 {
		a, b, c, v := draw(), draw(), draw(), draw().high
		plusProduct := func(b, c Float) *big.Rat { return new(big.Rat).Add(exact(a), new(big.Rat).Mul(exact(b), exact(c))) }
		check("Sub", a.Sub(b), plusProduct(b, Of(-1)), a.Abs()+b.Abs())
		check("AddProduct", a.AddProduct(b, c), plusProduct(b, c), a.Abs()+b.Abs()*c.Abs())
		check("Div", a.Div(b), new(big.Rat).Quo(exact(a), exact(b)), a.Abs()/b.Abs())
		sum, terms := Sum([]Float{c, a, b, c.Neg()})
		check("Sum", sum, plusProduct(b, Of(1)), terms)
		dot, terms := a.AddDot([]float64{1, v, -1}, []int{1, 0, 1}, []Float{b, c})
		check("AddDot", dot, plusProduct(b, Of(v)), a.Abs()+terms)
		dst, sizes := []Float{a}, []float64{a.Abs()}
		Axpy(b, []float64{v}, []int{0}, dst, sizes)
		check("Axpy", dst[0], plusProduct(b, Of(v)), sizes[0])
	}
}
