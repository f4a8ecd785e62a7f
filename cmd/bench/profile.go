package main

import (
	"errors"
	"flag"
	"io"
	"os"
	"runtime"
	"runtime/pprof"
	"runtime/trace"
)

// profiles names the files for go tool pprof and go tool trace.
type profiles struct{ cpu, memory, trace string }

// define keeps the values that earlier flags have set.
func (p *profiles) define(flags *flag.FlagSet) {
	flags.StringVar(&p.cpu, "cpuprofile", p.cpu, "write a CPU profile to `FILE`")
	flags.StringVar(&p.memory, "memprofile", p.memory, "write an allocation profile to `FILE`")
	flags.StringVar(&p.trace, "trace", p.trace, "write an execution trace to `FILE`")
}

// around profiles work. A file that cannot be created is reported before work starts.
func (p *profiles) around(work func() error) error {
	work = recorded(p.cpu, work, pprof.StartCPUProfile, func(io.Writer) error { pprof.StopCPUProfile(); return nil })
	work = recorded(p.trace, work, trace.Start, func(io.Writer) error { trace.Stop(); return nil })
	return recorded(p.memory, work, func(io.Writer) error { return nil }, func(w io.Writer) error {
		runtime.GC()
		return pprof.Lookup("allocs").WriteTo(w, 0)
	})()
}

// recorded returns work between start and stop, which write to path if there is one.
func recorded(path string, work func() error, start, stop func(io.Writer) error) func() error {
	if path == "" {
		return work
	}
	return func() error {
		file, err := os.Create(path)
		if err != nil {
			return err
		}
		if err = start(file); err == nil {
			err = errors.Join(work(), stop(file))
		}
		return errors.Join(err, file.Close())
	}
}
