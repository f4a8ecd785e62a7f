package ratios

import (
	"bytes"
	_ "embed"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/bench/peer"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// calls is how often a trial calls a kernel, for the least time.
	calls = 8
	// gramDepth is the number of columns of the Gram product for each of its rows,
	// as in a sketch.
	gramDepth = 4
	// readChunks splits the plain read finely enough to keep every thread busy.
	readChunks = 256
)

// kernel returns a trial of work. Each call follows one of prepare, which is not timed.
func kernel(prepare func(), work func() error) trial {
	return func() (float64, error) {
		least := math.Inf(1)
		for range calls {
			prepare()
			start := time.Now()
			if err := work(); err != nil {
				return 0, err
			}
			least = min(least, time.Since(start).Seconds())
		}
		return least, nil
	}
}

// bandwidth compares the fused product with the fastest of several plain reads of the
// same memory, since a core reads faster from several streams than from one.
func (s *job) bandwidth() error {
	team := kernels.NewTeam(s.ctx, s.Threads)
	defer team.Close()
	a := s.Pursuit(s.Large).Problem.(workload.Pursuit).A
	columns, err := storage.NewColumns(team, a)
	if err != nil {
		return err
	}
	if transposed, ok := a.(mat.Transpose); ok {
		a = transposed.Matrix
	}
	stored := a.(*mat.Dense)
	ones := slices.Repeat([]float64{1}, max(s.Large.Rows, s.Large.Cols))
	pass := func(task func(chunk, worker int)) trial {
		return kernel(func() {}, func() error { team.Run(readChunks, task); return team.Err() })
	}
	raw, dots := stored.RawMatrix(), make([]float64, len(ones))
	dst := make([]float64, s.Large.Rows)
	t, err := s.best(
		kernel(func() {}, func() error {
			columns.MulNormal(dst, ones[:s.Large.Cols], ones[:s.Large.Rows])
			return team.Err()
		}),
		pass(func(chunk, _ int) {
			part := raw.Data[len(raw.Data)*chunk/readChunks : len(raw.Data)*(chunk+1)/readChunks]
			half := len(part) / 2
			kernels.Dot(part[:half], part[len(part)-half:])
		}),
		pass(func(chunk, _ int) {
			if low, high := raw.Rows*chunk/readChunks, raw.Rows*(chunk+1)/readChunks; low < high {
				kernels.MulVec(dots[low:high], stored.Slice(low, high, 0, raw.Cols).(*mat.Dense).RawMatrix(), ones[:raw.Cols])
			}
		}))
	if err != nil {
		return err
	}
	gigabytes, read := 8e-9*float64(len(raw.Data)), min(t[1], t[2])
	s.printf("%s (%.2g GB): fused %.1f GB/s, read %.1f GB/s: %.0f%%", s.Large, gigabytes, gigabytes/t[0], gigabytes/read, 100*read/t[0])
	return nil
}

//go:embed openblas.c.txt
var openBLASTimer []byte

func (s *job) blas() error {
	dir, err := os.MkdirTemp("", "sketchlp-blas")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	timer := filepath.Join(dir, "timer")
	compile := exec.CommandContext(s.ctx, "cc", "-O2", "-o", timer, "-x", "c", "-", "-lopenblas")
	compile.Stdin = bytes.NewReader(openBLASTimer)
	if out, err := compile.CombinedOutput(); err != nil {
		reason, _, _ := strings.Cut(string(out), "\n")
		s.printf("skipped, for want of a C compiler or libopenblas: %v %s", err, reason)
		return s.ctx.Err()
	}

	m, n := s.Large.Rows, gramDepth*s.Large.Rows
	var build string
	theirs := func(routine string) trial {
		return func() (float64, error) {
			cmd := exec.CommandContext(s.ctx, timer, routine, strconv.Itoa(m), strconv.Itoa(n), strconv.Itoa(calls))
			cmd.Env = peer.Environment(s.Threads, false)
			out, err := cmd.Output()
			if err != nil {
				return 0, fmt.Errorf("timing %s: %w", routine, err)
			}
			var seconds string
			seconds, build, _ = strings.Cut(strings.TrimSpace(string(out)), " ")
			return strconv.ParseFloat(seconds, 64)
		}
	}
	team := kernels.NewTeam(s.ctx, s.Threads)
	defer team.Close()
	gram, cholesky := s.ownKernels(kernels.NewBlocks(team), m, n)
	t, err := s.best(gram, theirs("dsyrk"), cholesky, theirs("dpotrf"))
	if err != nil {
		return err
	}
	s.printf("%s", build)
	square := 1e-9 * float64(m) * float64(m)
	for k, row := range []struct {
		name  string
		flops float64
	}{{fmt.Sprintf("Gram %dx%d", m, n), square * float64(n)}, {fmt.Sprint("Cholesky ", m), square * float64(m) / 3}} {
		ours, theirs := t[2*k], t[2*k+1]
		s.printf("%s: %.1f GFLOP/s, OpenBLAS %.1f: %.0f%%", row.name, row.flops/ours, row.flops/theirs, 100*theirs/ours)
	}
	return nil
}

// ownKernels returns trials of the Gram product and of the factorisation of its
// result. Ours applies weights, as in a solve, which dsyrk is spared.
func (s *job) ownKernels(blocks *kernels.Blocks, m, n int) (gram, cholesky trial) {
	a := workload.Gaussian(rand.New(rand.NewPCG(s.Seed, 0)), n, m, 1).RawMatrix()
	g, factor, weight := mat.NewDense(m, m, nil), mat.NewDense(m, m, nil), slices.Repeat([]float64{1}, n)
	gram = kernel(g.Zero, func() error { return blocks.AddGramTrans(g.RawMatrix(), a, weight) })
	cholesky = kernel(func() { factor.Copy(g) }, func() error {
		dropped, err := blocks.Cholesky(factor.RawMatrix(), nil)
		if dropped > 0 {
			return fmt.Errorf("the factorisation dropped %d pivots", dropped)
		}
		return err
	})
	return gram, cholesky
}
