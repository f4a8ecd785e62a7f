package ratios

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime/debug"
	"slices"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// A memoryJob is a solve whose peak memory is measured in a process of its own.
type memoryJob struct {
	Generator    workload.Generator
	Shape        workload.Shape
	Threads      int
	NoWorkingSet bool
	CommandHeap  bool
}

func (s *job) scaling() error {
	shapes := []workload.Shape{s.Large, s.Large}
	shapes[0].Cols /= 10
	small, large := s.Pursuit(shapes[0]), s.Pursuit(shapes[1])
	for _, setting := range settings {
		opts := sketchlp.Options{NoWorkingSet: setting.noWorkingSet}
		t, err := s.best(s.solve(small, opts), s.solve(large, opts))
		if err != nil {
			return err
		}
		var peak [2]float64
		for k, shape := range shapes {
			if peak[k], err = s.peakMemory(memoryJob{s.Generator, shape, s.Threads, setting.noWorkingSet, s.CommandHeap}); err != nil {
				return err
			}
		}
		s.printf("bp %s to %s, %s", shapes[0], shapes[1], setting.name)
		s.printf("  time %.4g s to %.4g s: %.2f×", t[0], t[1], t[1]/t[0])
		s.printf("  peak memory %.0f MB to %.0f MB: %.2f×", peak[0]/1e6, peak[1]/1e6, peak[1]/peak[0])
		s.printf("  peak memory over the matrix, at %s: %.2f×", s.Large, peak[1]/(8*float64(s.Large.Rows)*float64(s.Large.Cols)))
	}
	return nil
}

func (s *job) peakMemory(job memoryJob) (peak float64, err error) {
	argument, err := json.Marshal(job)
	if err != nil {
		return 0, err
	}
	cmd := exec.CommandContext(s.ctx, s.Self[0], append(slices.Clone(s.Self[1:]), "memory", string(argument))...)
	out, err := cmd.CombinedOutput()
	if err == nil {
		_, err = fmt.Sscan(string(out), &peak)
	}
	if err != nil {
		return 0, fmt.Errorf("measuring memory: %w: %s", err, bytes.TrimSpace(out))
	}
	return peak, nil
}

// ServeMemory does a job given as JSON, and prints the peak bytes of the
// whole process, the matrix included.
func ServeMemory(ctx context.Context, argument string, out io.Writer) error {
	var job memoryJob
	if err := json.Unmarshal([]byte(argument), &job); err != nil {
		return err
	}
	if shape := job.Shape; min(shape.Rows, shape.Nonzeros) < 1 || shape.Nonzeros > shape.Cols {
		return fmt.Errorf("bad shape %s with %d nonzeros", shape, shape.Nonzeros)
	}
	if job.CommandHeap {
		memory.PrepareHeap()
	}
	in := job.Generator.Pursuit(job.Shape)
	// Forget the generator's own peak, where the system allows it.
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0)

	answer, err := in.Time(ctx, sketchlp.Options{Threads: job.Threads, NoWorkingSet: job.NoWorkingSet})
	if err != nil {
		return err
	}
	if err := in.Check(answer); err != nil {
		return err
	}
	_, err = fmt.Fprintln(out, memory.Peak())
	return err
}
