// Package report presents the command's results: summaries as text or JSON,
// predictions, traces, charts and solution files. It opens no file.
package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/layout"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
)

// A Field is one item of a result: a line of text, or a member of the object
// of --json.
type Field struct {
	key string
	// encode is nil for a field that --json leaves out.
	encode func() ([]byte, error)
	// text is empty for a field that only --json shows.
	text string
	// table, if set, follows the text at the margin. It is printable already.
	table string
}

// labelWidth is the room for a field's key, before its text.
const labelWidth = 17

// NewField returns a field whose text is value in the given layout, if any.
func NewField[T any](key string, value T, layout string) Field {
	f := Field{key: key, encode: func() ([]byte, error) { return json.Marshal(value) }}
	if layout != "" {
		f.text = fmt.Sprintf(layout, value)
	}
	return f
}

// objectiveLayout shows the digits that an exact answer gets right.
const objectiveLayout = "%.11g"

// measures returns the objectives, the residuals and the gap.
func measures(r sketchlp.Report) []Field {
	return []Field{
		NewField("objective", persist.Float(r.Objective), objectiveLayout),
		NewField("dual_objective", persist.Float(r.DualObjective), objectiveLayout),
		NewField("primal_residual", persist.Float(r.PrimalResidual), "%.1e"),
		NewField("dual_residual", persist.Float(r.DualResidual), "%.1e"),
		NewField("gap", persist.Float(r.Gap), "%.1e"),
		NewField("max_violation", persist.Float(r.MaxViolation), "%.1e"),
	}
}

// SolveFields returns what every solving command reports.
func SolveFields(r sketchlp.Report, readTime, solveTime time.Duration) []Field {
	status := []Field{NewField("status", r.Status, "%s")}
	if r.Reason != "" {
		status = append(status, NewField("reason", r.Reason, "%s"))
	}
	return slices.Concat(status, measures(r), []Field{
		NewField("iterations", r.Iterations, "%d"),
		NewField("inner_iterations", r.InnerIterations, "%d"),
		NewField("pivots", r.Pivots, "%d"),
		NewField("linear_solver", r.LinearSolver, "%s"),
		NewField("kernels", r.Kernels, "%s"),
		NewField("read_seconds", readTime.Seconds(), "%.4f"),
		NewField("solve_seconds", solveTime.Seconds(), "%.4f"),
	})
}

// CheckFields returns what the check command reports. A measure that is NaN has no line of text.
func CheckFields(r sketchlp.Report, holds bool) []Field {
	fields := []Field{NewField("status", r.Status, "%s"), NewField("holds", holds, "%v")}
	for _, f := range measures(r) {
		if f.text == "NaN" {
			f.text = ""
		}
		fields = append(fields, f)
	}
	return fields
}

// Print writes the fields in order, as lines or as one JSON object. Among lines, a model comes first.
func Print(w io.Writer, fields []Field, asJSON bool) error {
	var b bytes.Buffer
	if asJSON {
		var members []string
		for _, f := range fields {
			if f.encode == nil {
				continue
			}
			encoded, err := f.encode()
			if err != nil {
				return err
			}
			members = append(members, fmt.Sprintf("%q:%s", f.key, encoded))
		}
		fmt.Fprintf(&b, "{%s}\n", strings.Join(members, ","))
	} else {
		if k := slices.IndexFunc(fields, func(f Field) bool { return f.key == modelKey }); k >= 0 {
			fields = slices.Concat(fields[k:k+1], fields[:k], fields[k+1:])
		}
		for _, f := range fields {
			label := strings.ReplaceAll(f.key, "_", " ")
			for line := range strings.Lines(f.text) {
				fmt.Fprintf(&b, "%-*s %s\n", labelWidth, label, layout.Printable(strings.TrimSuffix(line, "\n")))
				label = ""
			}
			b.WriteString(f.table)
		}
	}
	_, err := w.Write(b.Bytes())
	return err
}

// WriteTrace writes a line of CSV for each iteration.
func WriteTrace(w io.Writer, history []sketchlp.Iteration) error {
	text := []byte("iteration,mu,primal_step,dual_step,adjustment,centrality,primal_residual,dual_residual,gap,objective,dual_objective,inner_steps\n")
	for _, it := range history {
		text = fmt.Appendf(text, "%d,%v,%v,%v,%v,%v,%v,%v,%v,%v,%v,%d\n", it.Index, it.Mu, it.PrimalStep, it.DualStep,
			it.Adjustment, it.Centrality, it.PrimalResidual, it.DualResidual, it.Gap, it.PrimalObjective, it.DualObjective, it.InnerSteps)
	}
	_, err := w.Write(text)
	return err
}

// listing returns the first lines of a list of rows or columns, and says how many more there are.
func listing(count int, line func(k int) string) string {
	const maxListed = 40
	var lines []string
	for k := range min(count, maxListed) {
		lines = append(lines, line(k))
	}
	if count > maxListed {
		lines = append(lines, fmt.Sprintf("and %d more (see --json or --output)", count-maxListed))
	}
	return strings.Join(lines, "\n")
}
