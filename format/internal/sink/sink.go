// Package sink opens the output of every file writer.
package sink

import (
	"bufio"
	"context"
	"errors"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/base/argcheck"
)

// bufferSize is how many bytes are gathered between looks at the context.
const bufferSize = 64 << 10

// A Writer is a buffer whose writes fail once its context is done. It keeps its
// first error for Flush.
type Writer struct {
	*bufio.Writer
	target *target
}

// Open returns a writer to w.
func Open(ctx context.Context, w io.Writer) (Writer, error) {
	switch {
	case ctx == nil:
		return Writer{}, errors.New("the context is nil")
	case w == nil:
		return Writer{}, errors.New("the writer is nil")
	}
	t := &target{ctx: ctx, w: w}
	return Writer{bufio.NewWriterSize(t, bufferSize), t}, nil
}

// OpenFor is [Open] for a writer of m, which it checks can be read.
func OpenFor(ctx context.Context, w io.Writer, m mat.Matrix) (Writer, error) {
	if _, _, err := argcheck.Matrix(m); err != nil {
		return Writer{}, err
	}
	return Open(ctx, w)
}

// Failed reports whether a write has failed, so that the rest need not be formatted.
func (w Writer) Failed() bool { return w.target.err != nil }

type target struct {
	ctx context.Context
	w   io.Writer
	err error
}

func (t *target) Write(p []byte) (n int, err error) {
	if t.err = t.ctx.Err(); t.err == nil {
		n, t.err = t.w.Write(p)
	}
	return n, t.err
}
