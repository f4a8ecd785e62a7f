package ml

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

const (
	// The default path has pathLength values of λ, from λ_max down to a fraction of
	// it. Wide data is soon separated, and then a smaller λ changes nothing.
	pathLength  = 20
	widePathEnd = 1e-2
	tallPathEnd = 1e-3
)

// FitSVMPath fits an SVM for each λ in turn, starting each from the one before.
// That pays most if the values decrease. If lambdas is empty there are 20, in
// geometric steps from [LambdaMax] to a hundredth of it, or to a thousandth if
// there are more samples than features.
//
// A path that stops early is shorter, and its last model's Status says why.
func FitSVMPath(ctx context.Context, x mat.Matrix, labels, lambdas []float64, opts *SVMOptions) ([]*SVM, error) {
	opts = cmp.Or(opts, new(SVMOptions))
	return onEveryRank(ctx, x, &opts.Options, opts.Ranks, func(c *call) ([]*SVM, error) {
		data, err := c.labelledData(x, labels, opts)
		if err != nil {
			return nil, err
		}
		return (&pathCall{call: c, opts: opts, data: data}).fullPath(lambdas, 1)
	})
}

// A pathCall fits one path, or those of a cross-validation.
type pathCall struct {
	*call
	opts *SVMOptions
	data dataset
	// done and planned count the models of all its paths.
	done, planned int
}

// fullPath fits the path on all the data, as the first of so many paths.
func (c *pathCall) fullPath(lambdas []float64, paths int) ([]*SVM, error) {
	if err := checkWeights(lambdas, "lambda", len(lambdas), ""); err != nil {
		return nil, err
	}
	t, err := c.newSVMTrainer(c.data, c.opts)
	if err == nil && len(lambdas) == 0 {
		lambdas, err = t.defaultPath()
	}
	if err != nil {
		return nil, err
	}
	c.planned = paths * len(lambdas)
	return c.path(t, lambdas)
}

func (c *pathCall) path(t *svmTrainer, lambdas []float64) ([]*SVM, error) {
	var models []*SVM
	for _, lambda := range lambdas {
		model, err := t.fit(lambda)
		if err != nil {
			return nil, err
		}
		models = append(models, model)
		if engine.StoppedEarly(model.Status) {
			break
		}
		c.done++
		if c.opts.PathProgress != nil {
			c.opts.PathProgress(c.done, c.planned)
		}
	}
	return models, nil
}

func (t *svmTrainer) defaultPath() ([]float64, error) {
	// If the search is cut short, its upper bound serves as well.
	top, _, err := t.lambdaMax()
	if err != nil || top == 0 {
		return []float64{0}, err
	}
	end := widePathEnd
	if len(t.y) > t.total {
		end = tallPathEnd
	}
	lambdas := make([]float64, pathLength)
	for k := range lambdas {
		lambdas[k] = top * math.Pow(end, float64(k)/(pathLength-1))
	}
	return lambdas, nil
}
