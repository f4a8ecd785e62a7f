//go:build mpi

package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/cli"
	"github.com/sketchlp/sketchlp/internal/testkit/mpirun"
)

// hangLimit is when a job counts as hung.
const hangLimit = time.Minute

func underMPI(t *testing.T, ranks int, args ...string) transcript {
	ctx, cancel := context.WithTimeout(t.Context(), hangLimit)
	defer cancel()
	var out, log strings.Builder
	cmd := mpirun.Command(ctx, ranks, append([]string{"sketchlp"}, args...)...)
	cmd.Stdout, cmd.Stderr = &out, &log
	err := cmd.Run()
	if cmd.ProcessState == nil || ctx.Err() != nil {
		t.Fatalf("mpirun: %v, %v", err, ctx.Err())
	}
	return transcript{cli.ExitStatus(cmd.ProcessState.ExitCode()), out.String(), log.String()}
}

func TestMPISolves(t *testing.T) {
	checkRanksAgree(t, underMPI, "svm", trainingFile, "--lambda", "2")
	checkRanksAgree(t, underMPI, "bp", exampleFile("a.mtx"), exampleFile("b.mtx"), "--linear", "sketch", "--working-set", "off")
}

func TestMPIFaultGivesOneMessage(t *testing.T) {
	got := underMPI(t, 1, "svm", trainingFile, "--lambda", "2", ":", "-n", "1", "sketchlp", "svm", "absent", "--lambda", "2")
	if got.status != cli.ExitBadInput || got.out != "" || !strings.HasPrefix(got.log, "sketchlp: rank 1: cannot read absent") || strings.Count(got.log, "\n") != 1 {
		t.Errorf("got %+v", got)
	}
}

func TestMPIResumesAfterARankIsSignalled(t *testing.T) {
	folder, random := t.TempDir(), rand.New(rand.NewPCG(1, 1))
	var text []byte
	for i := range 200 {
		text = fmt.Append(text, i%2)
		for j := 1; j < 60000; j += 1 + random.IntN(100) {
			text = fmt.Appendf(text, " %d:%.3f", j, random.NormFloat64())
		}
		text = append(text, '\n')
	}
	data := filepath.Join(folder, "wide.svm")
	if err := os.WriteFile(data, text, 0o666); err != nil {
		t.Fatal(err)
	}
	want := fitWith(t, onGoroutines, 1, "svm", data, "--lambda", "1").Objective
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		args := []string{"svm", data, "--lambda", "1", "--working-set", "off", "--checkpoint", filepath.Join(t.TempDir(), "state")}
		if out := signalRank1(t, signal, args); signal == syscall.SIGINT && strings.Count(out, "interrupted") != 1 || strings.Contains(out, "optimal") {
			t.Errorf("%v: printed %q", signal, out)
		}
		// A missing checkpoint would give a warning, which fitWith refuses.
		if got := fitWith(t, underMPI, 1, append(args, "--resume")...).Objective; math.Abs(got/want-1) > 1e-8 {
			t.Errorf("%v: resumed to %v; want %v", signal, got, want)
		}
	}
}

// signalRank1 signals the second of two ranks after two iterations, and returns the job's output.
func signalRank1(t *testing.T, signal syscall.Signal, args []string) string {
	ctx, cancel := context.WithTimeout(t.Context(), hangLimit)
	defer cancel()
	pids := filepath.Join(t.TempDir(), "pid")
	cmd := mpirun.Command(ctx, 2, append([]string{"sh", "-c", `echo $$ > "$0$OMPI_COMM_WORLD_RANK"; exec sketchlp "$@" --verbose`, pids}, args...)...)
	var out strings.Builder
	cmd.Stdout = &out
	log, err := cmd.StderrPipe()
	if err != nil || cmd.Start() != nil {
		t.Fatal("cannot start mpirun", err)
	}
	for lines := bufio.NewScanner(log); lines.Scan() && !strings.HasPrefix(lines.Text(), "   2 "); {
	}
	text, _ := os.ReadFile(pids + "1")
	if pid, err := strconv.Atoi(strings.TrimSpace(string(text))); err != nil || syscall.Kill(pid, signal) != nil {
		t.Errorf("cannot signal the process %q", text)
	}
	io.Copy(io.Discard, log)
	if cmd.Wait() == nil || ctx.Err() != nil {
		t.Errorf("%v: the job finished, or hung", signal)
	}
	return out.String()
}
