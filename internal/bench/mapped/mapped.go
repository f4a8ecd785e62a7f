// Package mapped measures the time and memory of a solve from a column file.
package mapped

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format/colfile"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/ml"
)

// A Size is the size of the data of [Run]. Its entries are rounded down
// to the same number in each row.
type Size struct{ Rows, Columns, Entries int }

// lambdaFraction is λ/λ_max, low enough that noise features get weights too.
const lambdaFraction = 0.2

// Run writes a random sparse SVM to a column file under dir, solves it from
// there, checks the answer and removes the file. It reports the time and the peak
// memory of each stage.
func Run(ctx context.Context, out io.Writer, dir string, size Size, opts sketchlp.Options) error {
	if size.Rows < 2 || size.Entries < size.Rows || size.Entries/size.Rows > size.Columns {
		return fmt.Errorf("%d entries do not suit %d rows and %d columns: want two rows, and from one entry in each to all", size.Entries, size.Rows, size.Columns)
	}
	dir, err := os.MkdirTemp(dir, "mapped-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "x.cols")
	fit := &ml.SVMOptions{Options: opts}
	fmt.Fprintf(out, "%s\n\n", workload.Machine(kernels.NewTeam(ctx, fit.Threads).Threads()))
	fmt.Fprintln(out, "| Stage | Seconds | CPU seconds | Heap MB | Resident MB, own | Resident MB, file |\n| --- | ---: | ---: | ---: | ---: | ---: |")
	if err := stage(out, "generate, sort and write", func() error { return size.write(ctx, path, fit.Seed) }); err != nil {
		return err
	}
	var file *colfile.File
	if err := stage(out, "verify and map", func() (err error) {
		file, err = colfile.Open(ctx, path, nil)
		return err
	}); err != nil {
		return err
	}
	defer file.Close()
	lambdaMax, err := ml.LambdaMax(ctx, file.X, file.Labels, fit)
	if err != nil {
		return err
	}
	var model *ml.SVM
	if err := stage(out, "solve", func() (err error) {
		model, err = ml.FitSVM(ctx, file.X, file.Labels, lambdaFraction*lambdaMax, fit)
		return err
	}); err != nil {
		return err
	}
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\n%d×%d with %d entries, in %.0f MB: %s after %d iterations of %s, objective %.10g, gap %.1e, %d weights\n",
		file.Rows, file.Columns, file.Entries, float64(info.Size())/1e6, model.Status, model.Iterations, model.LinearSolver,
		model.Objective, model.Gap, len(model.Planes[0].Index))
	return checkSVM(file, model)
}

// write gives the entries row by row, as a LIBSVM file would. The columns are split
// into equal ranges, and a row has an entry in each. The mean of the first is twice the label.
func (s Size) write(ctx context.Context, path string, seed uint64) error {
	b := colfile.NewBuilder(ctx, &colfile.BuildOptions{TempDir: filepath.Dir(path)})
	defer b.Close()
	random, labels := rand.New(rand.NewPCG(seed, 0)), make([]float64, s.Rows)
	ranges := int64(s.Entries / s.Rows)
	for i := range labels {
		labels[i] = float64(1 - 2*(i%2))
		for k, mean := int64(0), 2*labels[i]; k < ranges; k, mean = k+1, 0 {
			low, high := int(k*int64(s.Columns)/ranges), int((k+1)*int64(s.Columns)/ranges)
			if err := b.Add(i, low+random.IntN(high-low), mean+random.NormFloat64()); err != nil {
				return err
			}
		}
	}
	return persist.WriteFile(path, func(w io.Writer) error {
		return b.Finish(w, colfile.Header{Rows: s.Rows, Columns: s.Columns, Labels: labels})
	})
}

// checkSVM recomputes the objective, entry by entry, and compares it with the solver's lower bound.
func checkSVM(file *colfile.File, model *ml.SVM) error {
	const tolerance = 1e-7
	plane, weights, scores := model.Planes[0], make([]float64, file.Columns), make([]float64, file.Rows)
	objective := 0.0
	for k, j := range plane.Index {
		weights[j] = plane.Value[k]
		objective += model.Lambda * math.Abs(weights[j])
	}
	file.X.(mat.NonZeroDoer).DoNonZero(func(i, j int, v float64) { scores[i] += weights[j] * v })
	for i, label := range file.Labels {
		objective += max(0, 1-label*(scores[i]+plane.Intercept))
	}
	if model.Status != sketchlp.Optimal || !(math.Abs(objective-model.DualObjective) <= tolerance*objective) {
		return fmt.Errorf("the status is %s, the objective %v and its lower bound %v", model.Status, objective, model.DualObjective)
	}
	return nil
}

// stage runs work, and writes a row of the table. The heap includes garbage.
func stage(out io.Writer, name string, work func() error) error {
	const every = 5 * time.Millisecond
	debug.FreeOSMemory()
	done, ticker := make(chan error), time.NewTicker(every)
	defer ticker.Stop()
	began, spent := time.Now(), cpuSeconds()
	go func() { done <- work() }()
	heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	var objects, own, file float64
	for {
		var err error
		finished := false
		select {
		case err = <-done:
			finished = true
		case <-ticker.C:
		}
		metrics.Read(heap)
		objects = max(objects, float64(heap[0].Value.Uint64()))
		own, file = max(own, memory.ProcessStatus("RssAnon:")), max(file, memory.ProcessStatus("RssFile:"))
		if err != nil {
			return err
		}
		if finished {
			_, err := fmt.Fprintf(out, "| %s | %.1f | %.1f | %.0f | %.0f | %.0f |\n",
				name, time.Since(began).Seconds(), cpuSeconds()-spent, objects/1e6, own/1e6, file/1e6)
			return err
		}
	}
}

// cpuSeconds returns the time that Linux has given the process, and is NaN elsewhere.
func cpuSeconds() float64 {
	const userField, ticksPerSecond = 11, 100 // counted from after the program's name
	stat, _ := os.ReadFile("/proc/self/stat")
	user, system := math.NaN(), math.NaN()
	if fields := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:]); len(fields) > userField+1 {
		fmt.Sscan(string(fields[userField])+" "+string(fields[userField+1]), &user, &system)
	}
	return (user + system) / ticksPerSecond
}
