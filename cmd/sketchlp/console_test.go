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
	"time"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/ml"
)

var trainingFile = filepath.Join("..", "..", "examples", "train.svm")

func TestInterruptStillWritesTheModel(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("cannot send an interrupt")
	}
	path := filepath.Join(t.TempDir(), "model.json")
	// The iterations of so many fits overfill the pipe, so the command cannot finish first.
	cmd := exec.Command("sketchlp", "svm", trainingFile, "--folds", "200", "--verbose", "--json", "--output", path)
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
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != int(exitStoppedEarly) {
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
	status := newConsole(in, &out, io.Discard).run(context.Background(), []string{"svm", "-", "--time-limit", "10ms", "--json"})
	if status != exitStoppedEarly || !strings.HasPrefix(out.String(), `{"status":"time_limit","objective":null,`) {
		t.Errorf("got %v and %s", status, &out)
	}
}

func TestOnlyATerminalSeesProgress(t *testing.T) {
	for _, c := range []struct {
		terminal             bool
		flag                 string
		iterations, progress bool
	}{
		{false, "--lambda=5", false, false},
		{false, "--lambda=5,9", false, false},
		{true, "--lambda=5", true, true},
		{true, "--lambda=5,9", false, true},
	} {
		var log bytes.Buffer
		console := newConsole(nil, io.Discard, &log)
		console.terminal, console.lastProgress = c.terminal, time.Time{}
		status := console.run(context.Background(), []string{"svm", trainingFile, c.flag})
		if text := log.String(); status != exitOptimal || strings.Contains(text, "p.resid") != c.iterations || strings.Contains(text, "\rread ") != c.progress {
			t.Errorf("%+v: got %v and %q", c, status, text)
		}
	}
}

func TestDetectFormat(t *testing.T) {
	for text, want := range map[string]dataFormat{
		"+1 1:0.5 3:2\n":                 libsvmFormat,
		"# a, b\r-1\r1 qid:3 2:1 # c\r":  libsvmFormat,
		"\xef\xbb\xbf4:1e-3\n":           libsvmFormat,
		"%%MatrixMarket matrix array\n":  mtxFormat,
		"\x93NUMPY\x01\x00":              npyFormat,
		"a,b\n1,2\n":                     csvFormat,
		"1\n2\n":                         csvFormat,
		"at,b\n12:30,2\n":                csvFormat,
		"day\tat\tb\n1\t12:30\t2\n":      csvFormat,
		"b at\n1 12:30:00\n2 12:31:00\n": csvFormat,
	} {
		// A pipe cannot be rewound.
		for _, r := range []io.Reader{strings.NewReader(text), bytes.NewBufferString(text)} {
			got, rest := detectFormat(t.Context(), stdio, r)
			if kept, err := io.ReadAll(rest); got != want || string(kept) != text || err != nil {
				t.Errorf("%q: got %s and then %q, %v; want %s", text, got, kept, err, want)
			}
		}
	}
}

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int64{"2000": 2000, "1e9": 1e9, "1.5k": 1536, "4GiB": 4 << 30, "2TB": 2 << 40, "0": 0, "G": 0, "-1M": 0, "1e30": 0} {
		if got, err := parseSize(text); got != want || (err == nil) != (want > 0) {
			t.Errorf("%s: got %d, %v; want %d", text, got, err, want)
		}
	}
}
