package report

import (
	"io"
	"math"
	"strings"
	"testing"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format/lp"
)

// FuzzSolution checks that no solution file causes a panic, or proves anything
// but the true optimum.
func FuzzSolution(f *testing.F) {
	p, err := lp.Read(f.Context(), strings.NewReader("min\n x + 2 y\nst\n c: x + y >= 1\n d: x - y <= 3\nend\n"), nil)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(`{"format":1,"status":"optimal","objective":1,"columns":[{"name":"x","value":1}],"rows":[{"name":"c","dual":1}]}`)
	f.Add(`{"format":1,"status":"infeasible","objective":null,"certificate":{"kind":"farkas_ray","rows":[{"name":"c","value":1e308}]}}`)
	f.Add(`{"format":1,"status":"infeasible","certificate":{"kind":"crossed_bounds"}}`)
	f.Add(`{"format":1,"status":"unbounded","columns":[{"name":"y","value":2}],"certificate":{"columns":[{"name":"x","value":-5e-324}]}}`)
	f.Fuzz(func(t *testing.T, text string) {
		claim, err := ReadSolution(strings.NewReader(text), p)
		if err != nil {
			return
		}
		report, err := sketchlp.Check(t.Context(), *p, claim, nil)
		if err == nil && (report.Status != sketchlp.Optimal || !(math.Abs(report.Objective-1) < 1e-6)) {
			t.Errorf("proved %+v", report)
		}
		if err := Print(io.Discard, CheckFields(report, err == nil), true); err != nil {
			t.Error(err)
		}
	})
}
