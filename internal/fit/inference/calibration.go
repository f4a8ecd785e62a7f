package inference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// LogSoftmax overwrites logits with the logarithms of probabilities in proportion to their exponentials.
func LogSoftmax(logits []float64) { floats.AddConst(-floats.LogSumExp(logits), logits) }

// Scored samples have a score for each class, or with two classes only for the second, whose rival has the logit 0.
type Scored struct {
	Scores  [][]float64
	Classes []int
	Weights []float64
}

// A likelihood is that of some samples, with their scores in units of the largest.
type likelihood struct {
	Scored
	planes int
	unit   float64
	counts []float64 // of each class
	poller *poll.Poller
}

// Calibrate returns the slope and the offset of each score, for which the softmax of slope·score + offset is most
// likely, by Newton's method. As in Platt (1999), the labels are drawn in from 0 and 1 by imagined samples, so
// the answer is finite even if the scores separate the classes. It is of no use if the poller stops it.
func Calibrate(poller *poll.Poller, samples Scored) [][2]float64 {
	const maxSteps, shortestStep, tolerance = 100, 1e-10, 1e-12
	l := likelihood{Scored: samples, planes: len(samples.Scores[0]), unit: 1, poller: poller}
	l.counts = make([]float64, max(l.planes, 2))
	for i, class := range l.Classes {
		l.counts[class], l.unit = l.counts[class]+1, max(l.unit, numeric.MaxAbs(l.Scores[i]))
	}
	x := make([]float64, 2*l.planes)
	loss, gradient, hessian := l.evaluate(x)
	for range maxSteps {
		var factor mat.Cholesky
		var newton mat.VecDense
		if !factor.Factorize(hessian) || factor.SolveVecTo(&newton, gradient) != nil || !(mat.Dot(gradient, &newton) > tolerance) {
			break
		}
		trial, before := make([]float64, len(x)), loss
		for step := 1.0; step >= shortestStep && !(loss < before); step /= 2 {
			loss, gradient, hessian = l.evaluate(floats.AddScaledTo(trial, x, -step, newton.RawVector().Data))
		}
		if !(loss < before) {
			break
		}
		x = trial
	}
	var lines [][2]float64
	for line := range slices.Chunk(x, 2) {
		lines = append(lines, [2]float64{line[0] / l.unit, line[1]})
	}
	return lines
}

// evaluate returns the mean cross entropy, with its gradient and Hessian in each slope and offset.
func (l *likelihood) evaluate(x []float64) (loss float64, gradient *mat.VecDense, hessian *mat.SymDense) {
	const ridge = 1e-10 // a shift of all offsets changes nothing
	g, logs, v := make([]float64, len(x)), make([]float64, len(l.counts)), mat.NewVecDense(len(x), nil)
	hessian = mat.NewSymDense(len(x), nil)
	total, first := floats.Sum(l.Weights), len(logs)-l.planes
	for i, scores := range l.Scores {
		if l.poller.Stop(len(x) * len(x)) {
			break
		}
		logs[0] = 0
		for k, score := range scores {
			logs[first+k] = x[2*k]*score/l.unit + x[2*k+1]
		}
		LogSoftmax(logs)
		w, doubt := l.Weights[i]/total, 1/(l.counts[l.Classes[i]]+2)
		for class, log := range logs {
			target := doubt / float64(len(logs)-1)
			if class == l.Classes[i] {
				target = 1 - doubt
			}
			loss -= w * target * log
			if k := 2 * (class - first); k >= 0 {
				p, s := math.Exp(log), scores[class-first]/l.unit
				g[k], g[k+1] = g[k]+w*(p-target)*s, g[k+1]+w*(p-target)
				v.SetVec(k, p*s)
				v.SetVec(k+1, p)
				hessian.SetSym(k, k, hessian.At(k, k)+w*p*s*s)
				hessian.SetSym(k, k+1, hessian.At(k, k+1)+w*p*s)
				hessian.SetSym(k+1, k+1, hessian.At(k+1, k+1)+w*p)
			}
		}
		hessian.SymRankOne(hessian, -w, v)
	}
	for k := range x {
		hessian.SetSym(k, k, hessian.At(k, k)+ridge)
	}
	return loss, mat.NewVecDense(len(x), g), hessian
}
