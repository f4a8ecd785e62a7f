package normal

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/cg"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/linalg/dense"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/operator"
)

const (
	// A sketch is slow if checkSteps steps do not cut the error by leastReduction.
	checkSteps     = 25
	leastReduction = 1e-2
	// errorFloor is the fraction of its first value below which the error is rounding.
	errorFloor = 1e-15
	// widestSketch, as a multiple of m, is where growing gives way to Q = M.
	widestSketch = 64
	// energyMargin bounds the M-norm of the error by the Q⁻¹-norm of the
	// residual, for any sketch that stretches no vector more than twofold.
	energyMargin = 2
)

// sketched is the paper's solver: an iteration preconditioned by a sketch.
type sketched struct {
	system
	q         *preconditioner
	options   SketchOptions
	work      workload
	iteration *cg.Iteration
	draws     uint64
	d2        []float64
	image     []float64 // Aᵀ·dy, added up from the steps
	meanSteps float64   // a running mean over recent solves

	// sizePerError is the last ratio of the size of u to the iteration's error.
	// It predicts when u is worth computing.
	sizePerError float64

	u          []float64
	tol        Tolerance
	bounds     []int
	chunkSizes []float64
	adjustTask func(chunk, worker int)
}

// NewSketched returns the solver that preconditions an iteration with a sketch
// of A·D, drawn afresh at each Update unless it is a wide one that still fits. Its solves allocate nothing.
func NewSketched(a *operator.Matrix, options SketchOptions) (Solver, error) {
	return construct(a, func(a *storage.Matrix) (Solver, error) { return newSketched(a, options) })
}

func newSketched(a *storage.Matrix, options SketchOptions) (*sketched, error) {
	_, cols := a.Dims()
	work := measure(a)
	size, err := options.sizeFor(work)
	if err != nil {
		return nil, err
	}
	if err := memory.Claim(a.Team().Context(), dense.NormalMatrix, work.sketchBytes(size)); err != nil {
		return nil, err
	}
	if _, ranks := a.Team().Rank(); options.SVD && ranks > 1 {
		return nil, errors.New("normal: the SVD needs all columns on one rank")
	}
	s := &sketched{system: newSystem(a), options: options, work: work, meanSteps: size.usualSteps(work), image: make([]float64, cols)}
	s.q = newPreconditioner(&s.system, options.SVD)
	s.bounds = shard.Even(cols, shard.Count(cols, cost.VectorGrain))
	s.chunkSizes, s.adjustTask = make([]float64, len(s.bounds)-1), s.adjustChunk
	return s, s.resize(size)
}

func (s *sketched) Name() string { return "sketch" }

func (s *sketched) cost() estimate { return s.work.sketched(s.q.size, s.meanSteps) }

func (s *sketched) IterationTime() float64   { return s.cost().IterationTime() }
func (s *sketched) SolvesPerUpdate() float64 { return s.cost().SolvesPerUpdate() }

func (s *sketched) resize(size sketchSize) (err error) {
	if err := s.q.resize(size); err != nil {
		return err
	}
	spectrum := size.spectrum(s.rows)
	if s.q.exact() {
		spectrum = cg.Spectrum{Min: 1, Max: 1}
	}
	s.iteration, err = cg.New(s.options.Iteration, s, s.rows, spectrum)
	return err
}

func (s *sketched) Update(d2 []float64) error {
	s.d2 = d2
	s.fold(d2)
	return s.draw()
}

func (s *sketched) draw() error {
	s.draws++
	seed := s.options.Seed<<20 ^ s.options.Seed>>44 + s.draws
	singular, err := s.q.draw(seed)
	if err != nil || !singular || s.q.exact() {
		return err
	}
	if lost := s.q.lostRank(seed); !lost || s.team.Err() != nil {
		return s.team.Err()
	}
	return s.drawLarger()
}

// drawLarger replaces a sketch that has failed: by a larger one, unless it was old.
func (s *sketched) drawLarger() error {
	if s.q.kept {
		s.q.drawn = false
		return s.draw()
	}
	size := s.q.size.grown()
	if size.width > min(widestSketch*s.rows, 4*s.q.totalCols) {
		size.heavy = s.q.totalCols
	}
	if size.heavy < s.q.totalCols {
		if err := memory.Claim(s.team.Context(), dense.NormalMatrix, s.work.sketchBytes(size)); err != nil {
			return err
		}
	}
	if err := s.resize(size); err != nil {
		return err
	}
	return s.draw()
}

// Precondition sets dst = Q⁻¹r.
func (s *sketched) Precondition(dst, r []float64) {
	copy(dst, r)
	s.q.Solve(dst)
}

func (s *sketched) Solve(dy, p []float64, delta float64) (Effort, error) {
	steps, err := s.iterate(dy, p, func(bool) bool {
		r, _ := s.iteration.Residual()
		return energyMargin*s.iteration.ErrorNorm() <= delta && floats.Norm(r, 2) <= delta
	})
	return Effort{Steps: steps}, err
}

func (s *sketched) SolveV(dy, u, p []float64, tol Tolerance) (Effort, error) {
	s.u, s.tol = u, tol
	s.sizePerError /= 2 // hope for better than last time, rather than take a step too many
	steps, err := s.iterate(dy, p, func(last bool) bool {
		if !last && s.sizePerError*s.iteration.ErrorNorm() > tol.Limit {
			return false
		}
		size := s.adjust()
		if ratio := size / s.iteration.ErrorNorm(); numeric.Finite(ratio) {
			s.sizePerError = ratio
		}
		return size <= tol.Limit
	})
	effort := Effort{Steps: steps, Adjusted: true}
	if s.dots != nil || steps == 0 {
		s.a.Unfold(s.image, dy)
		effort.Image = s.image
	}
	return effort, err
}

// iterate steps until done says so, and starts over with a larger sketch if
// this one is slow. When it can do no more it calls done with last set.
func (s *sketched) iterate(dy, p []float64, done func(last bool) bool) (steps int, err error) {
	defer func() { s.meanSteps += (float64(steps) - s.meanSteps) / 8 }()
	var first, checked float64
	start := func() {
		s.iteration.Start(dy, p)
		clear(s.image[:s.cols])
		first, checked = s.iteration.ErrorNorm(), s.iteration.ErrorNorm()
	}
	start()
	// A rank that has abandoned a solve with Q must not act on it, or it would fall out of step.
	for s.team.Err() == nil && !done(false) {
		it, slow := s.iteration, false
		if it.Steps() > 0 && it.Steps()%checkSteps == 0 {
			slow, checked = !(it.ErrorNorm() <= leastReduction*checked), it.ErrorNorm()
		}
		if slow && !s.q.exact() {
			if err := s.drawLarger(); err != nil {
				return steps, err
			}
			start()
			continue
		}
		if slow || it.ErrorNorm() <= errorFloor*first || it.Step() != nil {
			if s.team.Err() == nil {
				done(true)
			}
			break
		}
		steps++
		if s.dots != nil {
			kernels.Axpy(it.Length(), s.dots, s.image[:s.cols])
		}
	}
	return steps, s.team.Err()
}

// adjust sets u = −D·W·Bᵀ·Q⁻¹·r, so that A·u = −r, and returns its size.
// Q⁻¹r is the iteration's own preconditioned residual.
func (s *sketched) adjust() float64 {
	_, z := s.iteration.Residual()
	s.q.sketchedTransVec(s.u, z)
	s.team.Run(len(s.chunkSizes), s.adjustTask)
	total := s.chunkSizes[:1]
	if s.tol.Euclidean {
		total[0] = floats.Sum(s.chunkSizes)
		s.team.Sum(total)
	} else {
		total[0] = numeric.MaxAbs(s.chunkSizes)
		s.team.Max(total)
	}
	return math.Sqrt(total[0])
}

func (s *sketched) adjustChunk(chunk, _ int) {
	low, high := s.bounds[chunk], s.bounds[chunk+1]
	u := s.u[low:high]
	d2, scale := s.d2[low:][:len(u)], s.tol.Scale[low:][:len(u)]
	var sum, largest float64
	for j := range u {
		u[j] *= -d2[j]
		square := u[j] * scale[j] * u[j] * scale[j]
		sum += square
		if square > largest {
			largest = square
		}
	}
	s.chunkSizes[chunk] = largest
	if s.tol.Euclidean || math.IsNaN(sum) {
		s.chunkSizes[chunk] = sum
	}
}
