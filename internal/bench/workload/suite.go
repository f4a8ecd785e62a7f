package workload

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/internal/fileio/problemfile"
	"github.com/sketchlp/sketchlp/ml"
)

// A Case is a problem of a suite, not yet in memory.
type Case struct {
	Name string
	Load func(context.Context) (Instance, error)
}

// A Source says where problems come from. Each of its methods below lists a suite.
type Source struct {
	Generator
	// Data is the folder of the public data. Each folder in it has an expected.tsv.
	Data string
}

// SVMs lists single fits on ten public data sets.
func (s Source) SVMs() ([]Case, error) {
	sets := []string{"colon", "leukemia", "arcene", "dexter", "dorothea", "basehock", "news20_1v2", "spam", "mushrooms", "a9a"}
	cases, err := s.listed("ml", "lambda", "λ", func(ctx context.Context, path string, lambda float64) (Problem, error) {
		return readSVM(ctx, path, lambda)
	})
	return slices.DeleteFunc(cases, func(c Case) bool { return !slices.Contains(sets, strings.Fields(c.Name)[0]) }), err
}

// Paths lists the default path of [ml.FitSVMPath] on six public data sets. Every
// solver is given the values of λ, so finding λ_max is not timed.
func (s Source) Paths() (cases []Case, _ error) {
	for _, name := range []string{"arcene", "dexter", "dorothea", "basehock", "spam", "colon"} {
		cases = append(cases, Case{name, func(ctx context.Context) (Instance, error) {
			p, err := readSVM(ctx, filepath.Join(s.Data, "ml", name+".svm.gz"))
			if err != nil {
				return Instance{}, err
			}
			first, err := ml.LambdaMax(ctx, p.X, p.Labels, nil)
			last := first / 100
			if samples, features := p.X.Dims(); samples > features {
				last = first / 1000
			}
			p.Lambdas = floats.LogSpan(make([]float64, 20), first, last)
			return Instance{Problem: p}, err
		}})
	}
	return cases, nil
}

// Folds lists what the command svm does by default, on public data of each shape.
func (s Source) Folds() (cases []Case, _ error) {
	for _, name := range []string{"arcene", "basehock", "spam", "news20_10v10"} {
		cases = append(cases, Case{name, func(ctx context.Context) (Instance, error) {
			p, err := readSVM(ctx, filepath.Join(s.Data, "ml", name+".svm.gz"))
			return Instance{Problem: CrossValidation{p.X, p.Labels}}, err
		}})
	}
	return cases, nil
}

// Pursuits lists basis pursuit with very sparse signals.
func (s Source) Pursuits() ([]Case, error) {
	return s.generated(Shape{200, 5000, 20}, Shape{500, 10_000, 50}, LargePursuit), nil
}

// PursuitShapes lists basis pursuit with signals that range from very sparse to compressible.
func (s Source) PursuitShapes() ([]Case, error) {
	return s.generated(Shape{600, 2560, 20}, Shape{1024, 2048, 120}, Shape{500, 10_000, 50}, Shape{1000, 10_000, 180}, Shape{1000, 10_000, Compressible}), nil
}

func (s Source) generated(shapes ...Shape) (cases []Case) {
	for _, shape := range shapes {
		name := fmt.Sprintf("%s k=%d", shape, shape.Nonzeros)
		if shape.Nonzeros == Compressible {
			name = shape.String() + " compressible"
		}
		cases = append(cases, Case{name, func(context.Context) (Instance, error) { return s.Pursuit(shape), nil }})
	}
	return cases
}

// Quantiles lists single regressions on the public data, and a large generated one.
func (s Source) Quantiles() ([]Case, error) {
	cases, err := s.listed("reg", "tau", "τ", func(ctx context.Context, path string, tau float64) (Problem, error) {
		return readQuantile(ctx, path, tau)
	})
	load := func(context.Context) (Instance, error) { return s.Quantile(1_000_000, 20, 0.5), nil }
	return append(cases, Case{"1000000x20 τ=0.5", load}), err
}

// Processes lists the quantile process, at τ = 0.01, 0.02, …, 0.99, on three public data sets.
func (s Source) Processes() (cases []Case, _ error) {
	for _, name := range []string{"engel", "winequality_white", "diamonds"} {
		cases = append(cases, Case{name, func(ctx context.Context) (Instance, error) {
			p, err := readQuantile(ctx, filepath.Join(s.Data, "reg", name+".csv.gz"), floats.Span(make([]float64, 99), 0.01, 0.99)...)
			return Instance{Problem: p}, err
		}})
	}
	return cases, nil
}

// Folder returns a function that lists the linear programs in a folder of the public data.
func Folder(name string) func(Source) ([]Case, error) {
	return func(s Source) ([]Case, error) {
		return s.listed(name, "status", "", func(ctx context.Context, path string, _ float64) (Problem, error) {
			lp, err := ReadLP(ctx, path)
			if err != nil {
				return nil, err
			}
			return General{*lp}, nil
		})
	}
}

// listed returns the cases in a folder's expected.tsv. If its second column is a
// parameter, symbol stands for that in their names.
func (s Source) listed(folder, column, symbol string, read func(ctx context.Context, path string, parameter float64) (Problem, error)) (cases []Case, _ error) {
	list, err := ReadExpectations(filepath.Join(s.Data, folder), column)
	if err != nil {
		return nil, fmt.Errorf("the public data (set -data or SKETCHLP_DATA): %w", err)
	}
	for _, e := range list {
		name := strings.TrimSuffix(e.File, ".gz")
		name = strings.TrimSuffix(name, filepath.Ext(name))
		if symbol != "" {
			name += fmt.Sprintf(" %s=%g", symbol, e.Parameter)
		}
		cases = append(cases, Case{name, func(ctx context.Context) (Instance, error) {
			problem, err := read(ctx, filepath.Join(s.Data, folder, e.File), e.Parameter)
			return Instance{problem, []float64{e.Objective}}, err
		}})
	}
	return cases, nil
}

// readSVM reads a LIBSVM file. Data that is mostly nonzero becomes a dense matrix,
// as a program would hold it.
func readSVM(ctx context.Context, path string, lambdas ...float64) (SVM, error) {
	data, err := ReadFile(ctx, path, libsvm.Read, nil)
	if err != nil {
		return SVM{}, err
	}
	var x mat.Matrix = data.X
	if samples, features := x.Dims(); 2*float64(data.X.NNZ()) > float64(samples)*float64(features) {
		x = data.X.ToDense()
	}
	return SVM{x, data.Labels, lambdas}, nil
}

func readQuantile(ctx context.Context, path string, taus ...float64) (Quantile, error) {
	data, err := ReadFile(ctx, path, csv.Read, &csv.Options{Target: "-1"})
	if err != nil {
		return Quantile{}, err
	}
	return Quantile{data.X, data.Target, taus}, nil
}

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
