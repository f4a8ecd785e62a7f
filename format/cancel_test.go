package format_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strings"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/testkit/sourcetest"
	"github.com/sketchlp/sketchlp/internal/testkit/tripwire"
)

func TestCancellingAtAnyPollGivesTheWholeOrTheContextsError(t *testing.T) {
	a := sample(t)
	for name, c := range codecs() {
		var file bytes.Buffer
		if err := c.write(t.Context(), &file, a); err != nil {
			t.Fatal(name, err)
		}
		for k, ctx := range tripwire.Everywhere(tripwire.Closely(t.Context()), 6) {
			var again bytes.Buffer
			if err := c.write(ctx, &again, a); !errors.Is(err, context.Canceled) && (k == 1 || err != nil || !bytes.Equal(again.Bytes(), file.Bytes())) {
				t.Fatalf("writing %s, cancelled at poll %d: %d of %d bytes and %v", name, k, again.Len(), file.Len(), err)
			}
		}
		for k, ctx := range tripwire.Everywhere(tripwire.Closely(t.Context()), 12) {
			if got, err := c.read(ctx, sourcetest.Stream(file.Bytes()), format.Options{}); !errors.Is(err, context.Canceled) && (k == 1 || err != nil || !mat.Equal(got, a)) {
				t.Fatalf("reading %s, cancelled at poll %d: another matrix, or %v", name, k, err)
			}
		}
	}
}

func TestNilAndMalformedArgumentsAreErrors(t *testing.T) {
	var none context.Context
	var short mat.Dense
	short.SetRawMatrix(blas64.General{Rows: rows, Cols: cols, Stride: cols, Data: make([]float64, cols)})
	for name, c := range codecs() {
		_, noContext := c.read(none, strings.NewReader("1"), format.Options{})
		_, noReader := c.read(t.Context(), nil, format.Options{})
		for misuse, err := range map[string]error{
			"reading with no context": noContext, "no reader": noReader,
			"writing with no context": c.write(none, io.Discard, sample(t)),
			"no writer":               c.write(t.Context(), nil, sample(t)),
			"a nil pointer":           c.write(t.Context(), io.Discard, (*mat.Dense)(nil)),
			"short storage":           c.write(t.Context(), io.Discard, &short),
		} {
			if err == nil {
				t.Errorf("%s accepts %s", name, misuse)
			}
		}
	}
}
