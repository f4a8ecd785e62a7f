package integration

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
	"github.com/sketchlp/sketchlp/internal/lp/general"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/testkit/publicdata"
)

// needRetries lists the public LPs whose first attempt fails.
var needRetries = []string{"gran"}

// A fallback that gets the right answer would otherwise hide a regression of the first attempt.
func TestFirstAttemptSolvesPublicLPs(t *testing.T) {
	if testing.Short() {
		t.Skip("reads public data")
	}
	for _, folder := range []string{"netlib", "infeas", "kennington", "wide"} {
		for _, row := range publicdata.Expected(t, folder) {
			p, err := workload.ReadLP(t.Context(), publicdata.Path(t, folder, row[0]))
			if err != nil {
				t.Fatal(err)
			}
			if p.Maximize {
				floats.Scale(-1, p.C)
			}
			run, err := engine.Begin(t.Context(), nil)
			if err != nil {
				t.Fatal(err)
			}
			lp := &model.LP{Columns: p.A.T().(*csr.Matrix), C: p.C, Offset: p.Offset, RowLower: p.RowLower, RowUpper: p.RowUpper, Lower: p.Lower, Upper: p.Upper}
			answer, err := general.Solve(run, lp, 1)
			run.End()
			name, _, _ := strings.Cut(row[0], ".")
			if err != nil || string(answer.Status) != row[1] || run.Retries > 0 && !slices.Contains(needRetries, name) {
				t.Errorf("%s: %s, %v after %d retries", name, answer.Status, err, run.Retries)
			}
		}
	}
}
