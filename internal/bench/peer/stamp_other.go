//go:build !linux

package peer

import (
	"os/exec"
	"time"
)

// runStamped runs cmd and passes on each piece of its output with the time at
// which it arrived.
func runStamped(cmd *exec.Cmd, receive func(chunk []byte, at time.Time)) error {
	output := &stamper{receive}
	cmd.Stdout, cmd.Stderr = output, output
	return cmd.Run()
}

type stamper struct{ receive func([]byte, time.Time) }

func (s *stamper) Write(chunk []byte) (int, error) {
	s.receive(chunk, time.Now())
	return len(chunk), nil
}
