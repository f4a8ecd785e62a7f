package pivot

import (
	"math/rand/v2"
	"testing"
)

func TestLowestIsAWeightedQuantile(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 5000 {
		points, total := make([]breakpoint, random.IntN(40)), 0.0
		for k := range points {
			points[k] = breakpoint{step: float64(random.IntN(1 + trial%50)), rise: float64(1 + random.IntN(5))}
			total += points[k].rise
		}
		descent := float64(random.IntN(int(total) + 3))
		end := lowest(points, descent)
		if (end == len(points)) != (total < descent || len(points) == 0) {
			t.Fatalf("rises of %v in all end at %d of %d for a descent of %v", total, end, len(points), descent)
		}
		if end == len(points) {
			continue
		}
		passed := 0.0
		for k, point := range points {
			if k < end {
				passed += point.rise
			}
			if k < end && point.step > points[end].step || k > end && point.step < points[end].step {
				t.Fatalf("%v is not in order around %d", points, end)
			}
		}
		if end > 0 && passed >= descent || passed+points[end].rise < descent {
			t.Fatalf("%v ends at %d for a descent of %v", points, end, descent)
		}
	}
}
