package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/cli"
	"github.com/sketchlp/sketchlp/ml"
)

var trainingFile = filepath.Join("..", "..", "examples", "train.svm")

func TestInterruptStillWritesTheModel(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("cannot send an interrupt")
	}
	path := filepath.Join(t.TempDir(), "model.json")
	// The iterations of so many fits overfill the pipe, so the command cannot finish first.
	cmd := exec.Command("sketchlp", "svm", trainingFile, "--folds", "200", "--method", "mehrotra", "--verbose", "--json", "--output", path)
	var out bytes.Buffer
	cmd.Stdout = &out
	log, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	bufio.NewScanner(log).Scan()
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Error(err)
	}
	io.Copy(io.Discard, log)
	err = cmd.Wait()
	if cmd.ProcessState.ExitCode() != int(cli.ExitStoppedEarly) {
		t.Errorf("the command ended with %v", err)
	}
	var report struct{ Status sketchlp.Status }
	if err := json.Unmarshal(out.Bytes(), &report); err != nil || report.Status != sketchlp.Interrupted {
		t.Errorf("printed %s: %v", &out, err)
	}
	if model, err := ml.Load(path); err != nil || model.(*ml.SVM).Status != sketchlp.Interrupted {
		t.Errorf("saved %+v: %v", model, err)
	}
}

func TestTimeLimitEndsAWaitingRead(t *testing.T) {
	in, silent := io.Pipe()
	defer silent.Close()
	var out bytes.Buffer
	status := cli.NewConsole(in, &out, io.Discard).Run(context.Background(), []string{"svm", "-", "--time-limit", "10ms", "--json"})
	if status != cli.ExitStoppedEarly || !strings.HasPrefix(out.String(), `{"status":"time_limit","objective":null,`) {
		t.Errorf("got %v and %s", status, &out)
	}
}
