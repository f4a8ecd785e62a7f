package normal

import (
	"math"

	"github.com/sketchlp/sketchlp/kernels"
)

// Scores are binned by their exponent and leading bits: 16 bins to an octave,
// over the 128 octaves below the largest score.
const (
	binShift = 52 - 4
	binCount = 128 << 4
)

// heaviest appends to dst, in increasing order, the columns with the largest
// positive scores: at most limit over all ranks, and fewer where scores within
// about 5% of each other straddle the limit. A histogram finds the cut in O(n),
// and finds the same one however the columns are split among ranks.
func heaviest(team *kernels.Team, dst []int, score []float64, limit int) []int {
	largest := []float64{0}
	for _, s := range score {
		if s > largest[0] {
			largest[0] = s
		}
	}
	team.Max(largest)
	top := math.Float64bits(largest[0]) >> binShift
	bin := func(s float64) uint64 { return min(top-math.Float64bits(s)>>binShift, binCount-1) }

	counts := make([]float64, binCount)
	for _, s := range score {
		if s > 0 {
			counts[bin(s)]++
		}
	}
	team.Sum(counts)
	var cut uint64
	for left := float64(limit); cut < binCount && counts[cut] <= left; cut++ {
		left -= counts[cut]
	}
	for j, s := range score {
		if s > 0 && bin(s) < cut {
			dst = append(dst, j)
		}
	}
	return dst
}
