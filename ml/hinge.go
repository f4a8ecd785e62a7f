package ml

import (
	"cmp"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// hinge is the family of the SVM. Each plane sets one class against the rest.
type hinge struct{}

func (hinge) parameters(d dataset) (all, planes []float64) {
	classes := classesOf(d.y)
	return classes, positiveClasses(classes)
}

// positiveClasses returns the class that each plane sets against the rest.
func positiveClasses(classes []float64) []float64 {
	if len(classes) == 2 {
		return classes[1:]
	}
	return classes
}

// chains keeps the classes apart, since one's plane says nothing of another's.
func (hinge) chains(planes []float64) [][]int {
	chains := make([][]int, len(planes))
	for k := range chains {
		chains[k] = []int{k}
	}
	return chains
}

func (hinge) setLoss(f *loss, d dataset, class float64) {
	for i, weight := range d.weights {
		if d.y[i] == class {
			f.target[i], f.low[i], f.high[i] = 1, 0, weight
		} else {
			f.target[i], f.low[i], f.high[i] = -1, -weight, 0
		}
	}
}

// assignFolds deals the shuffled classes one after another, so that the folds and their
// fractions of each class are even.
func (hinge) assignFolds(d dataset, folds int, seed uint64) []int {
	labels, order := d.y, shuffled(len(d.y), seed)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(labels[a], labels[b]) })
	return deal(order, folds)
}

// checkFolds makes sure that two classes are left, whichever fold is held out.
func (hinge) checkFolds(d dataset, foldOf []int) error {
	firstFold, spread := map[float64]int{}, map[float64]bool{}
	for i, label := range d.y {
		if fold, seen := firstFold[label]; !seen {
			firstFold[label] = foldOf[i]
		} else if fold != foldOf[i] {
			spread[label] = true
		}
		if len(spread) == 2 {
			return nil
		}
	}
	return errors.New("cross-validation needs two classes with at least two samples each, in different folds")
}

// totalError is the weight of the samples that are misclassified.
func (hinge) totalError(m *fitted, scores *mat.Dense, d dataset) (sum float64) {
	for i, label := range labelsOf(scores, m.parameters) {
		if label != d.y[i] {
			sum += d.weights[i]
		}
	}
	return sum
}
