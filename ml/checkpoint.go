package ml

import (
	"errors"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/dist/checkpoint"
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

// openCheckpoint makes the call save its solves.
func (c *call) openCheckpoint(file Checkpoint) (err error) {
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
