package l1

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"
)

func TestItemsAreCentred(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		low, high := -rapid.Float64Range(0, 10).Draw(t, "low"), rapid.Float64Range(0.1, 10).Draw(t, "high")
		x, mu := rapid.Float64Range(-1e3, 1e3).Draw(t, "x"), rapid.Float64Range(1e-9, 10).Draw(t, "mu")
		atValue, atDual := itemAtValue(0, x, low, high, mu), itemAtDual(0, x, low, high, 0.01, mu)
		for _, it := range []item{atValue, atDual} {
			got := []float64{it.plus * it.upperSlack / mu, it.minus * it.lowerSlack / mu, it.dual + it.upperSlack, it.dual - it.lowerSlack}
			if !(it.slack() > 0) || !floats.EqualApprox(got, []float64{1, 1, high, low}, 1e-12) {
				t.Errorf("%+v is off centre", it)
			}
		}
		if math.Abs(atValue.value()-x) > 1e-9*(1+math.Abs(x)) || x > low+0.01 && x < high-0.01 && math.Abs(atDual.dual-x) > 1e-12 {
			t.Errorf("%+v or %+v has lost %v", atValue, atDual, x)
		}
	})
}
