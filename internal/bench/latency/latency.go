// Package latency measures how soon calls on large inputs return once their
// context is cancelled.
package latency

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/sketchlp/sketchlp/internal/testkit/tripwire"
)

// A call is work that polls its context.
type call func(context.Context) error

// A gap is the time from one poll of the context to the next.
type gap struct {
	length   time.Duration
	poll     int64
	from, to site
}

// A site is the top of a stack.
type site [10]uintptr

// String names the first function that does more than forward a poll.
func (s site) String() string {
	for frames := runtime.CallersFrames(s[:]); ; {
		frame, more := frames.Next()
		name := path.Base(frame.Function)
		if !more && name == "." {
			return "the caller"
		}
		if !more || !strings.HasSuffix(name, ".Err") && !strings.HasPrefix(name, "poll.") {
			return name
		}
	}
}

// longestGaps is the number of gaps, between different places, that are tried.
const longestGaps = 3

// survey runs c to its end, and returns its number of polls and its longest gaps.
func survey(ctx context.Context, c call) (polls int64, longest []gap, err error) {
	last, from, gaps := time.Now(), site{}, map[[2]site]gap{}
	mark := func(poll int64, to site) {
		now := time.Now()
		if length := now.Sub(last); length > gaps[[2]site{from, to}].length {
			gaps[[2]site{from, to}] = gap{length, poll - 1, from, to}
		}
		polls, last, from = poll, now, to
	}
	err = c(tripwire.New(ctx, func(poll int64) bool {
		var here site
		runtime.Callers(3, here[:])
		mark(poll, here)
		return false
	}))
	mark(polls+1, site{})
	longest = slices.SortedFunc(maps.Values(gaps), func(a, b gap) int { return cmp.Compare(b.length, a.length) })
	return polls - 1, longest[:min(len(longest), longestGaps)], err
}

// cancelAfter returns how long c runs on if it is cancelled just after a poll,
// which is the worst moment. Poll 0 is the start of the call.
func cancelAfter(ctx context.Context, c call, poll int64) (time.Duration, error) {
	cancelled := time.Now()
	err := c(tripwire.New(ctx, func(k int64) bool {
		if k <= poll {
			cancelled = time.Now()
		}
		return k > poll
	}))
	if errors.Is(err, context.Canceled) {
		err = nil
	}
	return time.Since(cancelled), err
}

// Run writes a row for each matching job, whose matrix has about the given number
// of entries if sparse and three times that if wide and dense. It cancels each at the
// start of its longest gaps, and at the given number of evenly spread polls.
func Run(ctx context.Context, out io.Writer, only *regexp.Regexp, entries, trials int) error {
	if entries < 10_000 || trials < 0 {
		return errors.New("want at least 10000 entries, and no negative number of trials")
	}
	fmt.Fprintf(out, layout, "call", "matrix", "polls", "worst ms", "gap ms", "longest gap between polls")
	for _, j := range jobs() {
		if !only.MatchString(j.name) {
			continue
		}
		if err := cmp.Or(j.run(ctx, out, entries, trials), ctx.Err()); err != nil {
			return fmt.Errorf("%s: %w", j.name, err)
		}
	}
	return nil
}

const layout = "%-18s %17v %8v %8v %8v  %v\n"

func (j job) run(ctx context.Context, out io.Writer, entries, trials int) error {
	a, err := j.matrix(entries)
	if err != nil {
		return err
	}
	rows, cols := a.Dims()
	c, err := j.prepare(a)
	if err != nil {
		return err
	}
	runtime.GC()
	polls, longest, err := survey(ctx, c)
	if err != nil {
		return err
	}
	var moments []int64
	for k := range int64(trials) {
		moments = append(moments, polls*k/int64(trials))
	}
	for _, g := range longest {
		moments = append(moments, g.poll)
	}
	var worst time.Duration
	for _, poll := range moments {
		runtime.GC()
		took, err := cancelAfter(ctx, c, poll)
		worst = max(worst, took)
		if err != nil {
			return err
		}
	}
	g := longest[0]
	_, err = fmt.Fprintf(out, layout, j.name, fmt.Sprint(rows, "×", cols), polls, worst.Milliseconds(), g.length.Milliseconds(), fmt.Sprint(g.from, " to ", g.to))
	return err
}
