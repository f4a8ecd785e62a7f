// Package mpirun starts the MPI jobs of tests and benchmarks.
package mpirun

import (
	"context"
	"os"
	"os/exec"
	"strconv"
	"time"
)

// Command returns the command that runs a program on so many ranks of this
// machine alone, over shared memory and loopback, as any user.
func Command(ctx context.Context, ranks int, program ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "mpirun", "--quiet", "--allow-run-as-root", "--oversubscribe",
		"--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo", "-n", strconv.Itoa(ranks))
	cmd.Args = append(cmd.Args, program...)
	// Killing mpirun would leave its ranks behind.
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(os.Interrupt) }, 10*time.Second
	return cmd
}
