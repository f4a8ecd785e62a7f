package dense

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/testkit/tripwire"
	"github.com/sketchlp/sketchlp/kernels"
)

func TestBandsMatchOnePassAndCanBeStopped(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, order := range []int{band, 2*band + 37} {
		l := mat.NewDense(order, order, nil)
		l.Apply(func(i, j int, _ float64) float64 {
			return [...]float64{random.NormFloat64(), float64(order), math.NaN()}[cmp.Compare(j, i)+1]
		}, l)
		b := mat.Col(nil, 0, l)
		for name, solve := range map[string]func(*kernels.Team, blas64.General, []float64){"ForwardSubstitute": ForwardSubstitute, "BackSubstitute": BackSubstitute} {
			ctx, cancel := context.WithCancel(tripwire.Closely(t.Context()))
			team, got, want := kernels.NewTeam(ctx, 1), slices.Clone(b), slices.Clone(b)
			solve(nil, l.RawMatrix(), want)
			solve(team, l.RawMatrix(), got)
			if !floats.EqualApprox(got, want, 1e-13) {
				t.Errorf("%s of order %d differs in bands", name, order)
			}
			cancel()
			copy(got, b)
			solve(team, l.RawMatrix(), got)
			if !slices.Equal(got, b) {
				t.Errorf("%s of order %d went on once cancelled", name, order)
			}
		}
	}
}
