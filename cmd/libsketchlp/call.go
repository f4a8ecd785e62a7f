//go:build capi

package main

// #include "sketchlp.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/sketchlp/sketchlp"
)

// stopInterval is how often the caller's flag is read.
const stopInterval = 10 * time.Millisecond

// ballast is never touched. The caller's arrays are not on Go's heap, which would otherwise be so small that it was collected again and again.
var ballast = make([]byte, 32<<20)

// call runs some work under the caller's options, and turns its error or its panic into a code.
func call(options *C.sketchlp_options, report *C.sketchlp_report, work func(context.Context, sketchlp.Options) (sketchlp.Report, error)) (code C.int) {
	if options == nil || report == nil {
		return C.SKETCHLP_BAD_INPUT
	}
	*report = C.sketchlp_report{}
	defer runtime.KeepAlive(ballast)
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if value := recover(); value != nil {
			setText(report.message[:], fmt.Sprint(value))
			code = C.SKETCHLP_PANIC
		}
	}()
	ctx, stop := watch((*int32)(unsafe.Pointer(&options.stop)))
	defer stop()
	var r sketchlp.Report
	opts, err := optionsOf(options)
	if err == nil {
		r, err = work(ctx, opts)
	}
	if err != nil {
		setText(report.message[:], strings.TrimPrefix(err.Error(), "sketchlp: "))
		if errors.Is(err, sketchlp.ErrTooLarge) {
			return C.SKETCHLP_TOO_LARGE
		}
		return C.SKETCHLP_BAD_INPUT
	}
	setText(report.status[:], string(r.Status))
	setText(report.message[:], r.Reason)
	report.objective, report.gap, report.seconds = C.double(r.Objective), C.double(r.Gap), C.double(r.Elapsed.Seconds())
	report.iterations, report.pivots = C.int64_t(r.Iterations), C.int64_t(r.Pivots)
	return C.SKETCHLP_OK
}

// watch returns a context that ends once a flag is set. After stop, the flag is read no more.
func watch(flag *int32) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	ticker, done := time.NewTicker(stopInterval), make(chan struct{})
	go func() {
		defer close(done)
		defer cancel()
		for atomic.LoadInt32(flag) == 0 {
			select {
			case <-ticker.C:
			case <-ctx.Done():
				return
			}
		}
	}()
	return ctx, func() {
		ticker.Stop()
		cancel()
		<-done
	}
}

func optionsOf(o *C.sketchlp_options) (sketchlp.Options, error) {
	const longest = 1e9 // seconds, which a Duration holds
	opts := sketchlp.Options{
		Tolerance: float64(o.tolerance), TimeLimit: time.Duration(math.Ceil(min(float64(o.time_limit), longest) * 1e9)),
		NoCrossover: o.no_crossover != 0, InteriorFirst: o.method == C.SKETCHLP_INTERIOR,
		MaxIterations: int(o.max_iterations), MaxMemory: int64(o.max_memory), Threads: int(o.threads), Seed: uint64(o.seed),
	}
	switch {
	case !(o.time_limit >= 0):
		return opts, fmt.Errorf("the time limit is %v", o.time_limit)
	case o.method == C.SKETCHLP_SIMPLEX:
		opts.Method = sketchlp.Simplex
	case o.method != C.SKETCHLP_AUTO && o.method != C.SKETCHLP_INTERIOR:
		return opts, fmt.Errorf("there is no method %d", o.method)
	}
	return opts, nil
}

// setText cuts a text to fit, with its closing zero.
func setText(field []C.char, text string) {
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&field[0])), len(field))
	clear(bytes)
	copy(bytes[:len(bytes)-1], text)
}
