package ml

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/normal"
)

// agree returns an error unless the vectors are the same on all ranks.
func (c *call) agree(what string, vectors ...[]float64) error {
	if !c.Ranks.Same(vectors...) {
		return fmt.Errorf("the ranks differ in %s", what)
	}
	return nil
}

// agreeOnSwitches is agree for the switches of a model.
func (c *call) agreeOnSwitches(switches ...bool) error {
	v := make([]float64, len(switches))
	for k, on := range switches {
		if on {
			v[k] = 1
		}
	}
	return c.agree("their model", v)
}

// locate finds this rank's columns among those of all ranks. If it has none,
// though others do, it returns the matrix that stands for them.
func (c *call) locate(x shaped) (empty mat.Matrix) {
	rows, cols := 0, 0
	sound := checkStorage(x) == nil
	if sound {
		rows, cols = x.Dims()
	}
	if c.first, c.total = c.Ranks.Offset(cols); sound && cols == 0 && c.total > 0 {
		return design.NoFeatures(rows)
	}
	return nil
}

// renumberEntry numbers the column of a faulty entry among those of all ranks.
func (c *call) renumberEntry(err error) error {
	if entry, ok := errors.AsType[*csr.EntryError](err); ok {
		entry.Column += c.first
	}
	return err
}

// maxDistributedSamples is the most samples, outnumbering the features, that ranks take on
// if each must factor a normal matrix of that order, which fills 800 MB.
const maxDistributedSamples = 10_000

func (c *call) newDesign(x mat.Matrix) (*design.Matrix, error) {
	if c.Ranks == nil {
		return design.New(c.Team, x)
	}
	factorsSamples := c.Linear == normal.Cholesky || c.Linear == normal.Sketch
	if samples, _ := x.Dims(); factorsSamples && samples > max(c.total, maxDistributedSamples) {
		return nil, fmt.Errorf("ranks partition the features, and %d samples of only %d features are best fitted in one process, or with the automatic step solver", samples, c.total)
	}
	columns, err := storage.NewColumns(c.Team, x)
	if err != nil {
		return nil, c.renumberEntry(err)
	}
	return design.FromColumns(c.Team, c.Ranks, columns), nil
}

// scores returns w·x + b for whole planes, of whose features rows has this rank's.
func (c *call) scores(rows *design.Rows, planes []Plane) (*mat.Dense, error) {
	own := make([]Plane, len(planes))
	for k, p := range planes {
		low, _ := slices.BinarySearch(p.Index, c.first)
		high, _ := slices.BinarySearch(p.Index, c.first+rows.Features)
		for _, j := range p.Index[low:high] {
			own[k].Index = append(own[k].Index, j-c.first)
		}
		own[k].Value = p.Value[low:high]
		if c.Ranks.Last() {
			own[k].Intercept = p.Intercept
		}
	}
	scores, err := scoresOf(c.Team, rows, own)
	if err == nil {
		c.Ranks.Sum(scores.RawMatrix().Data)
	}
	return scores, err
}
