package report

import (
	"fmt"
	"slices"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/layout"
	"github.com/sketchlp/sketchlp/internal/lp/verify"
)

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

// CertificateFields lists the rows and columns that take part in a certificate, if there is one.
func CertificateFields(p *sketchlp.Problem, result *sketchlp.Result) []Field {
	c := describeCertificate(p, result)
	if c == nil {
		return nil
	}
	fields := []Field{NewField("certificate", c, "")}
	list := func(key string, members []member) {
		fields = append(fields, Field{key: key, text: listing(len(members), func(k int) string { return members[k].String() })})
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
	name := layout.Printable(m.Name)
	if m.Bound == nil {
		return fmt.Sprintf("%s %+.6g", name, m.Value)
	}
	text := fmt.Sprintf("%s %s %v", name, map[string]string{lowerSide: ">=", upperSide: "<="}[m.Side], *m.Bound)
	if m.Value != 0 {
		text += fmt.Sprintf("  (times %.6g)", m.Value)
	}
	return text
}
