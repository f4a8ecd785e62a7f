package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/cli"
	_ "github.com/sketchlp/sketchlp/cmd/sketchlp/internal/onearena"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/mpi"
)

func main() {
	memory.PrepareHeap()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for the best point so far. A second one kills.
	context.AfterFunc(ctx, stop)
	os.Exit(int(launch(ctx, os.Args[1:])))
}

// launch runs a command line, as one rank if mpirun started the process.
func launch(ctx context.Context, args []string) cli.ExitStatus {
	console := cli.NewConsole(os.Stdin, os.Stdout, os.Stderr)
	if !mpi.Launched() {
		return console.Run(ctx, args)
	}
	world, err := mpi.Init()
	if err != nil {
		fmt.Fprintf(os.Stderr, "warning: %v; each process works alone\n", err)
		return console.Run(ctx, args)
	}
	status := console.RunAsRank(ctx, world, world.Threads(), args)
	world.Close() // not deferred: after a panic it would wait, where an exit ends the job
	return status
}
