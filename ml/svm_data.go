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
	x, t := tableIn(x)
	if empty := c.locate(x); empty != nil {
		x = empty
	}
	spec := specification{
		family: hinge{}, intercept: !opts.NoIntercept, standardize: opts.Standardize, pathProgress: opts.PathProgress,
		schema: schemaOf(t), labels: opts.Labels, sampleWeights: weightsIn(t, opts.SampleWeights), givenFolds: opts.Folds,
	}
	if spec.labels == nil {
		spec.labels = labelsIn(t, labels)
	}
	d, err := opts.weigh(x, labels, &spec)
	if err == nil {
		err = cmp.Or(c.agree("their labels or sample weights", d.y, d.weights), c.agreeOnSwitches(opts.NoIntercept, opts.Standardize))
	}
	spec.data = d
	return spec, err
}

func (o *SVMOptions) weigh(x mat.Matrix, labels []float64, spec *specification) (dataset, error) {
	d, err := newDataset(x, labels, "label", spec.sampleWeights)
	if err != nil {
		return d, err
	}
	classes := classesOf(labels)
	if err := checkClasses(classes, spec.labels, len(labels)); err != nil {
		return d, err
	}
	if o.Balanced {
		d.balance()
	}
	if len(o.ClassWeights) == 0 && spec.sampleWeights == nil {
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

// checkClasses takes the texts that the classes stand for, or nil.
func checkClasses(classes []float64, texts []string, samples int) error {
	// Text with more classes than this, and than half the samples, is more likely a name for each sample.
	const mostNames = 20
	if texts != nil {
		if k := slices.IndexFunc(classes, func(c float64) bool { return c < 0 || c >= float64(len(texts)) || c != math.Trunc(c) }); k >= 0 {
			return fmt.Errorf("the label %v is no index into the %d texts of the labels", classes[k], len(texts))
		}
		if len(classes) == 1 {
			return fmt.Errorf("there is only one class: every label is %.40q", texts[int(classes[0])])
		}
		if len(classes) > max(mostNames, samples/2) {
			return fmt.Errorf("the labels look like names, not classes: there are %d different ones, such as %.40q", len(classes), texts[int(classes[0])])
		}
	}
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
