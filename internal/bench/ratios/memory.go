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
	"time"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// A memoryJob is a solve whose peak memory is measured in a process of its own.
type memoryJob struct {
	Source workload.Source
	// Case names a problem of large-memory. Without one, the problem is basis pursuit of the given Shape.
	Case         string
	Shape        workload.Shape
	Threads      int
	NoWorkingSet bool
	Limit        time.Duration
	CommandHeap  bool
}

// A footprint is the result of a memoryJob, in bytes.
type footprint struct {
	// Before and Peak are the peak resident size of the process, before the solve and after it.
	Before, Peak float64
	Matrix       float64
}

// A lister lists the problems that a memoryJob can name.
type lister func(workload.Source) ([]workload.Case, error)

func (s *job) footprint(job memoryJob) (f footprint, err error) {
	job.Source, job.Threads, job.CommandHeap = s.Source, s.Threads, s.CommandHeap
	argument, err := json.Marshal(job)
	if err != nil {
		return f, err
	}
	cmd := exec.CommandContext(s.ctx, s.Self[0], append(slices.Clone(s.Self[1:]), "memory", string(argument))...)
	out, err := cmd.CombinedOutput()
	if err == nil {
		_, err = fmt.Sscan(string(out), &f.Before, &f.Peak, &f.Matrix)
	}
	if err != nil {
		return f, fmt.Errorf("measuring memory: %w: %s", err, bytes.TrimSpace(out))
	}
	return f, nil
}

// ServeMemory does a job given as JSON. It prints the bytes of the whole process
// before the solve and at its peak, and then those of the matrix, which both include.
func ServeMemory(ctx context.Context, argument string, out io.Writer) error {
	return serveMemory(ctx, argument, workload.Source.LargeMemory, out)
}

func serveMemory(ctx context.Context, argument string, list lister, out io.Writer) error {
	var job memoryJob
	if err := json.Unmarshal([]byte(argument), &job); err != nil {
		return err
	}
	if job.CommandHeap {
		memory.PrepareHeap()
	}
	in, err := job.load(ctx, list)
	if err != nil {
		return err
	}
	// Forget the generator's own peak, where the system allows it.
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0)
	before := memory.Peak()

	answer, err := in.Time(ctx, sketchlp.Options{Threads: job.Threads, NoWorkingSet: job.NoWorkingSet, TimeLimit: job.Limit})
	if err == nil {
		err = in.Check(answer)
	}
	if err == nil && job.Case != "" {
		err = answer.CheckExact()
	}
	if err != nil {
		return fmt.Errorf("%w, after a peak of %.0f MB", err, float64(memory.Peak())/1e6)
	}
	_, err = fmt.Fprintln(out, before, memory.Peak(), workload.MatrixBytes(in.Problem))
	return err
}

func (job memoryJob) load(ctx context.Context, list lister) (workload.Instance, error) {
	if job.Case == "" {
		if shape := job.Shape; min(shape.Rows, shape.Nonzeros) < 1 || shape.Nonzeros > shape.Cols {
			return workload.Instance{}, fmt.Errorf("bad shape %s with %d nonzeros", shape, shape.Nonzeros)
		}
		return job.Source.Pursuit(job.Shape), nil
	}
	cases, err := list(job.Source)
	if err != nil {
		return workload.Instance{}, err
	}
	k := slices.IndexFunc(cases, func(c workload.Case) bool { return c.Name == job.Case })
	if k < 0 {
		return workload.Instance{}, fmt.Errorf("no problem %q", job.Case)
	}
	return cases[k].Load(ctx)
}
