package peer

import (
	"slices"
	"testing"
	"time"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

func findOrSkip(t *testing.T, name string) Peer {
	t.Helper()
	p, err := Config{Threads: 1, Rounds: 1, Cold: true}.Find(t.Context(), name)
	if err != nil {
		t.Skip("not installed:", err)
	}
	return p
}

func TestInstalledPeersGetOurObjective(t *testing.T) {
	var g workload.Generator
	shape := workload.Shape{Rows: 60, Cols: 200, Nonzeros: 3}
	problems := map[string]workload.Instance{
		"dense svm":  g.Factors(40, 50, 2),
		"sparse svm": g.Text(60, 200, 0.2),
		"dense bp":   g.Pursuit(shape),
		"sparse bp":  g.SparsePursuit(shape),
		"operator":   g.Operator(9, 5),
	}
	for name, takes := range map[string][]string{
		"release":  {"dense svm", "sparse svm", "dense bp", "sparse bp"},
		"spgl1":    {"dense bp", "sparse bp", "operator"},
		"homotopy": {"dense bp"},
	} {
		t.Run(name, func(t *testing.T) {
			p := findOrSkip(t, name)
			for problem, in := range problems {
				methods, err := p.Methods(&Input{Instance: in, Dir: t.TempDir()})
				if err != nil || (methods != nil) != slices.Contains(takes, problem) {
					t.Fatalf("%s: got %d methods and %v", problem, len(methods), err)
				}
				for _, m := range methods {
					ours, err := in.Time(t.Context(), sketchlp.Options{})
					if err != nil {
						t.Fatal(err)
					}
					theirs, err := m.Run(t.Context(), time.Hour)
					if err == nil {
						err = workload.Instance{Objectives: ours.Objectives}.Check(theirs[0])
					}
					if err != nil {
						t.Errorf("%s: %v", problem, err)
					}
				}
			}
		})
	}
}
