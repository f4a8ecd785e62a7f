package report

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
)

const solutionFormat = 1

// A solutionFile is what solve writes and check reads. See docs/solving.md.
type solutionFile struct {
	Format      int             `json:"format"`
	Status      sketchlp.Status `json:"status"`
	Objective   persist.Float   `json:"objective"`
	Columns     []columnValues  `json:"columns,omitzero"`
	Rows        []rowValues     `json:"rows,omitzero"`
	Certificate *certificate    `json:"certificate,omitzero"`
	Ranges      *namedRanges    `json:"ranges,omitzero"`
}

type columnValues struct {
	Name        string               `json:"name"`
	Value       persist.Float        `json:"value"`
	ReducedCost *persist.Float       `json:"reduced_cost"`
	Basis       sketchlp.BasisStatus `json:"basis,omitzero"`
}

type rowValues struct {
	Name     string               `json:"name"`
	Activity *persist.Float       `json:"activity"`
	Dual     persist.Float        `json:"dual"`
	Basis    sketchlp.BasisStatus `json:"basis,omitzero"`
}

func (c columnValues) name() string { return c.Name }
func (r rowValues) name() string    { return r.Name }
func (m member) name() string       { return m.Name }

// WriteSolution writes a solution file. ranges may be nil.
func WriteSolution(w io.Writer, p *sketchlp.Problem, result *sketchlp.Result, ranges *sketchlp.Ranges) error {
	file := solutionFile{
		Format: solutionFormat, Status: result.Status, Objective: persist.Float(result.Objective),
		Certificate: describeCertificate(p, result), Ranges: describeRanges(p, ranges),
	}
	if result.Status != sketchlp.Infeasible {
		basis := result.Basis
		if basis == nil {
			basis = &sketchlp.Basis{Columns: make([]sketchlp.BasisStatus, len(result.X)), Rows: make([]sketchlp.BasisStatus, len(result.Duals))}
		}
		file.Columns, file.Rows = make([]columnValues, len(result.X)), make([]rowValues, len(result.Duals))
		for j, x := range result.X {
			file.Columns[j] = columnValues{p.ColumnNames[j], persist.Float(x), (*persist.Float)(&result.ReducedCosts[j]), basis.Columns[j]}
		}
		for i, y := range result.Duals {
			file.Rows[i] = rowValues{p.RowNames[i], (*persist.Float)(&result.Activities[i]), persist.Float(y), basis.Rows[i]}
		}
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", " ")
	return encoder.Encode(file)
}

func decodeSolution(r io.Reader) (*solutionFile, error) {
	file := &solutionFile{Objective: persist.Float(math.NaN())}
	decoder := json.NewDecoder(r)
	if err := decoder.Decode(file); err != nil {
		return nil, fmt.Errorf("not a solution file: %w", err)
	}
	if _, err := decoder.Token(); err != io.EOF {
		return nil, errors.New("not a solution file: there is more after the JSON object")
	}
	if file.Format != solutionFormat {
		return nil, fmt.Errorf("the solution has format %d, and this version reads format %d", file.Format, solutionFormat)
	}
	return file, nil
}

// ReadSolution returns the claim that a solution file makes about p. Rows and columns are
// matched by name. Values and duals that it leaves out are zero, and activities and reduced costs NaN.
func ReadSolution(r io.Reader, p *sketchlp.Problem) (*sketchlp.Result, error) {
	file, err := decodeSolution(r)
	if err != nil {
		return nil, err
	}
	columns, columnErr := byName("column", p.ColumnNames, file.Columns)
	rows, rowErr := byName("row", p.RowNames, file.Rows)
	claim := toResult(columns, rows)
	claim.Status, claim.Objective = file.Status, float64(file.Objective)
	ray := func(noun string, names []string, listed []member) (values []float64) {
		members, memberErr := byName(noun, names, listed)
		for _, m := range members {
			values = append(values, m.Value)
		}
		err = cmp.Or(err, memberErr)
		return values
	}
	if c := file.Certificate; c != nil && c.Kind != crossedBounds {
		claim.Certificate = &sketchlp.Certificate{Rows: ray("row", p.RowNames, c.Rows), Columns: ray("column", p.ColumnNames, c.Columns)}
	}
	return claim, cmp.Or(columnErr, rowErr, err)
}

func toResult(columns []columnValues, rows []rowValues) *sketchlp.Result {
	orNaN := func(v *persist.Float) float64 { return float64(*cmp.Or(v, new(persist.Float(math.NaN())))) }
	result := &sketchlp.Result{}
	for _, c := range columns {
		result.X, result.ReducedCosts = append(result.X, float64(c.Value)), append(result.ReducedCosts, orNaN(c.ReducedCost))
	}
	for _, r := range rows {
		result.Duals, result.Activities = append(result.Duals, float64(r.Dual)), append(result.Activities, orNaN(r.Activity))
	}
	return result
}

type named interface{ name() string }

// byName is matchNames for items that must all belong to the problem.
func byName[T named](noun string, names []string, items []T) ([]T, error) {
	matched, unknown, err := matchNames(noun, names, items, *new(T))
	if len(unknown) > 0 {
		err = fmt.Errorf("the problem has no %s %q", noun, unknown[0])
	}
	return matched, err
}

// matchNames returns the item for each name, or the fallback, and the names of the other items.
func matchNames[T named](noun string, names []string, items []T, fallback T) (matched []T, unknown []string, _ error) {
	const taken = -1
	position := make(map[string]int, len(names))
	for k, name := range names {
		position[name] = k
	}
	matched = slices.Repeat([]T{fallback}, len(names))
	for _, item := range items {
		switch k, found := position[item.name()]; {
		case !found:
			unknown = append(unknown, item.name())
		case k == taken:
			return nil, nil, fmt.Errorf("%s %q is given twice", noun, item.name())
		default:
			matched[k], position[item.name()] = item, taken
		}
	}
	return matched, unknown, nil
}
