package countsketch

import (
	"fmt"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

// maxWidth leaves an entry one bit for its sign.
const maxWidth = 1 << 30

// A Sketch is a run of consecutive rows of W. It serves one goroutine at a time.
type Sketch struct {
	team      *kernels.Team
	rows      int
	blockSize int
	magnitude float64
	entries   [][]uint32 // per block and row: column<<1 | negative
	bounds    []int

	dst, src []float64
	mulTask  func(chunk, worker int)
}

// New returns a sketch of the given rows with the given nonzeros in each. Its
// width is rounded up to a multiple of nonzeros. Call [Sketch.Draw] before use.
func New(team *kernels.Team, rows, width, nonzeros int) (*Sketch, error) {
	if rows < 0 || nonzeros < 1 || width < nonzeros || width > maxWidth {
		return nil, fmt.Errorf("countsketch: no sketch has %d rows, width %d and %d nonzeros a row", rows, width, nonzeros)
	}
	w := &Sketch{
		team:      team,
		rows:      rows,
		blockSize: (width + nonzeros - 1) / nonzeros,
		magnitude: 1 / math.Sqrt(float64(nonzeros)),
		entries:   make([][]uint32, nonzeros),
		bounds:    shard.Even(rows, shard.Count(rows, cost.SketchGrain)),
	}
	for k := range w.entries {
		w.entries[k] = make([]uint32, rows)
	}
	w.mulTask = w.mulChunk
	return w, nil
}

// Dims returns the numbers of rows and columns.
func (w *Sketch) Dims() (rows, width int) { return w.rows, w.blockSize * len(w.entries) }

// Draw makes the sketch the rows from first onwards of the W that seed names.
func (w *Sketch) Draw(seed uint64, first int) {
	w.team.Run(len(w.bounds)-1, func(chunk, _ int) {
		low, high := w.bounds[chunk], w.bounds[chunk+1]
		for k, entries := range w.entries {
			key := numeric.Mix(numeric.Mix(seed) + uint64(k))
			for j := low; j < high; j++ {
				bits := numeric.Mix(key + uint64(first+j)*numeric.Golden)
				column := uint64(k*w.blockSize) + (bits>>32)*uint64(w.blockSize)>>32
				entries[j] = uint32(column<<1 | bits&1)
			}
		}
	})
}

// signed returns v with the entry's sign, without a branch to mispredict.
func signed(entry uint32, v float64) float64 {
	return math.Float64frombits(math.Float64bits(v) ^ uint64(entry)<<63)
}

// MulVec sets dst = W·x, without allocating.
func (w *Sketch) MulVec(dst, x []float64) {
	if rows, width := w.Dims(); len(dst) != rows || len(x) != width {
		panic("countsketch: vector lengths do not match the sketch")
	}
	w.dst, w.src = dst, x
	w.team.Run(len(w.bounds)-1, w.mulTask)
}

func (w *Sketch) mulChunk(chunk, _ int) {
	low, high := w.bounds[chunk], w.bounds[chunk+1]
	dst, x, magnitude := w.dst[low:high], w.src, w.magnitude
	clear(dst)
	for _, entries := range w.entries {
		for j, entry := range entries[low:high] {
			dst[j] += signed(entry, magnitude) * x[entry>>1]
		}
	}
}
