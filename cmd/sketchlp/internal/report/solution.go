package report

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
	"github.com/sketchlp/sketchlp/internal/lp/verify"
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
}

type columnValues struct {
	Name        string        `json:"name"`
	Value       persist.Float `json:"value"`
	ReducedCost persist.Float `json:"reduced_cost"`
}

type rowValues struct {
	Name     string        `json:"name"`
	Activity persist.Float `json:"activity"`
	Dual     persist.Float `json:"dual"`
}

// The kinds of certificate, and the sides of a bound.
const (
	farkasRay, crossedBounds, improvingRay = "farkas_ray", "crossed_bounds", "improving_ray"
	lowerSide, upperSide                   = "lower", "upper"
)

// A certificate lists only the rows and columns that take part.
type certificate struct {
	Kind    string   `json:"kind"`
	Rows    []member `json:"rows"`
	Columns []member `json:"columns"`
}

// A member is one entry of a ray. In a proof of infeasibility it selects a bound.
type member struct {
	Name  string   `json:"name"`
	Value float64  `json:"value"`
	Side  string   `json:"side,omitzero"`
	Bound *float64 `json:"bound,omitzero"`
}

// describeCertificate returns the result's certificate by name, or nil.
func describeCertificate(p *sketchlp.Problem, result *sketchlp.Result) *certificate {
	ray := result.Certificate
	if ray == nil {
		return nil
	}
	c := &certificate{Kind: crossedBounds}
	if result.Status == sketchlp.Unbounded {
		c.Kind = improvingRay
	} else if slices.ContainsFunc(ray.Rows, func(y float64) bool { return y != 0 }) {
		c.Kind = farkasRay
	}
	members := func(names []string, values, lower, upper []float64) []member {
		list := []member{}
		for k, v := range values {
			crossed := c.Kind == crossedBounds && verify.Crosses(lower[k], upper[k])
			if c.Kind == improvingRay && v != 0 {
				list = append(list, member{Name: names[k], Value: v})
				continue
			}
			if v > 0 || crossed {
				list = append(list, member{names[k], v, lowerSide, &lower[k]})
			}
			if v < 0 || crossed {
				list = append(list, member{names[k], v, upperSide, &upper[k]})
			}
		}
		return list
	}
	c.Rows = members(p.RowNames, ray.Rows, p.RowLower, p.RowUpper)
	c.Columns = members(p.ColumnNames, ray.Columns, p.Lower, p.Upper)
	return c
}

// maxListed is how many rows or columns of a certificate are printed.
const maxListed = 40

// CertificateFields lists the rows and columns that take part in a certificate, if there is one.
func CertificateFields(p *sketchlp.Problem, result *sketchlp.Result) []Field {
	c := describeCertificate(p, result)
	if c == nil {
		return nil
	}
	fields := []Field{NewField("certificate", c, "")}
	list := func(key string, members []member) {
		var lines []string
		for _, m := range members[:min(len(members), maxListed)] {
			lines = append(lines, m.String())
		}
		if len(members) > maxListed {
			lines = append(lines, fmt.Sprintf("and %d more (see --json or --output)", len(members)-maxListed))
		}
		fields = append(fields, Field{key: key, text: strings.Join(lines, "\n")})
	}
	if c.Kind == improvingRay {
		list("ray_columns", c.Columns)
		list("ray_rows", c.Rows)
	} else {
		list("conflict_rows", c.Rows)
		list("conflict_bounds", c.Columns)
	}
	return fields
}

func (m member) String() string {
	name := Printable(m.Name)
	if m.Bound == nil {
		return fmt.Sprintf("%s %+.6g", name, m.Value)
	}
	text := fmt.Sprintf("%s %s %v", name, map[string]string{lowerSide: ">=", upperSide: "<="}[m.Side], *m.Bound)
	if m.Value != 0 {
		text += fmt.Sprintf("  (times %.6g)", m.Value)
	}
	return text
}

// WriteSolution writes a solution file.
func WriteSolution(w io.Writer, p *sketchlp.Problem, result *sketchlp.Result) error {
	proof := describeCertificate(p, result)
	file := solutionFile{Format: solutionFormat, Status: result.Status, Objective: persist.Float(result.Objective), Certificate: proof}
	if result.Status != sketchlp.Infeasible {
		file.Columns, file.Rows = make([]columnValues, len(result.X)), make([]rowValues, len(result.Duals))
		for j, x := range result.X {
			file.Columns[j] = columnValues{p.ColumnNames[j], persist.Float(x), persist.Float(result.ReducedCosts[j])}
		}
		for i, y := range result.Duals {
			file.Rows[i] = rowValues{p.RowNames[i], persist.Float(result.Activities[i]), persist.Float(y)}
		}
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", " ")
	return encoder.Encode(file)
}

// ReadSolution returns the claim that a solution file makes about p. Rows and
// columns are matched by name, and those that it leaves out are zero.
func ReadSolution(r io.Reader, p *sketchlp.Problem) (*sketchlp.Result, error) {
	file := solutionFile{Objective: persist.Float(math.NaN())}
	decoder := json.NewDecoder(r)
	if err := decoder.Decode(&file); err != nil {
		return nil, fmt.Errorf("not a solution file: %w", err)
	}
	if _, err := decoder.Token(); err != io.EOF {
		return nil, errors.New("not a solution file: there is more after the JSON object")
	}
	if file.Format != solutionFormat {
		return nil, fmt.Errorf("the solution has format %d, and this version reads format %d", file.Format, solutionFormat)
	}
	claim := &sketchlp.Result{Report: sketchlp.Report{Status: file.Status, Objective: float64(file.Objective)}}
	var errs [4]error
	claim.X, errs[0] = byName("column", p.ColumnNames, file.Columns, func(c columnValues) (string, float64) { return c.Name, float64(c.Value) })
	claim.Duals, errs[1] = byName("row", p.RowNames, file.Rows, func(r rowValues) (string, float64) { return r.Name, float64(r.Dual) })
	if c := file.Certificate; c != nil && c.Kind != crossedBounds {
		entry := func(m member) (string, float64) { return m.Name, m.Value }
		claim.Certificate = &sketchlp.Certificate{}
		claim.Certificate.Rows, errs[2] = byName("row", p.RowNames, c.Rows, entry)
		claim.Certificate.Columns, errs[3] = byName("column", p.ColumnNames, c.Columns, entry)
	}
	return claim, cmp.Or(errs[:]...)
}

// byName returns the values of the items, in the order of names.
func byName[T any](noun string, names []string, items []T, entry func(T) (string, float64)) ([]float64, error) {
	const taken = -1
	position := make(map[string]int, len(names))
	for k, name := range names {
		position[name] = k
	}
	values := make([]float64, len(names))
	for _, item := range items {
		name, value := entry(item)
		switch k, found := position[name]; {
		case !found:
			return nil, fmt.Errorf("the problem has no %s %q", noun, name)
		case k == taken:
			return nil, fmt.Errorf("%s %q is given twice", noun, name)
		default:
			values[k], position[name] = value, taken
		}
	}
	return values, nil
}
