package l1

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/kernels"
)

// standardiseView makes b a view of x, for a block too large to copy from its
// file. The shifts and scales are those that a copy would get.
func (b *block) standardiseView(team *kernels.Team, x *mapped.View) error {
	samples, features := x.Dims()
	if b.intercept && x.Dense() {
		mapped.NewProducts(team, x).MulTransVec(b.shift[:features], filled(samples, 1))
		floats.Scale(1/float64(samples), b.shift)
	}
	centred := x.Scaled(b.intercept, b.shift, filled(len(b.scale), 1))
	for j, square := range centred.SquaredNorms(team, true) {
		b.scale[j] = inverseLength(square, b.shift[j])
	}
	b.matrix = x.Scaled(b.intercept, b.shift, b.scale)
	return team.Err()
}
