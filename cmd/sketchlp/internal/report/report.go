// Package report presents the command's results: summaries as text or JSON,
// predictions, traces, charts and solution files. It opens no file.
package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
)

// A Detail is one field of a result: a line of text, or a member of the object
// of --json.
type Detail struct {
	key string
	// encode is nil for a detail that --json leaves out.
	encode func() ([]byte, error)
	// text is empty for a detail that only --json shows.
	text string
}

// NewDetail returns a detail whose text is value in the given layout, if any.
func NewDetail[T any](key string, value T, layout string) Detail {
	d := Detail{key: key, encode: func() ([]byte, error) { return json.Marshal(value) }}
	if layout != "" {
		d.text = fmt.Sprintf(layout, value)
	}
	return d
}

// objectiveLayout shows the digits that an exact answer gets right.
const objectiveLayout = "%.11g"

// measures returns the objectives, the residuals and the gap.
func measures(r sketchlp.Report) []Detail {
	return []Detail{
		NewDetail("objective", persist.Float(r.Objective), objectiveLayout),
		NewDetail("dual_objective", persist.Float(r.DualObjective), objectiveLayout),
		NewDetail("primal_residual", persist.Float(r.PrimalResidual), "%.1e"),
		NewDetail("dual_residual", persist.Float(r.DualResidual), "%.1e"),
		NewDetail("gap", persist.Float(r.Gap), "%.1e"),
	}
}

// SolveDetails returns what every solving command reports.
func SolveDetails(r sketchlp.Report, readTime, solveTime time.Duration) []Detail {
	return slices.Concat([]Detail{NewDetail("status", r.Status, "%s")}, measures(r), []Detail{
		NewDetail("iterations", r.Iterations, "%d"),
		NewDetail("inner_iterations", r.InnerIterations, "%d"),
		NewDetail("linear_solver", r.LinearSolver, "%s"),
		NewDetail("kernels", r.Kernels, "%s"),
		NewDetail("read_seconds", readTime.Seconds(), "%.4f"),
		NewDetail("solve_seconds", solveTime.Seconds(), "%.4f"),
	})
}

// CheckDetails returns what the check command reports. A measure that is NaN has no line of text.
func CheckDetails(r sketchlp.Report, holds bool) []Detail {
	details := []Detail{NewDetail("status", r.Status, "%s"), NewDetail("holds", holds, "%v")}
	for _, d := range measures(r) {
		if d.text == "NaN" {
			d.text = ""
		}
		details = append(details, d)
	}
	return details
}

// Print writes the details in order, as lines or as one JSON object.
func Print(w io.Writer, details []Detail, asJSON bool) error {
	var b bytes.Buffer
	if asJSON {
		var members []string
		for _, d := range details {
			if d.encode == nil {
				continue
			}
			encoded, err := d.encode()
			if err != nil {
				return err
			}
			members = append(members, fmt.Sprintf("%q:%s", d.key, encoded))
		}
		fmt.Fprintf(&b, "{%s}\n", strings.Join(members, ","))
	} else {
		for _, d := range details {
			label := strings.ReplaceAll(d.key, "_", " ")
			for line := range strings.Lines(d.text) {
				fmt.Fprintf(&b, "%-17s %s\n", label, Printable(strings.TrimSuffix(line, "\n")))
				label = ""
			}
		}
	}
	_, err := w.Write(b.Bytes())
	return err
}

// Printable escapes whatever in a name could steer a terminal or start a line.
func Printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if strconv.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}
