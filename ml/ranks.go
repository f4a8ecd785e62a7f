package ml

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/dist/checkpoint"
	"github.com/sketchlp/sketchlp/internal/fit/l1"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/kernels"
)

// A Checkpoint is a file that keeps the progress of [FitSVM] or of basis pursuit.
// It is replaced atomically: after the first iteration, then as often as costs
// 5% of the time, and at the end. It needs Mehrotra's method.
type Checkpoint struct {
	// Path is the file, and empty for none. Rank 0 writes it, and to resume every rank reads it.
	Path string
	// Resume goes on from the file if it exists, on any number of ranks. A file
	// that is damaged or belongs to another problem is an error.
	Resume bool
}

// keep makes the call save its solves.
func (c *call) keep(file Checkpoint) (err error) {
	switch {
	case file.Path == "" && file.Resume:
		return errors.New("there is no checkpoint path to resume from")
	case file.Path == "":
		return nil
	case c.Method != sketchlp.Mehrotra:
		return errors.New("only Mehrotra's method can keep a checkpoint")
	}
	c.store, err = checkpoint.New(file.Path, file.Resume, c.Ranks)
	return err
}

// together runs a call on every rank. It gives a result on all, or an error on all.
func together[T any](ctx context.Context, opts *sketchlp.Options, ranks kernels.Communicator, body func(*call) (T, error)) (result T, err error) {
	group, err := engine.NewGroup(ranks)
	if err == nil {
		err = group.Together(func() error {
			c, err := begin(ctx, opts)
			if err != nil {
				return err
			}
			defer c.End()
			if err = c.Join(group); err == nil {
				result, err = body(c)
			}
			return err
		})
	}
	if err != nil {
		return *new(T), err
	}
	return result, nil
}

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

// An emptyShare is the data of a rank that has no columns.
type emptyShare struct{ *csr.Matrix }

func newEmptyShare(rows int) emptyShare {
	m, _ := csr.FromTriplets(max(rows, 0), 0, nil, nil, nil) // there are no entries to be wrong
	return emptyShare{m}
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
		return newEmptyShare(rows)
	}
	return nil
}

// placed numbers the column of a faulty entry among those of all ranks.
func (c *call) placed(err error) error {
	if entry, ok := errors.AsType[*csr.EntryError](err); ok {
		entry.Column += c.first
	}
	return err
}

// tallestShare is the most samples, outnumbering the features, that ranks take
// on. Each would factor a normal matrix of that order, which fills 800 MB.
const tallestShare = 10_000

func (c *call) newDesign(x mat.Matrix) (*l1.Design, error) {
	if c.Ranks == nil {
		return l1.NewDesign(c.Team, x)
	}
	if samples, _ := x.Dims(); samples > max(c.total, tallestShare) {
		return nil, fmt.Errorf("ranks share out features, and %d samples of only %d features are best fitted in one process", samples, c.total)
	}
	columns, err := storage.NewColumns(c.Team, x)
	if err != nil {
		return nil, c.placed(err)
	}
	return l1.ShareOf(c.Team, c.Ranks, columns), nil
}

// gatherPlanes joins the ranks' parts of each plane.
func (c *call) gatherPlanes(planes []Plane) {
	for k := 0; k < len(planes) && c.Ranks.Size() > 1; k++ {
		p := &planes[k]
		p.Index, p.Value = c.Ranks.GatherEntries(c.first, p.Index, p.Value)
	}
}

// scores returns w·x + b for whole planes, of whose features rows has this rank's.
func (c *call) scores(rows *table, planes []Plane) (*mat.Dense, error) {
	own := make([]Plane, len(planes))
	for k, p := range planes {
		low, _ := slices.BinarySearch(p.Index, c.first)
		high, _ := slices.BinarySearch(p.Index, c.first+rows.features)
		for _, j := range p.Index[low:high] {
			own[k].Index = append(own[k].Index, j-c.first)
		}
		own[k].Value = p.Value[low:high]
		if c.Ranks.Last() {
			own[k].Intercept = p.Intercept
		}
	}
	scores, err := rows.scores(c.Team, own)
	if err == nil {
		c.Ranks.Sum(scores.RawMatrix().Data)
	}
	return scores, err
}
