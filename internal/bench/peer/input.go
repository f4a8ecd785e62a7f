package peer

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path/filepath"
	"sync"

	"github.com/sketchlp/sketchlp/format/mps"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// An Input is a problem in the forms that peers read. Each is made on first use.
type Input struct {
	problem    workload.Problem
	huge       bool
	mps, table func() (path string, err error)
}

// NewInput returns an input whose files go into dir, replacing those of any
// earlier one. A huge problem is not given to the general solvers.
func NewInput(dir string, problem workload.Problem, huge bool) *Input {
	in := &Input{problem: problem, huge: huge}
	in.mps = lazyFile(filepath.Join(dir, "problem.mps"), in.writeMPS)
	in.table = lazyFile(filepath.Join(dir, "table.bin"), in.writeTable)
	return in
}

func (in *Input) hasLP() bool { return !in.huge }

func (in *Input) writeMPS(w io.Writer) error {
	lp, err := in.problem.LP()
	if err != nil {
		return err
	}
	lp.Name = "PROBLEM FREE" // Clp otherwise guesses, line by line, whether the columns are fixed
	return mps.Write(context.Background(), w, lp, nil)
}

// writeTable writes a regression as float64s: the numbers of samples and of
// features, τ, the responses, and the features by rows.
func (in *Input) writeTable(w io.Writer) error {
	p := in.problem.(workload.Quantile)
	samples, features := p.X.Dims()
	err := errors.Join(
		binary.Write(w, binary.NativeEndian, []float64{float64(samples), float64(features), p.Tau}),
		binary.Write(w, binary.NativeEndian, p.Y))
	for i := 0; i < samples && err == nil; i++ {
		err = binary.Write(w, binary.NativeEndian, p.X.RawRowView(i))
	}
	return err
}

func lazyFile(path string, fill func(io.Writer) error) func() (string, error) {
	return sync.OnceValues(func() (string, error) {
		file, err := os.Create(path)
		if err != nil {
			return "", err
		}
		buffered := bufio.NewWriter(file)
		return path, errors.Join(fill(buffered), buffered.Flush(), file.Close())
	})
}
