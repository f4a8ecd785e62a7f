package simplex

import "github.com/sketchlp/sketchlp/internal/base/numeric"

// A cycleWatch notices a basis that keeps coming back, as it does where rounding swamps the perturbations. It
// compares a hash of each basis that is factored with that of one which it marks at ever longer intervals (Brent, 1980).
type cycleWatch struct {
	marked        uint64
	seen, returns int
}

// record takes the basic variables, in any order.
func (w *cycleWatch) record(basic []int32) {
	var hash uint64
	for _, j := range basic {
		hash += numeric.Mix(uint64(j))
	}
	w.seen++
	switch {
	case w.seen&(w.seen-1) == 0:
		w.marked, w.returns = hash, 0
	case hash == w.marked:
		w.returns++
	}
}

func (w *cycleWatch) cycles() bool { return w.returns >= mostReturns }
