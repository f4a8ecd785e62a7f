// Package sink opens the output of every file writer.
package sink

import (
	"bufio"
	"context"
	"errors"
	"io"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/argcheck"
)

// bufferSize is how many bytes are gathered between polls of the context.
const bufferSize = 64 << 10

// Open returns a buffer over w, whose writes fail once ctx is done. It keeps its
// first error for Flush.
func Open(ctx context.Context, w io.Writer) (*bufio.Writer, error) {
	switch {
	case ctx == nil:
		return nil, errors.New("the context is nil")
	case w == nil:
		return nil, errors.New("the writer is nil")
	}
	return bufio.NewWriterSize(contextWriter{ctx, w}, bufferSize), nil
}

// OpenFor is [Open] for a writer of m, which it checks can be read.
func OpenFor(ctx context.Context, w io.Writer, m mat.Matrix) (*bufio.Writer, error) {
	if _, _, err := argcheck.Matrix(m); err != nil {
		return nil, err
	}
	return Open(ctx, w)
}

// Summed returns m, or a copy if its storage may list an entry twice. Such entries add up, as they do in a
// solve, but At finds only one of them.
func Summed(ctx context.Context, m mat.Matrix) (mat.Matrix, error) {
	stored, transposed, _ := argcheck.Matrix(m)
	switch stored.(type) {
	case *sparse.CSR, *sparse.CSC, *sparse.COO:
	default:
		return m, nil
	}
	summed, err := csr.FromContext(ctx, stored)
	if err != nil || !transposed {
		return summed, err
	}
	return summed.T(), nil
}

// Failed reports whether a write to w has failed, so that formatting can stop.
func Failed(w *bufio.Writer) bool {
	_, err := w.Write(nil)
	return err != nil
}

type contextWriter struct {
	ctx context.Context
	w   io.Writer
}

func (c contextWriter) Write(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.w.Write(p)
}
