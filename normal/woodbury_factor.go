package normal

import "github.com/sketchlp/sketchlp/internal/linalg/storage"

// This file decides which factor of K the Woodbury solver uses: the last one, a new one in
// float32, or one in float64. Each is replaced once it has wasted more steps than it saved.

const (
	// A factor is kept only while at least the fraction stillHeavy of its columns are heavy.
	stillHeavy = 0.9
	// A kept factor may waste the fraction keptWaste of a new one's time before it is replaced.
	keptWaste = 0.25
	// usualInnerSteps is about the number of solves with a good factor of K in an iteration.
	usualInnerSteps = 12
)

// selectHeavy gives K its columns. It reports whether they are those of its factor, and that
// is worth trying, in which case it restores any that have just turned light.
func (w *woodbury) selectHeavy() (keep bool, err error) {
	p, order := w.split, w.k.order()
	if w.k.columns != nil && p.outside(w.factored) == 0 {
		worthKeeping := keptWaste*w.k.factorTime(w.k.built) > usualInnerSteps*w.k.stepTime()/2
		if worthKeeping && float64(p.count) >= stillHeavy*float64(order) && w.keeping.due() {
			p.take(w.factored)
			_, err := p.setDiagonal()
			return true, err
		}
		if p.count == order {
			return false, nil
		}
	}
	w.k.columns = nil // frees them
	own, err := w.selection.Select(w.stored, p.heavy)
	if err != nil {
		return false, err
	}
	all, err := storage.Gather(w.team, own)
	if err != nil {
		return false, err
	}
	w.factored = p.heavy
	w.k.setColumns(all)
	return false, nil
}

// factor makes a new factor of K, in float32 if that saves more than the steps that it adds.
func (w *woodbury) factor() error {
	g := singlePrecision
	if w.needsDouble || w.singleSaving() < usualInnerSteps*w.k.stepTime() {
		g = doublePrecision
	}
	w.used.update += w.k.factorTime(g)
	w.used.wasted = 0
	if w.overBudget() {
		return errSlow
	}
	err := w.k.factor(g)
	w.needsDouble = w.needsDouble || w.k.grade > g
	return err
}

func (w *woodbury) singleSaving() float64 {
	return w.k.factorTime(doublePrecision) - w.k.factorTime(singlePrecision)
}

// improveFactor replaces a factor that has failed, or has wasted more time than it saved.
// It reports whether it did.
func (w *woodbury) improveFactor(failed bool) (bool, error) {
	switch {
	case w.k.grade == kept && (failed || w.used.wasted > keptWaste*w.k.factorTime(w.k.built)):
		w.keeping.fail()
	case w.k.grade == singlePrecision && (failed || w.used.wasted > 2*w.k.factorTime(doublePrecision)):
		w.needsDouble = true
	default:
		return false, nil
	}
	return true, w.factor()
}
