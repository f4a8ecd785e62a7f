// Package latency measures how soon calls on large inputs return once their
// context is cancelled.
package latency

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"runtime"
	"strings"
	"time"

	"github.com/sketchlp/sketchlp/internal/tripwire"
)

// A call is work that heeds its context. Being cancelled is no error.
type call func(context.Context) error

// A gap is the time from one look at the context to the next.
type gap struct {
	length   time.Duration
	look     int64
	from, to site
}

// A site is the top of a stack.
type site [8]uintptr

// String names the first function that is not just passing a look on.
func (s site) String() string {
	for frames := runtime.CallersFrames(s[:]); ; {
		frame, more := frames.Next()
		name := path.Base(frame.Function)
		if !more && name == "." {
			return "the caller"
		}
		if !more || !strings.HasSuffix(name, ".Err") {
			return name
		}
	}
}

// survey runs c to its end, and returns its number of looks and longest gap.
func survey(ctx context.Context, c call) (looks int64, longest gap, err error) {
	last, from := time.Now(), site{}
	mark := func(look int64, to site) {
		now := time.Now()
		if length := now.Sub(last); length > longest.length {
			longest = gap{length, look - 1, from, to}
		}
		looks, last, from = look, now, to
	}
	err = c(tripwire.New(ctx, func(look int64) bool {
		var here site
		runtime.Callers(3, here[:])
		mark(look, here)
		return false
	}))
	mark(looks+1, site{})
	return looks - 1, longest, err
}

// cancelAfter returns how long c runs on if it is cancelled just after a look,
// which is the worst moment. Look 0 is the start of the call.
func cancelAfter(ctx context.Context, c call, look int64) (time.Duration, error) {
	cancelled := time.Now()
	err := c(tripwire.New(ctx, func(k int64) bool {
		if k <= look {
			cancelled = time.Now()
		}
		return k > look
	}))
	return time.Since(cancelled), err
}

// Run writes a row for each matching workload, whose matrix has about the given
// number of entries if sparse and three times that if dense. It cancels each at
// the start of its longest gap, and at the given number of evenly spread looks.
func Run(ctx context.Context, out io.Writer, only *regexp.Regexp, entries, trials int) error {
	if entries < 10_000 || trials < 0 {
		return errors.New("want at least 10000 entries, and no negative number of trials")
	}
	const layout = "%-18s %8v %8v %8v  %v\n"
	fmt.Fprintf(out, layout, "workload", "looks", "worst ms", "gap ms", "longest gap between looks")
	for _, w := range workloads() {
		if !only.MatchString(w.name) {
			continue
		}
		c, err := w.prepare(entries)
		if err != nil {
			return fmt.Errorf("%s: %w", w.name, err)
		}
		looks, longest, err := survey(ctx, c)
		var worst time.Duration
		for k := 0; k <= trials && err == nil; k++ {
			look := longest.look
			if k < trials {
				look = looks * int64(k) / int64(trials)
			}
			runtime.GC()
			var took time.Duration
			took, err = cancelAfter(ctx, c, look)
			worst = max(worst, took)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", w.name, err)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		fmt.Fprintf(out, layout, w.name, looks, worst.Milliseconds(), longest.length.Milliseconds(), fmt.Sprint(longest.from, " to ", longest.to))
	}
	return nil
}
