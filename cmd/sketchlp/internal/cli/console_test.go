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
