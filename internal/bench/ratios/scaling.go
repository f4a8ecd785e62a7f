package ratios

import (
	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

func (s *job) scaling() error {
	shapes := []workload.Shape{s.Large, s.Large}
	shapes[0].Cols /= 10
	small, large := s.Pursuit(shapes[0]), s.Pursuit(shapes[1])
	for _, setting := range settings {
		opts := sketchlp.Options{NoWorkingSet: setting.noWorkingSet}
		t, err := s.best(s.solve(small, opts), s.solve(large, opts))
		if err != nil {
			return err
		}
		var f [2]footprint
		for k, shape := range shapes {
			if f[k], err = s.footprint(memoryJob{Shape: shape, NoWorkingSet: setting.noWorkingSet}); err != nil {
				return err
			}
		}
		s.printf("bp %s to %s, %s", shapes[0], shapes[1], setting.name)
		s.printf("  time %.4g s to %.4g s: %.2f×", t[0], t[1], t[1]/t[0])
		s.printf("  peak memory %.0f MB to %.0f MB: %.2f×", f[0].Peak/1e6, f[1].Peak/1e6, f[1].Peak/f[0].Peak)
		s.printf("  peak memory over the matrix, at %s: %.2f×", s.Large, f[1].Peak/f[1].Matrix)
	}
	return nil
}
