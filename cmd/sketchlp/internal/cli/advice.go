package cli

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/internal/base/layout"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/ml"
)

// This file keeps the defaults of a fit from misleading.

// Cross-validation standardises features whose ranges differ unevenScales times. A penalty gets a warning from wideScales.
const unevenScales, wideScales = 10, 100

// scales describes the ranges of the features that vary.
type scales struct {
	// ratio is the widest range over the narrowest.
	ratio float64
	// comparable says that the features are measurements, and not sparse counts, in which a rare feature ought to cost more.
	comparable bool
}

// scalesOf looks at evenly spaced samples and features, which are the same on any number of ranks.
func (r *run) scalesOf(data *dataio.Samples) (s scales, err error) {
	const mostSamples, mostFeatures = 500, 500
	const rarest = 10 // a feature of a matrix shows its range if one sample in so many has it
	defer mapped.Guard(data.X, &s, &err)()
	samples, features := data.X.Dims()
	first, total := r.ranks.Offset(features)
	sampleStep, featureStep := 1+(samples-1)/mostSamples, 1+max(total-1, 0)/mostFeatures
	widest, narrowest, excess := 0.0, math.Inf(1), 0 // of nonzeros over zeros
	for j := (featureStep - first%featureStep) % featureStep; j < features; j += featureStep {
		low, high, seen, nonzeros := math.Inf(1), math.Inf(-1), 0, 0
		for i := 0; i < samples; i += sampleStep {
			v := data.X.At(i, j)
			low, high, seen = min(low, v), max(high, v), seen+1
			if v != 0 {
				nonzeros++
			}
		}
		excess += 2*nonzeros - seen
		if high > low && (data.Schema.Encoding != nil || rarest*nonzeros >= seen) {
			widest, narrowest = max(widest, high-low), min(narrowest, high-low)
		}
	}
	return scales{r.ranks.Greatest(widest) / -r.ranks.Greatest(-narrowest), r.ranks.Total(float64(excess)) > 0 || data.Schema.Encoding != nil}, nil
}

// chooseScaling reports whether to standardise for a penalty. It does so unasked only if λ is also left to it.
func (r *run) chooseScaling(data *dataio.Samples, f *lambdaFlags, asked bool) (standardize bool, err error) {
	if r.command.Flags().Changed("standardize") {
		return asked, nil
	}
	s, err := r.scalesOf(data)
	switch {
	case len(f.lambdas) == 0 && !f.path && s.comparable && s.ratio >= unevenScales:
		r.note("the scales of the features differ %.0f times, so lambda is for --standardize", s.ratio)
		return true, err
	case s.ratio >= wideScales && (len(f.lambdas) == 0 || slices.Max(f.lambdas) > 0):
		r.note("warning: the scales of the features differ %.0f times, and the penalty favours the large ones (see --standardize)", s.ratio)
	}
	return false, err
}

// warnIfConstant warns of an SVM that gives every training sample the same class.
func (r *run) warnIfConstant(model *ml.SVM, data *dataio.Samples, o *ml.SVMOptions) {
	if model.Status != sketchlp.Optimal || slices.ContainsFunc(model.Planes, hasWeights) && !r.predictsOneClass(model, data) {
		return
	}
	counts, most := map[float64]int{}, 0
	for _, label := range data.Target {
		counts[label]++
		most = max(most, counts[label])
	}
	var remedies []string
	if !o.Balanced && most*len(counts) > len(data.Target) {
		remedies = append(remedies, "--balanced")
	}
	r.warnOfConstantModel(model.Features, model.Lambda, o.Standardize, remedies)
}

func hasWeights(p ml.Plane) bool { return len(p.Index) > 0 }

// predictsOneClass is false on several ranks, where no one has all the features.
func (r *run) predictsOneClass(model *ml.SVM, data *dataio.Samples) bool {
	const mostEntries = 1 << 24 // a second pass over more is not worth a warning
	if samples, features := data.X.Dims(); r.ranks.Size() > 1 || float64(samples)*float64(features) > mostEntries {
		return false
	}
	labels, err := model.Predict(data.X)
	return err == nil && slices.Min(labels) == slices.Max(labels)
}

func (r *run) warnOfConstantModel(features int, lambda float64, standardized bool, remedies []string) {
	if lambda > 0 && r.command.Flags().Changed("lambda") {
		remedies = append(remedies, "a smaller --lambda")
	}
	if lambda > 0 && !standardized {
		remedies = append(remedies, "--standardize")
	}
	if features == 0 || remedies == nil {
		remedies = []string{"other features"}
	}
	r.note("warning: the model is constant: it predicts the same for every sample (try %s)", layout.List(remedies))
}
