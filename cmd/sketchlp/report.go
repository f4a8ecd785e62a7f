package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
)

// A detail is one field of a result: a line of text, or a member of the object
// of --json.
type detail struct {
	key string
	// encode is nil for a detail that --json leaves out.
	encode func() ([]byte, error)
	// text is empty for a detail that only --json shows.
	text string
}

// newDetail returns a detail whose text is value in the given layout, if any.
func newDetail[T any](key string, value T, layout string) detail {
	d := detail{key: key, encode: func() ([]byte, error) { return json.Marshal(value) }}
	if layout != "" {
		d.text = fmt.Sprintf(layout, value)
	}
	return d
}

// objectiveLayout shows the digits that an exact answer gets right.
const objectiveLayout = "%.11g"

func reportDetails(r sketchlp.Report, readTime, solveTime time.Duration) []detail {
	return []detail{
		newDetail("status", r.Status, "%s"),
		newDetail("objective", persist.Float(r.Objective), objectiveLayout),
		newDetail("dual_objective", persist.Float(r.DualObjective), objectiveLayout),
		newDetail("primal_residual", persist.Float(r.PrimalResidual), "%.1e"),
		newDetail("dual_residual", persist.Float(r.DualResidual), "%.1e"),
		newDetail("gap", persist.Float(r.Gap), "%.1e"),
		newDetail("iterations", r.Iterations, "%d"),
		newDetail("inner_iterations", r.InnerIterations, "%d"),
		newDetail("linear_solver", r.LinearSolver, "%s"),
		newDetail("kernels", r.Kernels, "%s"),
		newDetail("read_seconds", readTime.Seconds(), "%.4f"),
		newDetail("solve_seconds", solveTime.Seconds(), "%.4f"),
	}
}

// printDetails writes the details in order, as lines or as one JSON object.
func printDetails(w io.Writer, details []detail, asJSON bool) error {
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
				fmt.Fprintf(&b, "%-17s %s\n", label, printable(strings.TrimSuffix(line, "\n")))
				label = ""
			}
		}
	}
	_, err := w.Write(b.Bytes())
	return err
}
