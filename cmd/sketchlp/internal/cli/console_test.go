package cli

import (
	"bytes"
	"context"
	"io"
	"strings"
	"testing"
	"time"
)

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
		console := NewConsole(nil, io.Discard, &log)
		console.terminal, console.lastProgress = c.terminal, time.Time{}
		status := console.Run(context.Background(), []string{"svm", "../../../../examples/train.svm", "--method=mehrotra", c.flag})
		if text := log.String(); status != ExitOptimal || strings.Contains(text, "p.resid") != c.iterations || strings.Contains(text, "\rread ") != c.progress {
			t.Errorf("%+v: got %v and %q", c, status, text)
		}
	}
}

// A waitingLog is a terminal that says when it has been shown some text.
type waitingLog struct {
	awaited string
	shown   func()
}

func (w waitingLog) Write(text []byte) (int, error) {
	if strings.Contains(string(text), w.awaited) {
		w.shown()
	}
	return len(text), nil
}

func TestASilentPhaseIsNamedOnATerminal(t *testing.T) {
	ctx, shown := context.WithTimeout(t.Context(), time.Minute)
	console := NewConsole(nil, io.Discard, waitingLog{"\rpresolving, at ", shown})
	console.terminal = true
	console.setPhase("presolving")
	stop := console.startHeartbeat(time.Now())
	<-ctx.Done()
	stop()
	if ctx.Err() != context.Canceled {
		t.Error("the phase was not shown")
	}
}
