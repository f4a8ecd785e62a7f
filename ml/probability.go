package ml

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/fit/inference"
)

// A Logit turns the score s of a plane into Slope·s + Offset. The probabilities of the classes are in
// proportion to the exponentials of their logits. Of two classes, the first has the logit 0.
type Logit struct{ Slope, Offset float64 }

// ErrNotCalibrated is the error of [SVM.Probabilities] for a model that no cross-validation has chosen.
var ErrNotCalibrated = errors.New("the model has no probabilities, since only cross-validation calibrates them")

// Probabilities returns a row for each row of x, with the probability of each class.
// Near a tie, the most probable class need not be that of [SVM.Predict].
func (m *SVM) Probabilities(x mat.Matrix) (*mat.Dense, error) {
	scores, err := m.Scores(x)
	if err != nil {
		return nil, err
	}
	if m.Calibration == nil {
		return nil, ErrNotCalibrated
	}
	probabilities := mat.NewDense(scores.RawMatrix().Rows, len(m.Classes), nil)
	for i := range scores.RawMatrix().Rows {
		logs := probabilities.RawRowView(i)
		for k, score := range scores.RawRowView(i) {
			logs[len(m.Classes)-len(m.Planes)+k] = m.Calibration[k].Slope*score + m.Calibration[k].Offset
		}
		inference.LogSoftmax(logs)
		for k, log := range logs {
			logs[k] = math.Exp(log)
		}
	}
	return probabilities, nil
}

// calibrate fits a logit to each plane of one model of the path, from the scores that the folds give their
// held-out samples. Class weights have no part in that. It leaves out the folds that lack a class.
func (p *foldedPath) calibrate(c *call, step int) error {
	model := p.full[step]
	var heldOut inference.Scored
	for fold, path := range p.folds {
		if path == nil || !slices.Equal(path[step].parameters, model.parameters) {
			continue
		}
		all, err := c.scores(p.data.rows, path[step].planes)
		if err != nil {
			return err
		}
		for i, label := range p.data.y {
			if p.foldOf[i] != fold {
				continue
			}
			row, weight := p.data.row(i), 1.0
			if p.sampleWeights != nil {
				weight = p.sampleWeights[row]
			}
			class, _ := slices.BinarySearch(model.parameters, label)
			heldOut.Scores = append(heldOut.Scores, slices.Clone(all.RawRowView(row)))
			heldOut.Classes, heldOut.Weights = append(heldOut.Classes, class), append(heldOut.Weights, weight)
		}
	}
	if heldOut.Scores == nil {
		return nil
	}
	poller := poll.New(c.Team.Context())
	lines := inference.Calibrate(poller, heldOut)
	for k := 0; poller.Err() == nil && k < len(lines); k++ {
		model.calibration = append(model.calibration, Logit{lines[k][0], lines[k][1]})
	}
	return poller.Err()
}
