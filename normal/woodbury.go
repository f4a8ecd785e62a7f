package normal

import (
	"errors"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
)

const (
	// A column is heavy above the leverage usualThreshold. Much above that, columns of the
	// support would be left light. Where no row has a unit column to keep Δ up, each heavy
	// column makes others heavy, and bareThreshold checks that.
	usualThreshold, bareThreshold = 1, 1.5
	// A solve that is slow lowers the threshold by thresholdFactor at a time, down to
	// leastThreshold. Each update takes it halfway back.
	thresholdFactor, leastThreshold = 4, 1e-6
	// The heavy columns are at first limited to a factor that takes as long as affordableSteps
	// steps. The limit grows by the factor limitGrowth whenever CG takes longer than that factor.
	affordableSteps, limitGrowth = 60, 1.3
)

// errSlow means that the Woodbury solver would take longer than its budget, or cannot
// reach the tolerance. It has left its best answer.
var errSlow = errors.New("normal: CG is too slow")

// woodbury is CG with the preconditioner P = Δ + C_H·W_H·C_Hᵀ, which has the heavy columns
// exactly and a diagonal for the rest. By Woodbury's formula P needs only a factor with a
// row for each heavy column, so no m×m matrix is formed.
type woodbury struct {
	system
	split *split
	k     capacitance
	projectedCG
	work workload
	d2   []float64

	selection   storage.Selection
	factored    []int // this rank's columns of K
	heavyWeight []float64
	// needsDouble says that float32 has proved too coarse, and keeping says when to try a kept factor.
	needsDouble bool
	keeping     backoff

	// budget is the nanoseconds that an update and its solves may take.
	budget    float64
	used      usage
	lastSolve float64 // the mean time of a solve in the last iteration
}

// usage is the estimated work since the last update.
type usage struct {
	update, solve float64
	wasted        float64 // on steps that a better factor would have saved
	solves, steps int
}

func newWoodbury(a *storage.Matrix) (*woodbury, error) {
	w := &woodbury{system: newSystem(a), work: measure(a), budget: math.Inf(1)}
	w.k.team, w.lastSolve = w.team, w.work.woodbury().solve
	const shortVectors, longVectors = 10, 4
	if err := memory.Claim(w.team.Context(), "the vectors of CG", 8*(shortVectors*w.work.rows+longVectors*float64(w.cols))); err != nil {
		return nil, err
	}
	var err error
	most := mostHeavy(a, w.work)
	w.split, err = newSplit(&w.system, w.affordable(most), most)
	w.projectedCG = newProjectedCG(a)
	return w, err
}

// mostHeavy returns the most heavy columns that are of use, and whose factor fits in half the memory left.
func mostHeavy(a *storage.Matrix, work workload) int {
	limit := min(work.storedCols, 2*work.rows)
	for limit > 1 && !fits(a, capacitanceMatrix, 2*workload{rows: limit}.denseBytes()) {
		limit *= 0.8
	}
	return int(limit)
}

// affordable returns the number of heavy columns whose factor takes as long as affordableSteps steps of CG.
func (w *woodbury) affordable(most int) int {
	h := float64(most)
	for h > 1 && w.work.capacitanceTime(h) > affordableSteps*(w.stepTime()+workload{rows: h}.square()) {
		h /= 1.05
	}
	return int(h)
}

func (w *woodbury) raiseLimit() {
	w.split.limit = int(limitGrowth*float64(max(w.split.limit, w.split.count))) + 1
}

func (w *woodbury) Name() string { return "woodbury" }

func (w *woodbury) IterationTime() float64 {
	return estimate{w.used.update, w.lastSolve}.IterationTime()
}

func (w *woodbury) SolvesPerUpdate() float64 {
	return estimate{w.used.update, w.lastSolve}.SolvesPerUpdate()
}

func (w *woodbury) Update(d2 []float64) error {
	if w.used.solves > 0 {
		w.review()
	}
	w.d2, w.used = d2, usage{}
	w.fold(d2)
	threshold := float64(usualThreshold)
	if numeric.MaxAbs(w.diagonal) == 0 {
		threshold = bareThreshold
	}
	w.split.threshold = min(math.Sqrt(thresholdFactor)*w.split.threshold, threshold)
	return w.precondition()
}

// review learns from the work of the last iteration.
func (w *woodbury) review() {
	w.lastSolve = w.used.solve / float64(w.used.solves)
	if w.k.grade == kept {
		w.keeping.succeed()
	}
	if w.k.grade == singlePrecision && w.used.wasted > w.singleSaving() {
		w.needsDouble = true
	}
	if w.split.limited && w.used.solve > w.k.factorTime(w.k.built) {
		w.raiseLimit()
	}
}

// precondition splits the columns, and factors K unless its last factor may still serve.
func (w *woodbury) precondition() error {
	if err := w.split.choose(); err != nil {
		return err
	}
	w.used.update += w.work.splitTime()
	keep, err := w.selectHeavy()
	if err != nil {
		return err
	}
	w.heavyWeight = w.split.overHeavy(w.heavyWeight, w.weight)
	w.k.set(w.heavyWeight, w.split.overHeavy(nil, w.split.leverage), w.split.inverseDelta, keep)
	w.resize(w.split.count)
	if keep {
		return nil
	}
	return w.factor()
}

// release frees the factor, and forgets the iteration that it was for.
func (w *woodbury) release() {
	w.k, w.selection, w.used = capacitance{team: w.team}, storage.Selection{}, usage{}
}

func (w *woodbury) overBudget() bool {
	return w.used.update+w.used.solve > w.budget
}

// addHeavy makes more columns heavy for a solve that is slow, and reports whether it could.
func (w *woodbury) addHeavy() (bool, error) {
	switch p := w.split; {
	case p.limited:
		w.raiseLimit()
	case p.count >= p.most, p.threshold < leastThreshold:
		return false, nil
	default:
		p.threshold /= thresholdFactor
	}
	return true, w.precondition()
}

// stepTime is the time of a step of CG, without its solves with K.
func (w *woodbury) stepTime() float64 {
	return 2*w.work.Pass + w.k.pass + 3*w.work.rows*cost.SolverVariable
}
