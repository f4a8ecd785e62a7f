package ml

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

const defaultFolds = 5

func shuffled(samples int, seed uint64) []int { return rand.New(rand.NewPCG(seed, 0)).Perm(samples) }

// deal returns the fold of each sample, when they are dealt out in the given order.
func deal(order []int, folds int) []int {
	foldOf := make([]int, len(order))
	for k, i := range order {
		foldOf[i] = k % folds
	}
	return foldOf
}

// cutFolds returns the fold of each sample that counts. No fold is empty.
func (spec specification) cutFolds(folds int, seed uint64) ([]int, error) {
	samples := len(spec.data.y)
	if spec.givenFolds == nil {
		if folds = cmp.Or(folds, min(defaultFolds, samples)); folds < 2 || folds > samples {
			return nil, fmt.Errorf("%d samples cannot be cut into %d folds; want from 2 to %d", samples, folds, samples)
		}
		return spec.assignFolds(spec.data, folds, seed), nil
	}
	if rows, _ := spec.data.x.Dims(); len(spec.givenFolds) != rows {
		return nil, fmt.Errorf("there are %d values in Folds for %d samples", len(spec.givenFolds), rows)
	}
	foldOf := make([]int, samples)
	for i := range foldOf {
		foldOf[i] = spec.givenFolds[spec.data.row(i)]
	}
	used := slices.Compact(slices.Sorted(slices.Values(foldOf)))
	if folds = cmp.Or(folds, max(len(used), 2)); len(used) != folds || folds < 2 || used[0] != 0 || used[folds-1] != folds-1 {
		return nil, fmt.Errorf("the samples of positive weight must fill the folds 0 to %d, and have %d folds from %d to %d", max(folds, 2)-1, len(used), used[0], used[len(used)-1])
	}
	return foldOf, nil
}

// A foldedPath is the fits of a cross-validation. The path on all the data is the first task, and each fold another.
type foldedPath struct {
	specification
	foldOf   []int
	guide    *guide
	progress pathProgress

	full []*fitted
	// errors holds the error of each λ for each fold that was finished, and stalled each task's stalled models.
	errors  [][]float64
	stalled []int
	// folds holds the models of each fold that was finished.
	folds [][]*fitted
	// stop is the status that cut the tasks short, if any.
	stop sketchlp.Status
}

// An earlyStop is the error with which a task that was cut short ends the later ones.
type earlyStop struct {
	task   int
	status sketchlp.Status
}

func (s earlyStop) Error() string { return string(s.status) }

func (c *call) fitFolds(spec specification, lambdas []float64, folds int) (*foldedPath, error) {
	foldOf, err := spec.cutFolds(folds, c.Seed)
	if err != nil {
		return nil, err
	}
	numbers := make([]float64, len(foldOf))
	for i, fold := range foldOf {
		numbers[i] = float64(fold)
	}
	if err := cmp.Or(c.agree("their folds", numbers), spec.checkFolds(spec.data, foldOf)); err != nil {
		return nil, err
	}
	folds = slices.Max(foldOf) + 1
	t, err := c.newPathTrainer(spec, lambdas)
	if err != nil {
		return nil, err
	}
	p := &foldedPath{
		specification: spec, foldOf: foldOf, progress: pathProgress{paths: 1 + folds},
		errors: make([][]float64, folds), stalled: make([]int, 1+folds), folds: make([][]*fitted, folds),
	}
	if len(lambdas) > 0 {
		p.guide = newGuide(lambdas, folds)
	} else {
		p.guide = newGuide(t.defaultFractions(), folds)
	}
	if t.stopped == nil {
		t.stopped = c.Ranks.Together(func() error { return p.prepare(c.Team.Context(), len(t.chains)) })
	}
	if err := failure(t.stopped); err != nil {
		return nil, err
	}
	err = c.NewTasks(1+folds, t.worthSharing((1+folds)*len(p.guide.wanted))).Each(func(k int, run *engine.Run) error {
		if k == 0 {
			return p.fitAll(c.on(run), t, lambdas)
		}
		return p.scoreFold(c.on(run), k-1)
	})
	stop, stopped := errors.AsType[earlyStop](err)
	if !stopped {
		return p, err
	}
	p.stop = stop.status
	// Folds that overtook the task are of no use without the whole path. They also make
	// the answer depend on the threads, which only a time limit or a cancellation may do.
	if stop.task == 0 || c.Team.Err() == nil {
		p.errors, p.stalled = p.errors[:max(stop.task-1, 0)], p.stalled[:stop.task+1]
		p.folds = p.folds[:len(p.errors)]
	}
	return p, nil
}

// prepare reads the caller's matrix for the last time, and allows for the guide's duals.
func (p *foldedPath) prepare(ctx context.Context, chains int) error {
	bytes := 0.0
	for _, wanted := range p.guide.wanted {
		if wanted {
			bytes += 8 * float64(chains) * float64(len(p.data.y))
		}
	}
	return cmp.Or(memory.Claim(ctx, "the starts of the folds", bytes), p.data.indexRows(ctx))
}

// fitAll fits the path on all the data, and passes it to the guide.
func (p *foldedPath) fitAll(c *call, t *trainer, lambdas []float64) (err error) {
	defer p.guide.close()
	if err := t.moveTo(c); err != nil {
		return err
	}
	first := t
	if t, p.guide.lambdas, err = t.orDefault(lambdas); err != nil {
		return err
	}
	if t != first {
		first.release()
	}
	p.full, err = t.path(p.guide.lambdas, &p.progress, func(k int) error {
		if k > 0 {
			p.guide.add(t)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if stop := p.review(0, p.full); stop != "" {
		return earlyStop{0, stop}
	}
	p.guide.add(t)
	t.release()
	return nil
}

// review counts the stalled models of a task's path, and returns the status that cut it short, if any.
func (p *foldedPath) review(task int, path []*fitted) sketchlp.Status {
	for _, model := range path {
		if model.Status == sketchlp.Stalled {
			p.stalled[task]++
		} else if engine.StoppedEarly(model.Status) {
			return model.Status
		}
	}
	return ""
}

// scoreFold finds the error of each λ on the samples of a fold, when fitted to the others.
func (p *foldedPath) scoreFold(c *call, fold int) error {
	var stop sketchlp.Status
	var scored []float64
	var path []*fitted
	err := c.Ranks.Together(func() (err error) {
		if path, err = p.fitWithout(c, fold); err != nil {
			return err
		}
		if stop = p.review(1+fold, path); stop == "" {
			scored, err = p.meanErrors(c, path, p.data.subset(func(i int) bool { return p.foldOf[i] == fold }))
		}
		return err
	})
	if err != nil {
		if stop, err = engine.StatusOf(err); err != nil {
			return err
		}
	}
	if stop != "" {
		return earlyStop{1 + fold, stop}
	}
	p.errors[fold], p.folds[fold] = scored, path
	return nil
}

// fitWithout fits the counterpart of the full path to the samples outside a fold.
func (p *foldedPath) fitWithout(c *call, fold int) ([]*fitted, error) {
	spec, samples := p.specification, make([]int, 0, len(p.foldOf))
	for i, f := range p.foldOf {
		if f != fold {
			samples = append(samples, i)
		}
	}
	spec.data, spec.covers = p.data.subset(func(i int) bool { return p.foldOf[i] != fold }), false
	// If the full path ends early, its task's error is the one that counts.
	if _, ok := p.guide.await(0); !ok {
		return nil, context.Canceled
	}
	fraction := floats.Sum(spec.data.weights) / floats.Sum(p.data.weights)
	lambdas := floats.ScaleTo(make([]float64, len(p.guide.lambdas)), fraction, p.guide.lambdas)
	t, err := c.newPathTrainer(spec, lambdas)
	if err != nil {
		return nil, err
	}
	return t.path(lambdas, &p.progress, func(k int) error {
		if !p.guide.wanted[k] {
			return nil
		}
		starts, ok := p.guide.await(k)
		if !ok {
			return context.Canceled
		}
		t.startFrom(starts, samples)
		return nil
	})
}

// meanErrors returns the error of each model on the held-out data.
func (p *foldedPath) meanErrors(c *call, path []*fitted, heldOut dataset) ([]float64, error) {
	ctx := c.Team.Context()
	x, err := heldOut.matrix(ctx)
	if err != nil {
		return nil, err
	}
	rows, err := design.NewRows(ctx, x)
	if err != nil {
		return nil, err
	}
	if err := rows.IndexFeatures(ctx); err != nil {
		return nil, err
	}
	means, weight := make([]float64, len(path)), floats.Sum(heldOut.weights)
	for k, model := range path {
		scores, err := c.scores(rows, model.planes)
		if err != nil {
			return nil, err
		}
		means[k] = p.totalError(model, scores, heldOut) / weight
	}
	return means, nil
}
