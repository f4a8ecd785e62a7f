package certificate_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sketchlp/sketchlp/internal/lp/certificate"
	"github.com/sketchlp/sketchlp/internal/lp/verify"
	"github.com/sketchlp/sketchlp/internal/testkit/testlp"
)

func TestNoiseIsCleanedAway(t *testing.T) {
	for seed := range uint64(300) {
		c := testlp.Generate(seed, testlp.Spec{Kind: testlp.Infeasible + testlp.Kind(seed%2), Rows: 30, Cols: 40, PerColumn: 4, Dependent: true})
		random, noisy := rand.New(rand.NewPCG(seed, 0)), slices.Clone(c.Ray)
		for k := range noisy {
			noisy[k] += 1e-7 * random.NormFloat64()
		}
		find, judge := certificate.Farkas, verify.Farkas
		if c.Kind == testlp.Unbounded {
			find, judge = certificate.Improving, verify.Improving
		}
		clean := find(nil, c.LP, noisy)
		if !slices.EqualFunc(clean, c.Ray, func(a, b float64) bool { return (a == 0) == (b == 0) }) {
			t.Fatalf("seed %d: got %v from %v", seed, clean, c.Ray)
		}
		if proof, _ := judge(context.Background(), c.LP, clean); !proof.Holds() {
			t.Errorf("seed %d: %+v", seed, proof)
		}
	}
}

func TestSolvableProblemsYieldNoRay(t *testing.T) {
	for seed := range uint64(300) {
		c := testlp.Generate(seed, testlp.Spec{Rows: 10, Cols: 15, PerColumn: 3, Degenerate: true, Dependent: true})
		if y, d := certificate.Farkas(nil, c.LP, c.Point.Y), certificate.Improving(nil, c.LP, c.Point.X); y != nil || d != nil {
			t.Errorf("seed %d: found %v and %v", seed, y, d)
		}
	}
}
