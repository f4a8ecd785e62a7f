package ml

import "gonum.org/v1/gonum/mat"

// A family is what sets the SVM and quantile regression apart. Each plane of a model
// minimises the family's loss for one parameter, which is a class or a level τ.
type family interface {
	// parameters returns the classes or levels of a model of d, and those that have a plane.
	parameters(d dataset) (all, planes []float64)
	// chains groups the planes that are best fitted each from the one before.
	chains(planes []float64) [][]int
	// setLoss makes f the loss of one plane. Its vectors have an entry for each sample.
	setLoss(f *loss, d dataset, parameter float64)
	// assignFolds returns the fold of each sample.
	assignFolds(d dataset, folds int, seed uint64) []int
	// checkFolds returns an error if the samples outside some fold cannot be fitted.
	checkFolds(d dataset, foldOf []int) error
	// totalError returns the weighted sum of the errors of a model that gives d these scores.
	totalError(m *fitted, scores *mat.Dense, d dataset) float64
}

// A specification says what to fit, but for λ.
type specification struct {
	family
	data                   dataset
	intercept, standardize bool
	// leastLambda is the least λ that will be asked for, or 0 if that is not known.
	leastLambda  float64
	pathProgress func(done, total int)

	// schema and labels are passed on to the models.
	schema Schema
	labels []string
	// sampleWeights are the caller's, by the rows of x, or nil.
	sampleWeights []float64
	// givenFolds are the caller's too, or nil.
	givenFolds []int
	// redundant lists features that repeat a combination of others and the intercept, and are to get no weight at λ = 0.
	redundant []int
	// covers asks for [chain.coveringIntercept], and rearrange is the option of that name.
	covers, rearrange bool
}

// fitted is a model of either family.
type fitted struct {
	Summary
	Schema
	lambda     float64
	parameters []float64
	planes     []Plane

	labels      []string // by the value of a class
	calibration []Logit
	rearrange   bool
}

// exportAll converts the models of a path.
func exportAll[M any](path []*fitted, export func(*fitted) M) []M {
	models := make([]M, len(path))
	for k, m := range path {
		models[k] = export(m)
	}
	return models
}
