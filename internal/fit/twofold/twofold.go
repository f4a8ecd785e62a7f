// Package twofold computes with about 32 digits, as the unevaluated sum of two float64
// (Dekker's arithmetic). A sum is accurate to about 2⁻¹⁰⁴ of the size of its terms.
package twofold

import "math"

// A Float is high + low, where high is the nearest float64 to that sum.
type Float struct{ high, low float64 }

// Of returns v.
func Of(v float64) Float { return Float{high: v} }

// Vector returns a copy of v.
func Vector(v []float64) []Float {
	out := make([]Float, len(v))
	for k, x := range v {
		out[k].high = x
	}
	return out
}

// Value rounds a to float64.
func (a Float) Value() float64 { return a.high }

// Abs returns |a|, rounded.
func (a Float) Abs() float64 { return math.Abs(a.high) }

// Neg returns −a.
func (a Float) Neg() Float { return Float{-a.high, -a.low} }

// twoSum returns a + b rounded, and the error of that.
func twoSum(a, b float64) (sum, err float64) {
	sum = a + b
	part := sum - a
	return sum, (a - (sum - part)) + (b - part)
}

// twoProduct returns ab rounded, and the error of that. The conversion keeps the
// compiler from fusing the product into a later sum.
func twoProduct(a, b float64) (product, err float64) {
	product = float64(a * b)
	return product, math.FMA(a, b, -product)
}

func normalised(high, low float64) Float {
	sum := high + low
	return Float{sum, low - (sum - high)}
}

// Add returns a + b.
func (a Float) Add(b Float) Float {
	sum, err := twoSum(a.high, b.high)
	return normalised(sum, err+(a.low+b.low))
}

// Sub returns a − b.
func (a Float) Sub(b Float) Float { return a.Add(b.Neg()) }

// AddProduct returns a + bc.
func (a Float) AddProduct(b, c Float) Float {
	product, productErr := twoProduct(b.high, c.high)
	sum, err := twoSum(a.high, product)
	return normalised(sum, err+a.low+(productErr+b.high*c.low+b.low*c.high))
}

// Div returns a/b.
func (a Float) Div(b Float) Float {
	quotient := a.high / b.high
	return normalised(quotient, a.AddProduct(b, Of(-quotient)).high/b.high)
}

// Outside returns a − high or a − low if a lies above or below that interval, and otherwise 0.
func (a Float) Outside(low, high float64) float64 {
	return max(a.Sub(Of(high)).high, 0) + min(a.Sub(Of(low)).high, 0)
}

// AddDot returns a + Σ values[k]·v[index[k]], and the sum of the sizes of those products.
// Its error grows with the length, so long vectors should come in runs.
func (a Float) AddDot(values []float64, index []int, v []Float) (_ Float, terms float64) {
	high, low := a.high, a.low
	for k, i := range index {
		product, productErr := twoProduct(values[k], v[i].high)
		sum, err := twoSum(high, product)
		high, low, terms = sum, low+(err+(productErr+values[k]*v[i].low)), terms+math.Abs(product)
	}
	high, low = twoSum(high, low)
	return Float{high, low}, terms
}

// Axpy adds a·values[k] to dst[index[k]], and its size to terms[index[k]].
func Axpy(a Float, values []float64, index []int, dst []Float, terms []float64) {
	for k, i := range index {
		product, productErr := twoProduct(values[k], a.high)
		sum, err := twoSum(dst[i].high, product)
		dst[i] = normalised(sum, err+dst[i].low+(productErr+values[k]*a.low))
		terms[i] += math.Abs(product)
	}
}

// Sum returns Σv and Σ|v|.
func Sum(v []Float) (sum Float, terms float64) {
	var high, low float64
	for k, a := range v {
		next, err := twoSum(high, a.high)
		high, low, terms = next, low+(err+a.low), terms+a.Abs()
		if k%64 == 0 { // low would otherwise grow, and its errors with it
			high, low = twoSum(high, low)
		}
	}
	high, low = twoSum(high, low)
	return Float{high, low}, terms
}
