package ml

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// specifySVM checks the data of an SVM, and makes its weights final and positive.
func (c *call) specifySVM(x mat.Matrix, labels []float64, opts *SVMOptions) (specification, error) {
	if empty := c.locate(x); empty != nil {
		x = empty
	}
	d, err := opts.weigh(x, labels)
	if err == nil {
		err = cmp.Or(c.agree("their labels or sample weights", d.y, d.weights), c.agreeOnSwitches(opts.NoIntercept, opts.Standardize))
	}
	return specification{family: hinge{}, data: d, intercept: !opts.NoIntercept, standardize: opts.Standardize, pathProgress: opts.PathProgress}, err
}

func (o *SVMOptions) weigh(x mat.Matrix, labels []float64) (dataset, error) {
	d, err := newDataset(x, labels, "label", o.SampleWeights)
	if err != nil {
		return d, err
	}
	classes := classesOf(labels)
	if err := checkClasses(classes); err != nil {
		return d, err
	}
	if o.Balanced {
		d.balance()
	}
	if len(o.ClassWeights) == 0 && o.SampleWeights == nil {
		return d, nil
	}
	for _, label := range slices.Sorted(maps.Keys(o.ClassWeights)) {
		if !slices.Contains(classes, label) {
			return d, fmt.Errorf("there is a class weight for %v, but no sample has that label", label)
		}
		if err := checkNonNegative(fmt.Sprintf("the weight of class %v", label), o.ClassWeights[label]); err != nil {
			return d, err
		}
	}
	for i, label := range labels {
		if weight, ok := o.ClassWeights[label]; ok {
			d.weights[i] *= weight
		}
	}
	if d, err = d.withPositiveWeight(); err == nil && len(classesOf(d.y)) < 2 {
		err = fmt.Errorf("there is only one class with any weight: %v", d.y[0])
	}
	return d, err
}

// balance gives the same total weight to every class that has any.
func (d dataset) balance() {
	totals := make(map[float64]float64)
	for i, label := range d.y {
		if d.weights[i] > 0 {
			totals[label] += d.weights[i]
		}
	}
	fraction := floats.Sum(d.weights) / float64(len(totals))
	for i, label := range d.y {
		if d.weights[i] > 0 {
			d.weights[i] *= fraction / totals[label]
		}
	}
}

// classesOf returns the distinct labels in increasing order.
func classesOf(labels []float64) []float64 {
	// Two classes, the usual case, need no sorting.
	low, high := slices.Min(labels), slices.Max(labels)
	if !slices.ContainsFunc(labels, func(label float64) bool { return label != low && label != high }) {
		return slices.Compact([]float64{low, high})
	}
	return slices.Clone(slices.Compact(slices.Sorted(slices.Values(labels))))
}

func checkClasses(classes []float64) error {
	if len(classes) < 2 {
		return fmt.Errorf("there is only one class: every label is %v", classes[0])
	}
	for _, label := range classes {
		if len(classes) > 2 && label != math.Trunc(label) {
			return fmt.Errorf("the labels look like measurements, not classes: there are %d different ones, such as %v", len(classes), label)
		}
	}
	return nil
}
