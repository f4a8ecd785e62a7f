package kernels

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

func lowerOf(g blas64.General) blas64.Symmetric {
	return blas64.Symmetric{Uplo: blas.Lower, N: g.Rows, Stride: g.Stride, Data: g.Data}
}

// blocksOn returns Blocks on the given number of threads, whatever the machine.
func blocksOn(ctx context.Context, tb testing.TB, threads int) *Blocks {
	saved := runtime.GOMAXPROCS(threads)
	team := NewTeam(ctx, threads)
	tb.Cleanup(func() {
		team.Close()
		runtime.GOMAXPROCS(saved)
	})
	return NewBlocks(team)
}

func TestGramMatchesGonum(t *testing.T) {
	shapes := [][2]int{{3, 0}, {61, 530}, {251, 33}, {150, 2050}, {21, 17001}}
	for rows := range 28 {
		shapes = append(shapes, [2]int{rows, 1 + rows*5%19}, [2]int{rows, 2*partDepth + rows})
	}
	eachLevel(t, func(t *testing.T) {
		m, blocks := newArena(t, amongNaNs), blocksOn(t.Context(), t, 2)
		for _, shape := range shapes {
			checkGram(t, m, blocks, shape[0], shape[1], nil)
			checkGram(t, m, blocks, shape[0], shape[1], m.weights(shape[1]))
			m.release()
		}
	})
}

func checkGram(t *testing.T, m *arena, blocks *Blocks, rows, terms int, weight []float64) {
	a, transposed, g, gTrans := m.matrix(rows, terms), m.matrix(terms, rows), m.matrix(rows, rows), m.matrix(rows, rows)
	weighted, want := cloneMatrix(a), cloneMatrix(g)
	for i := range rows {
		for k, v := range rowOf(a, i) {
			rowOf(transposed, k)[i] = v
			if weight != nil {
				rowOf(weighted, i)[k] *= weight[k]
			}
		}
		copy(rowOf(gTrans, i), rowOf(g, i))
		m.pad(rowOf(g, i)[i+1:])
		m.pad(rowOf(gTrans, i)[i+1:])
	}
	if !isEmpty(a) {
		blas64.Gemm(blas.NoTrans, blas.Trans, 1, weighted, a, 1, want)
	}
	must(t, blocks.AddGram(g, a, weight))
	must(t, blocks.AddGramTrans(gTrans, transposed, weight))
	shape := fmt.Sprintf(" of %d×%d", rows, terms)
	wantCloseMatrix(t, "AddGram"+shape, g, want, true, terms)
	wantCloseMatrix(t, "AddGramTrans"+shape, gTrans, want, true, terms)
}

func TestMulTransMatchesGonum(t *testing.T) {
	shapes := [][3]int{{0, 3, 2}, {3, 0, 2}, {3, 2, 0}, {260, 251, 20}, {70, 30, 300}, {30, 270, 9}}
	for rows := 1; rows < 20; rows++ {
		for cols := 1; cols < 30; cols += 3 {
			shapes = append(shapes, [3]int{rows, cols, 1 + (rows+cols)%11})
		}
	}
	eachLevel(t, func(t *testing.T) {
		m, blocks := newArena(t, amongNaNs), blocksOn(t.Context(), t, 2)
		for _, shape := range shapes {
			rows, cols, depth := shape[0], shape[1], shape[2]
			x, both := m.matrix(rows, depth), m.matrix(max(rows, cols), depth)
			top, bottom := both, both
			top.Rows, bottom.Rows = rows, cols
			for _, pair := range [][2]blas64.General{{x, bottom}, {top, bottom}} {
				for _, lowerOnly := range []bool{false, true} {
					c := m.matrix(rows, cols)
					want := cloneMatrix(c)
					if !isEmpty(c) && depth > 0 {
						blas64.Gemm(blas.NoTrans, blas.Trans, -1, pair[0], pair[1], 1, want)
					}
					must(t, blocks.SubMulTrans(c, pair[0], pair[1], lowerOnly))
					wantCloseMatrix(t, fmt.Sprint(shape, lowerOnly), c, want, lowerOnly, depth)
					if !isEmpty(c) && depth > 0 {
						blas64.Gemm(blas.NoTrans, blas.Trans, 0.5, pair[0], pair[1], 1, want)
					}
					must(t, blocks.AddMulTrans(c, 0.5, pair[0], pair[1], lowerOnly))
					wantCloseMatrix(t, fmt.Sprint(shape, lowerOnly, " and back"), c, want, lowerOnly, depth)
				}
			}
			m.release()
		}
	})
}

// A blockJob is a call that is large enough to be shared, and what it writes to.
type blockJob struct {
	start blas64.General
	run   func(b *Blocks, result blas64.General) error
}

func blockJobs(m *arena) map[string]blockJob {
	wide, thin, weight := m.matrix(250, 300), m.matrix(20, 9000), m.weights(9000)
	tall := m.matrix(9000, 20)
	return map[string]blockJob{
		"Gram": {m.matrix(250, 250), func(b *Blocks, g blas64.General) error { return b.AddGram(g, wide, weight[:300]) }},
		"thin": {m.matrix(20, 20), func(b *Blocks, g blas64.General) error { return b.AddGram(g, thin, weight) }},
		"tall": {m.matrix(20, 20), func(b *Blocks, g blas64.General) error { return b.AddGramTrans(g, tall, weight) }},
		"SubMulTrans": {m.matrix(250, 50), func(b *Blocks, c blas64.General) error {
			return b.SubMulTrans(c, wide, numeric.Block(wide, 100, 0, 50, 300), false)
		}},
		"Cholesky": {definite(m, 350, 300), func(b *Blocks, a blas64.General) error {
			_, err := b.Cholesky(a, nil)
			return err
		}},
	}
}

func TestBlocksGiveTheSameBitsOnAnyTeam(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		for name, job := range blockJobs(newArena(t, amongNaNs)) {
			want := cloneMatrix(job.start)
			must(t, job.run(NewBlocks(nil), want))
			for threads := 1; threads <= 3; threads++ {
				got := cloneMatrix(job.start)
				must(t, job.run(blocksOn(t.Context(), t, threads), got))
				for i := range want.Rows {
					lower := min(i+1, want.Cols)
					if !slices.Equal(rowOf(got, i)[:lower], rowOf(want, i)[:lower]) {
						t.Fatalf("%s: row %d differs on %d threads", name, i, threads)
					}
				}
			}
		}
	})
}

// countdown is a context that is cancelled after some calls of Err.
type countdown struct {
	context.Context
	left atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestBlocksStopWhenCancelled(t *testing.T) {
	for name, job := range blockJobs(newArena(t, amongNaNs)) {
		finished, stopped := cloneMatrix(job.start), cloneMatrix(job.start)
		must(t, job.run(NewBlocks(nil), finished))
		ctx := &countdown{Context: t.Context()}
		ctx.left.Store(5)
		if err := job.run(blocksOn(ctx, t, 2), stopped); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: error is %v", name, err)
		}
		if last := stopped.Rows - 1; slices.Equal(rowOf(stopped, last), rowOf(finished, last)) {
			t.Errorf("%s ran to its end", name)
		}
	}
}

func TestKernelsDoNotAllocate(t *testing.T) {
	m := newArena(t, amongNaNs)
	blocks := blocksOn(t.Context(), t, 1)
	for name, job := range blockJobs(m) {
		result := cloneMatrix(job.start)
		if n := testing.AllocsPerRun(2, func() {
			copy(result.Data, job.start.Data)
			must(t, job.run(blocks, result))
		}); n != 0 {
			t.Errorf("%s allocates %v times", name, n)
		}
	}
	a, x, y, dots := definite(m, 20, 20), m.vector(20), m.vector(20), m.vector(20)
	s, _ := randomSparse(m, 20, upTo(19), false)
	if n := testing.AllocsPerRun(2, func() {
		Axpy(Dot(x, x), x, y)
		MulVec(y, a, x)
		AddMulTransVec(y, a, x)
		AddNormal(y, dots, a, x, x)
		SolveLower(a, y)
		SolveLowerTrans(a, y)
		s.Slice(0, 20).MulVec(y, x)
		s.AddMulTransVec(y, x)
		s.AddNormal(y, x, x)
	}); n != 0 {
		t.Errorf("the row kernels allocate %v times", n)
	}
}
