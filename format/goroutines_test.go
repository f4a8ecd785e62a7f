package format_test

import (
	"bytes"
	"io"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/testkit/goroutinetest"
)

// A watched input calls a function before each read.
type watched struct {
	io.Reader
	before func()
}

func (w watched) Read(p []byte) (int, error) {
	w.before()
	return w.Reader.Read(p[:min(len(p), 4096)])
}

// eachFile runs a test on the sample in every format, and then looks for goroutines left.
func eachFile(t *testing.T, test func(t *testing.T, read reader, file []byte)) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	runtime.GC() // which starts the collector's own
	for name, c := range codecs() {
		t.Run(name, func(t *testing.T) {
			var file bytes.Buffer
			if err := c.write(t.Context(), &file, sample(t)); err != nil {
				t.Fatal(err)
			}
			before := runtime.NumGoroutine()
			test(t, c.read, file.Bytes())
			goroutinetest.Expect(t, before)
		})
	}
}

func TestReadersKeepToTheirThreadsAndCallOnlyOnTheCaller(t *testing.T) {
	var helpers uint64
	eachFile(t, func(t *testing.T, read reader, file []byte) {
		onTheCaller := func() {
			if stack := string(debug.Stack()); !strings.Contains(stack, "testing.tRunner") {
				t.Errorf("called from %s", stack)
			}
		}
		for threads := 1; threads <= 4; threads++ {
			before := goroutinetest.Started()
			got, err := read(t.Context(), watched{bytes.NewReader(file), onTheCaller}, format.Options{Threads: threads, Progress: func(int64) { onTheCaller() }})
			started := goroutinetest.Started() - before
			helpers += started
			if err != nil || !mat.Equal(got, sample(t)) || threads == 1 && started > 0 {
				t.Errorf("%d threads started %d goroutines, and gave another matrix or %v", threads, started, err)
			}
		}
	})
	if helpers == 0 {
		t.Error("the sample is too small to be shared")
	}
}

func TestProgressEndsAtTheSizeOfTheFile(t *testing.T) {
	eachFile(t, func(t *testing.T, read reader, file []byte) {
		for _, input := range []io.Reader{bytes.NewReader(file), bytes.NewBuffer(file)} {
			var last int64
			if _, err := read(t.Context(), input, format.Options{Progress: func(n int64) { last = n }}); err != nil || last != int64(len(file)) {
				t.Errorf("%T: told of %d of %d bytes: %v", input, last, len(file), err)
			}
		}
	})
}

func TestAPanicInTheInputOrACallbackReachesTheCaller(t *testing.T) {
	eachFile(t, func(t *testing.T, read reader, file []byte) {
		const fault = "the caller's own"
		reads := 0
		late := func() {
			reads++
			if reads > len(file)/4096*3/4 {
				panic(fault)
			}
		}
		for place, call := range map[string]func(){
			"Read": func() { read(t.Context(), watched{bytes.NewReader(file), late}, format.Options{}) },
			"Progress": func() {
				read(t.Context(), bytes.NewReader(file), format.Options{Progress: func(int64) { panic(fault) }})
			},
		} {
			func() {
				defer func() {
					if got := recover(); got != fault {
						t.Errorf("a panic in %s gave %v", place, got)
					}
				}()
				call()
			}()
		}
	})
}
