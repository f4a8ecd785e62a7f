package pc

import "slices"

// WorkingPairs returns copies of the x and s that Algorithm 1 or 2 is working on,
// also in the middle of an iteration. In the embedding, τ and κ come last.
func WorkingPairs(driver Driver) (x, s []float64) {
	w := driver.(*path)
	x, s = slices.Clone(w.at.t), slices.Clone(w.at.z)
	if w.embedding != nil {
		x, s = append(x, w.at.tau), append(s, w.at.kappa)
	}
	return x, s
}

var BoundsOf = (*Problem).bounds
