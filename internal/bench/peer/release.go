package peer

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// releaseProgram is cmd/sketchlp, built at the last release.
const releaseProgram = "sketchlp-release"

// release finds the last release, which takes single SVMs, their cross-validation, and basis pursuit on a matrix.
func (c Config) release(ctx context.Context) (Peer, error) {
	// A build without a tag has no version number.
	out, err := exec.CommandContext(ctx, releaseProgram, "--version").Output()
	return Peer{Version: strings.TrimPrefix(strings.TrimSpace(string(out)), "sketchlp version "), Methods: c.releaseMethods}, err
}

func (c Config) releaseMethods(in *Input) ([]Method, error) {
	var matrix, vector string
	var args []string
	var err error
	switch p := in.Problem.(type) {
	case workload.SVM:
		if len(p.Lambdas) > 1 {
			return nil, nil
		}
		matrix, vector, err = in.arrays(p.X, p.Labels)
		args = []string{"svm", matrix, "--target-file", vector, "--lambda", fmt.Sprint(p.Lambdas[0])}
	case workload.CrossValidation:
		matrix, vector, err = in.arrays(p.X, p.Labels)
		args = []string{"svm", matrix, "--target-file", vector}
	case workload.Pursuit:
		matrix, vector, err = in.arrays(p.A, p.B)
		args = []string{"bp", matrix, vector}
	default:
		return nil, nil
	}
	info, statErr := os.Stat(matrix)
	if err := errors.Join(err, statErr); err != nil {
		return nil, err
	}
	// Its time limit includes reading, and ours does not.
	readTime := time.Second + time.Duration(info.Size())*20*time.Nanosecond // at a slow 50 MB/s
	return []Method{{args[0], func(ctx context.Context, limit time.Duration) ([]workload.Answer, error) {
		ctx, cancel := context.WithTimeout(ctx, readLimit+limit)
		defer cancel()
		cmd := exec.CommandContext(ctx, releaseProgram, args...)
		cmd.Args = append(cmd.Args, "--json", "--time-limit", (readTime + limit).String(), "--threads", strconv.Itoa(c.Threads))
		var stderr bytes.Buffer
		cmd.Stderr = &stderr
		// Any status but optimal comes with both a report and an exit code.
		out, err := cmd.Output()
		if err != nil && len(out) == 0 {
			reason, _, _ := strings.Cut(stderr.String(), "\n")
			return nil, fmt.Errorf("%s (%w)", reason, err)
		}
		return parseRelease(out, limit)
	}}}, nil
}

// parseRelease reads the output of --json.
func parseRelease(out []byte, limit time.Duration) ([]workload.Answer, error) {
	var report struct {
		Status    sketchlp.Status `json:"status"`
		Objective float64         `json:"objective"`
		Seconds   float64         `json:"solve_seconds"`
	}
	if err := json.Unmarshal(out, &report); err != nil {
		return nil, fmt.Errorf("cannot read its report: %w", err)
	}
	elapsed := time.Duration(report.Seconds * float64(time.Second))
	switch {
	case report.Status == sketchlp.TimeLimit || elapsed > limit:
		// Very slow reading leaves the solve less than the limit.
		return []workload.Answer{{Time: min(elapsed, limit)}}, workload.ErrCutOff
	case report.Status != sketchlp.Optimal:
		return nil, fmt.Errorf("status %s", report.Status)
	}
	return []workload.Answer{{Time: elapsed, Objectives: []float64{report.Objective}}}, nil
}
