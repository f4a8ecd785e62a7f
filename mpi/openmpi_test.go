//go:build mpi

package mpi

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"testing"

	"github.com/sketchlp/sketchlp/internal/testkit/mpirun"
)

func TestMPIReductions(t *testing.T) {
	if !Launched() {
		if out, err := mpirun.Command(t.Context(), 3, os.Args[0], "-test.run=TestMPIReductions").CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		return
	}
	w, err := Init()
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	if _, err := Init(); err == nil || w.Size() != 3 || w.Threads() < 1 || w.Threads() > runtime.NumCPU() {
		t.Errorf("a second Init gave %v; %d ranks of %d threads", err, w.Size(), w.Threads())
	}
	rank := float64(w.Rank())
	long := slices.Repeat([]float64{rank + 1}, maxCount+1)
	w.Sum(nil)
	w.Sum(long)
	if slices.Min(long) != 6 || slices.Max(long) != 6 {
		t.Errorf("the sums are from %v to %v", slices.Min(long), slices.Max(long))
	}
	v := []float64{rank, -1 - rank, math.Inf(-1), 1, 1, 1}
	v[3+w.Rank()] = math.Copysign(math.NaN(), rank-1)
	w.Max(v)
	if fmt.Sprint(v) != "[2 -1 -Inf NaN NaN NaN]" {
		t.Errorf("the maxima are %v", v)
	}
}
