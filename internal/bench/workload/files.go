package workload

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/fileio/problemfile"
)

// An Expectation is a line of an expected.tsv. It has a status or a parameter.
type Expectation struct {
	File, Status         string
	Parameter, Objective float64
}

// ReadExpectations reads dir/expected.tsv, whose columns begin with file, the given
// column and objective. The given column is status or the name of a parameter.
func ReadExpectations(dir, column string) ([]Expectation, error) {
	path := filepath.Join(dir, "expected.tsv")
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var list []Expectation
	for n, line := range strings.Split(strings.ReplaceAll(string(text), "\r", ""), "\n") {
		fields := append(strings.Split(line, "\t"), "", "")
		if n == 0 && (fields[0] != "file" || fields[1] != column) {
			return nil, fmt.Errorf("%s: the columns must begin with file, %s and objective", path, column)
		}
		if n == 0 || line == "" {
			continue
		}
		e := Expectation{File: fields[0], Status: string(sketchlp.Optimal)}
		if column == "status" {
			e.Status = fields[1]
		} else {
			e.Parameter, err = strconv.ParseFloat(fields[1], 64)
		}
		if err == nil && e.Status == string(sketchlp.Optimal) {
			e.Objective, err = strconv.ParseFloat(fields[2], 64)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: line %d: %w", path, n+1, err)
		}
		list = append(list, e)
	}
	return list, nil
}

// ReadFile calls the Read function of a format on the file at path.
func ReadFile[Options, Content any](ctx context.Context, path string, read func(context.Context, io.Reader, Options) (*Content, error), opts Options) (*Content, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return read(ctx, file, opts)
}

// ReadLP reads an MPS or LP file, with integrality relaxed.
func ReadLP(ctx context.Context, path string) (*sketchlp.Problem, error) {
	return ReadFile(ctx, path, func(ctx context.Context, r io.Reader, opts format.Options) (*sketchlp.Problem, error) {
		return problemfile.Read(ctx, r, problemfile.Unknown, opts, true)
	}, format.Options{Name: filepath.Base(path)})
}
