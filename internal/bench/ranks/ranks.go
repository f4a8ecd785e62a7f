// Package ranks measures the speed, memory and traffic of a solve under MPI.
package ranks

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"text/tabwriter"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
	"github.com/sketchlp/sketchlp/internal/dist/collective"
	"github.com/sketchlp/sketchlp/internal/testkit/mpirun"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/ml"
	"github.com/sketchlp/sketchlp/mpi"
)

// A Size is the size of the SVM that [Run] generates, with so many
// entries in each column.
type Size struct{ Samples, Features, Entries int }

// An assignment is what rank 0 reads, and an outcome what it writes.
type assignment struct {
	Size
	Linear sketchlp.Linear
}

type outcome struct {
	sketchlp.Report
	// Calls and Bytes count a rank's reductions. Peak is the most bytes resident on any rank.
	Calls, Bytes, Peak float64
}

// Run times one and two single-threaded MPI ranks on an SVM with the working
// set off, and on one with a quarter of its features. The command must call [Serve].
func Run(ctx context.Context, out io.Writer, size Size, command ...string) error {
	if size.Samples < 2 || size.Features < 4 || size.Entries < 1 || size.Entries > size.Samples {
		return fmt.Errorf("there is no SVM of the size %+v", size)
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "solver\tfeatures\tranks\titerations\tseconds\tspeed-up\tMB a rank\tof one rank\tkB an iteration\tcalls an iteration\t")
	for _, linear := range []sketchlp.Linear{sketchlp.Cholesky, sketchlp.Sketch} {
		for _, features := range []int{size.Features / 4, size.Features} {
			var one outcome
			for ranks := 1; ranks <= 2; ranks++ {
				r, err := launch(ctx, ranks, assignment{Size{size.Samples, features, size.Entries}, linear}, command)
				if ranks == 1 {
					one = r
				}
				if err != nil {
					return err
				}
				if r.Status != sketchlp.Optimal || !workload.Agree(r.Objective, one.Objective) {
					return fmt.Errorf("%d ranks ended %s at %v, and one at %v", ranks, r.Status, r.Objective, one.Objective)
				}
				iterations := float64(r.Iterations)
				fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%.2f\t%.2f\t%.0f\t%.0f%%\t%.0f\t%.0f\t\n", r.LinearSolver, features, ranks, r.Iterations,
					r.Elapsed.Seconds(), one.Elapsed.Seconds()/r.Elapsed.Seconds(), r.Peak/1e6, 100*r.Peak/one.Peak, r.Bytes/iterations/1e3, r.Calls/iterations)
			}
		}
	}
	return table.Flush()
}

func launch(ctx context.Context, ranks int, job assignment, command []string) (result outcome, err error) {
	request, err := json.Marshal(job)
	if err != nil {
		return result, err
	}
	var log bytes.Buffer
	cmd := mpirun.Command(ctx, ranks, command...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(request), &log
	reply, err := cmd.Output()
	if err != nil {
		return result, fmt.Errorf("mpirun: %w\n%s", err, &log)
	}
	return result, json.Unmarshal(reply, &result)
}

// Serve is one rank of a job that [Run] has started.
func Serve(ctx context.Context, in io.Reader, out io.Writer) error {
	world, err := mpi.Init()
	if err != nil {
		return err
	}
	defer world.Close()
	return serve(ctx, world, in, out)
}

func serve(ctx context.Context, world kernels.Communicator, in io.Reader, out io.Writer) error {
	counted := &meter{Communicator: world}
	ranks, err := collective.New(counted)
	if err != nil {
		return err
	}
	return ranks.Together(func() error {
		var job assignment
		if ranks.Rank() == 0 {
			if err := json.NewDecoder(in).Decode(&job); err != nil {
				return err
			}
		}
		size := Size{ranks.Count(job.Samples), ranks.Count(job.Features), ranks.Count(job.Entries)}
		columns, labels, err := size.generate(ranks.Rank(), ranks.Size())
		if err != nil {
			return err
		}
		opts := sketchlp.Options{NoWorkingSet: true, Threads: 1, Linear: sketchlp.Linear(ranks.Count(int(job.Linear)))}
		model, err := ml.FitSVM(ctx, columns.T(), labels, 1, &ml.SVMOptions{Options: opts, Ranks: ranks})
		if err != nil {
			return err
		}
		result := outcome{model.Report, counted.calls, counted.bytes, ranks.Greatest(float64(memory.Peak()))}
		if ranks.Rank() > 0 {
			return nil
		}
		return json.NewEncoder(out).Encode(result)
	})
}

// generate returns a rank's columns as rows. Each depends on its index alone, and
// has a normal entry in each of Entries bands of the samples.
func (s Size) generate(rank, ranks int) (columns *csr.Matrix, labels []float64, err error) {
	first, end := s.Features*rank/ranks, s.Features*(rank+1)/ranks
	start, index, value := make([]int, 1, end-first+1), make([]int32, 0, (end-first)*s.Entries), make([]float64, 0, (end-first)*s.Entries)
	source := new(rand.PCG)
	random := rand.New(source)
	for j := first; j < end; j++ {
		source.Seed(1, uint64(j))
		for band := range s.Entries {
			low, high := s.Samples*band/s.Entries, s.Samples*(band+1)/s.Entries
			index, value = append(index, int32(low+random.IntN(high-low))), append(value, random.NormFloat64())
		}
		start = append(start, len(index))
	}
	for i := range s.Samples {
		labels = append(labels, float64(i%2))
	}
	columns, err = csr.New(end-first, s.Samples, start, index, value)
	return columns, labels, err
}

// A meter counts the reductions of a communicator.
type meter struct {
	kernels.Communicator
	calls, bytes float64
}

func (m *meter) count(v []float64) {
	m.calls++
	m.bytes += 8 * float64(len(v))
}

func (m *meter) Sum(v []float64) { m.count(v); m.Communicator.Sum(v) }
func (m *meter) Max(v []float64) { m.count(v); m.Communicator.Max(v) }
