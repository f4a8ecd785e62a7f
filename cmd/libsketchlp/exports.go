//go:build capi

package main

// #include "sketchlp.h"
import "C"

import (
	"context"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/ml"
)

//export sketchlp_solve
func sketchlp_solve(p *C.sketchlp_problem, options *C.sketchlp_options, report *C.sketchlp_report) C.int {
	return call(options, report, func(ctx context.Context, opts sketchlp.Options) (none sketchlp.Report, _ error) {
		a, err := matrixOf(&p.a)
		if err != nil {
			return none, err
		}
		rows, cols := p.a.rows, p.a.cols
		result, err := sketchlp.Solve(ctx, sketchlp.Problem{
			A: a, C: doubles(p.c, cols), Lower: doubles(p.lower, cols), Upper: doubles(p.upper, cols),
			RowLower: doubles(p.row_lower, rows), RowUpper: doubles(p.row_upper, rows),
		}, &opts)
		if err != nil {
			return none, err
		}
		copy(doubles(p.x, cols), result.X)
		copy(doubles(p.reduced_costs, cols), result.ReducedCosts)
		copy(doubles(p.activities, rows), result.Activities)
		copy(doubles(p.duals, rows), result.Duals)
		return result.Report, nil
	})
}

// fitting runs a fit on the caller's samples, and writes out the planes that it returns.
func fitting(f *C.sketchlp_fit, options *C.sketchlp_options, report *C.sketchlp_report, fit func(context.Context, mat.Matrix, []float64, sketchlp.Options) ([]ml.Plane, sketchlp.Report, error)) C.int {
	return call(options, report, func(ctx context.Context, opts sketchlp.Options) (r sketchlp.Report, _ error) {
		x, err := matrixOf(&f.x)
		if err != nil {
			return r, err
		}
		planes, r, err := fit(ctx, x, doubles(f.y, f.x.rows), opts)
		count := C.int64_t(len(planes))
		weights, intercepts := doubles(f.weights, count*f.x.cols), doubles(f.intercepts, count)
		clear(weights)
		for k, p := range planes {
			intercepts[k] = p.Intercept
			for q, j := range p.Index {
				weights[k*int(f.x.cols)+j] = p.Value[q]
			}
		}
		return r, err
	})
}

// svmOptions also makes the fit refuse a label that is not among the classes, for which the outputs would have no room.
func svmOptions(f *C.sketchlp_fit, classes *C.sketchlp_classes, opts sketchlp.Options) *ml.SVMOptions {
	o := &ml.SVMOptions{
		Options: opts, SampleWeights: doubles(f.sample_weights, f.x.rows), NoIntercept: f.no_intercept != 0, Standardize: f.standardize != 0,
		Balanced: classes.balanced != 0, ClassWeights: map[float64]float64{}, Labels: make([]string, classes.count),
	}
	for class, weight := range doubles(classes.weights, classes.count) {
		o.ClassWeights[float64(class)] = weight
	}
	return o
}

func markPresent(classes *C.sketchlp_classes, model *ml.SVM) {
	present := view[int64](unsafe.Pointer(classes.present), int(classes.count))
	clear(present)
	for _, class := range model.Classes {
		present[int(class)] = 1
	}
}

//export sketchlp_fit_svm
func sketchlp_fit_svm(f *C.sketchlp_fit, classes *C.sketchlp_classes, lambda C.double, options *C.sketchlp_options, report *C.sketchlp_report) C.int {
	return fitting(f, options, report, func(ctx context.Context, x mat.Matrix, y []float64, opts sketchlp.Options) ([]ml.Plane, sketchlp.Report, error) {
		model, err := ml.FitSVM(ctx, x, y, float64(lambda), svmOptions(f, classes, opts))
		if err != nil {
			return nil, sketchlp.Report{}, err
		}
		markPresent(classes, model)
		return model.Planes, model.Report, nil
	})
}

//export sketchlp_cross_validate_svm
func sketchlp_cross_validate_svm(f *C.sketchlp_fit, classes *C.sketchlp_classes, v *C.sketchlp_validation, options *C.sketchlp_options, report *C.sketchlp_report) C.int {
	return fitting(f, options, report, func(ctx context.Context, x mat.Matrix, y []float64, opts sketchlp.Options) ([]ml.Plane, sketchlp.Report, error) {
		o := svmOptions(f, classes, opts)
		for _, fold := range view[int64](unsafe.Pointer(v.fold_of), len(y)) {
			o.Folds = append(o.Folds, int(fold))
		}
		cv, err := ml.CrossValidateSVM(ctx, x, y, slices.Clone(doubles(v.lambdas, v.count)), int(v.folds), o)
		if err == nil && len(cv.Path) > int(v.capacity) {
			err = fmt.Errorf("the path has %d values, and there is room for %d", len(cv.Path), v.capacity)
		}
		if err != nil {
			return nil, sketchlp.Report{}, err
		}
		model := cv.Model()
		markPresent(classes, model)
		v.count, v.best = C.int64_t(len(cv.Path)), C.int64_t(cv.Best)
		copy(doubles(v.errors, v.count), cv.Errors)
		for k, m := range cv.Path {
			doubles(v.lambdas, v.count)[k] = m.Lambda
		}
		calibration := doubles(v.calibration, 2*C.int64_t(len(model.Planes)))
		copy(calibration, slices.Repeat([]float64{math.NaN()}, len(calibration)))
		for k, s := range model.Calibration {
			calibration[2*k], calibration[2*k+1] = s.Slope, s.Offset
		}
		return model.Planes, cv.Report, nil
	})
}

//export sketchlp_probabilities
func sketchlp_probabilities(scores *C.sketchlp_matrix, calibration, probabilities *C.double, options *C.sketchlp_options, report *C.sketchlp_report) C.int {
	return call(options, report, func(context.Context, sketchlp.Options) (none sketchlp.Report, _ error) {
		x, err := matrixOf(scores)
		if err != nil {
			return none, err
		}
		// The features of this model are the scores of the caller's.
		model, lines := ml.SVM{Schema: ml.Schema{Features: int(scores.cols)}}, doubles(calibration, 2*scores.cols)
		for k := range max(model.Features, 2) {
			model.Classes = append(model.Classes, float64(k))
		}
		for k := range model.Features {
			model.Planes = append(model.Planes, ml.Plane{Index: []int{k}, Value: []float64{1}})
			model.Calibration = append(model.Calibration, ml.Logit{Slope: lines[2*k], Offset: lines[2*k+1]})
		}
		p, err := model.Probabilities(x)
		if err != nil {
			return none, err
		}
		copy(doubles(probabilities, scores.rows*C.int64_t(len(model.Classes))), p.RawMatrix().Data)
		return sketchlp.Report{Status: sketchlp.Optimal}, nil
	})
}

//export sketchlp_fit_quantile
func sketchlp_fit_quantile(f *C.sketchlp_fit, tau, lambda C.double, options *C.sketchlp_options, report *C.sketchlp_report) C.int {
	return fitting(f, options, report, func(ctx context.Context, x mat.Matrix, y []float64, opts sketchlp.Options) ([]ml.Plane, sketchlp.Report, error) {
		model, err := ml.FitQuantile(ctx, x, y, []float64{float64(tau)}, &ml.QuantileOptions{
			Options: opts, Lambda: float64(lambda), SampleWeights: doubles(f.sample_weights, f.x.rows), NoIntercept: f.no_intercept != 0, Standardize: f.standardize != 0,
		})
		if err != nil {
			return nil, sketchlp.Report{}, err
		}
		return model.Planes, model.Report, nil
	})
}

//export sketchlp_basis_pursuit
func sketchlp_basis_pursuit(m *C.sketchlp_matrix, b, weights *C.double, noise C.double, nonNegative C.int64_t, x *C.double, options *C.sketchlp_options, report *C.sketchlp_report) C.int {
	return call(options, report, func(ctx context.Context, opts sketchlp.Options) (none sketchlp.Report, _ error) {
		a, err := matrixOf(m)
		if err != nil {
			return none, err
		}
		signal, err := ml.BasisPursuit(ctx, a, doubles(b, m.rows), &ml.PursuitOptions{
			Options: opts, Weights: doubles(weights, m.cols), Noise: float64(noise), NonNegative: nonNegative != 0,
		})
		if err != nil {
			return none, err
		}
		copy(doubles(x, m.cols), signal.X)
		return signal.Report, nil
	})
}
