package workload

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/format/mps"
)

// Suites lists the names of the suites.
var Suites = []string{"svm", "bp", "quantile", "wide", "netlib", "kennington"}

// svmSets are the data sets of the svm suite.
var svmSets = []string{
	"colon", "leukemia", "arcene", "dexter", "dorothea", "basehock", "news20_1v2", "spam", "mushrooms", "a9a",
}

// A Case is a problem of a suite, not yet in memory.
type Case struct {
	Name string
	Load func(context.Context) (Instance, error)
	// Huge says that its LP is too large to hand to a general solver as text.
	Huge bool
}

// A Source says where problems come from.
type Source struct {
	Generator
	// Data is the folder of the public data. Each folder in it has an expected.tsv,
	// whose columns are a file, a status or parameter, and the objective.
	Data string
	// Match, if not nil, selects problems by name.
	Match *regexp.Regexp
}

// Cases lists the problems of a suite.
func (s Source) Cases(suite string) (cases []Case, err error) {
	switch suite {
	case "svm":
		cases, err = s.listed("ml", "λ", readSVM)
		cases = slices.DeleteFunc(cases, func(c Case) bool { return !slices.Contains(svmSets, strings.Fields(c.Name)[0]) })
	case "bp":
		for _, shape := range []Shape{{200, 5000, 20}, {500, 10_000, 50}, LargePursuit} {
			load := func(context.Context) (Instance, error) { return s.Pursuit(shape), nil }
			cases = append(cases, Case{shape.String(), load, shape == LargePursuit})
		}
	case "quantile":
		cases, err = s.listed("reg", "τ", readQuantile)
		load := func(context.Context) (Instance, error) { return s.Quantile(1_000_000, 20, 0.5), nil }
		cases = append(cases, Case{"1000000x20 τ=0.5", load, true})
	case "wide", "netlib", "kennington":
		cases, err = s.listed(suite, "", readMPS)
	default:
		err = fmt.Errorf("no suite %q; there are %s", suite, strings.Join(Suites, ", "))
	}
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(cases, func(c Case) bool { return s.Match != nil && !s.Match.MatchString(c.Name) }), nil
}

type reader func(ctx context.Context, r io.Reader, parameter float64) (Problem, error)

// listed returns the cases in a folder's expected.tsv. Its second column is the
// named parameter, if there is one.
func (s Source) listed(folder, parameterName string, read reader) ([]Case, error) {
	list := filepath.Join(s.Data, folder, "expected.tsv")
	text, err := os.ReadFile(list)
	if err != nil {
		return nil, fmt.Errorf("the public data is absent (set -data or SKETCHLP_DATA): %w", err)
	}
	var cases []Case
	for k, line := range strings.Split(strings.TrimSpace(string(text)), "\n")[1:] {
		fields := strings.Fields(line)
		if len(fields) != 3 {
			return nil, fmt.Errorf("%s:%d: want three fields", list, k+2)
		}
		name := strings.TrimSuffix(fields[0], ".gz")
		name = strings.TrimSuffix(name, filepath.Ext(name))
		var parameter float64
		objective, err := strconv.ParseFloat(fields[2], 64)
		if parameterName != "" && err == nil {
			name += " " + parameterName + "=" + fields[1]
			parameter, err = strconv.ParseFloat(fields[1], 64)
		}
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", list, k+2, err)
		}
		cases = append(cases, Case{Name: name, Load: func(ctx context.Context) (Instance, error) {
			file, err := os.Open(filepath.Join(s.Data, folder, fields[0]))
			if err != nil {
				return Instance{}, err
			}
			defer file.Close()
			problem, err := read(ctx, file, parameter)
			return Instance{problem, objective}, err
		}})
	}
	return cases, nil
}

func readSVM(ctx context.Context, r io.Reader, lambda float64) (Problem, error) {
	data, err := libsvm.Read(ctx, r, nil)
	if err != nil {
		return nil, err
	}
	return SVM{data.X, data.Labels, lambda}, nil
}

func readQuantile(ctx context.Context, r io.Reader, tau float64) (Problem, error) {
	data, err := csv.Read(ctx, r, &csv.Options{Target: "-1"})
	if err != nil {
		return nil, err
	}
	return Quantile{data.X, data.Target, tau}, nil
}

func readMPS(ctx context.Context, r io.Reader, _ float64) (Problem, error) {
	lp, err := mps.Read(ctx, r, &mps.Options{Relax: true})
	if err != nil {
		return nil, err
	}
	return General{*lp}, nil
}
