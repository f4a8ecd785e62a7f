package ratios

import (
	"bytes"
	"math/rand/v2"
	"time"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/mps"
	"github.com/sketchlp/sketchlp/modeling"
)

// modeling times a random model of a million terms, from nothing to a Problem, against reading its MPS file from memory.
func (s *job) modeling() error {
	const rows, cols, perRow = 100_000, 100_000, 10
	for _, style := range []struct {
		name string
		sum  func(coefficients []float64, v []modeling.Var) modeling.Expr
	}{
		{"by Dot", modeling.Dot[modeling.Var]},
		{"a term at a time", func(coefficients []float64, v []modeling.Var) (sum modeling.Expr) {
			for k, c := range coefficients {
				sum = sum.Plus(v[k].Times(c))
			}
			return sum
		}},
	} {
		var m *modeling.Model
		build := func() (float64, error) {
			start, random := time.Now(), rand.New(rand.NewPCG(s.Seed, 0))
			m = modeling.New("random")
			x, coefficients, chosen := m.Vector("x", cols, 0, 1), make([]float64, perRow), make([]modeling.Var, perRow)
			sums := make([]modeling.Expr, rows)
			for i := range sums {
				for k := range chosen {
					coefficients[k], chosen[k] = float64(1+random.IntN(99)), x[random.IntN(cols)]
				}
				sums[i] = style.sum(coefficients, chosen)
			}
			m.ConstrainAll("row", sums, 1, modeling.Inf)
			m.Minimize(modeling.Sum(x...))
			_, err := m.Problem(s.ctx)
			return time.Since(start).Seconds(), err
		}
		var file bytes.Buffer
		if _, err := build(); err != nil {
			return err
		}
		if err := m.WriteMPS(s.ctx, &file); err != nil {
			return err
		}
		t, err := s.best(build, func() (float64, error) {
			start := time.Now()
			_, err := mps.Read(s.ctx, bytes.NewReader(file.Bytes()), &mps.Options{Options: format.Options{Threads: s.Threads}})
			return time.Since(start).Seconds(), err
		})
		if err != nil {
			return err
		}
		s.printf("%-17s built in %.0f ms and read in %.0f ms: %.2f×", style.name, 1e3*t[0], 1e3*t[1], t[1]/t[0])
	}
	return nil
}
