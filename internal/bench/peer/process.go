package peer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/cpu"

	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// readLimit bounds the time that a peer may take outside its solves.
const readLimit = 10 * time.Minute

// A line is a line of a process's output, with the time at which it was ended.
type line struct {
	text string
	at   time.Time
}

// A logFormat says how to read a peer's log.
type logFormat struct {
	// A solve runs from the last line that matches begin to the one that matches end.
	// If end has a group, that is the peer's own exact count of seconds.
	begin, end *regexp.Regexp
	// objective matches once for each fit, and its group is the value.
	objective *regexp.Regexp
	// sign turns those values into objectives of the problem.
	sign float64
	// readTime is, for a peer that does not log the beginning, how long it may take to read.
	readTime time.Duration
}

func newLogFormat(begin, end, objective string) logFormat {
	return logFormat{begin: regexp.MustCompile(begin), end: regexp.MustCompile(end), objective: regexp.MustCompile(objective), sign: 1}
}

// driverLog is written by our own drivers. Each solve has the lines
//
//	solving
//	seconds=T
//	objective=V             one for each fit
//	objective=V residual=R  in basis pursuit
var driverLog = newLogFormat(`^solving`, `^seconds=(\S+)`, `^objective=(\S+)(?: residual=(\S+))?`)

// errBuffered means that a log was written all at once, so that it tells no time.
var errBuffered = errors.New("its output is buffered, so it cannot be timed (is stdbuf installed?)")

// parse returns the finished solves in a log.
func (f logFormat) parse(log []line) ([]workload.Answer, error) {
	var begun time.Time
	answers := make([]workload.Answer, 1)
	for _, l := range log {
		if f.begin.MatchString(l.text) {
			begun = l.at
			answers = append(answers, workload.Answer{})
		}
		if err := f.parseLine(&answers[len(answers)-1], l, begun); err != nil {
			return nil, fmt.Errorf("cannot read %q: %w", l.text, err)
		}
	}
	answers = slices.DeleteFunc(answers, func(a workload.Answer) bool { return a.Time == 0 || a.Objectives == nil })
	if len(answers) == 0 {
		return nil, errors.New("no optimum: " + failureLine(log))
	}
	return answers, nil
}

// parseLine adds what a line says to the answer of a solve that began at the given time.
func (f logFormat) parseLine(a *workload.Answer, l line, begun time.Time) (err error) {
	if groups := f.end.FindStringSubmatch(l.text); len(groups) > 1 {
		a.Time, err = time.ParseDuration(groups[1] + "s")
	} else if groups != nil && !begun.IsZero() {
		a.Time = l.at.Sub(begun)
		if a.Time <= 0 {
			return errBuffered
		}
	}
	groups := f.objective.FindStringSubmatch(l.text)
	if groups == nil || err != nil {
		return err
	}
	objective, err := strconv.ParseFloat(groups[1], 64)
	a.Objectives = append(a.Objectives, f.sign*objective)
	if err == nil && len(groups) > 2 && groups[2] != "" {
		a.Residual, err = strconv.ParseFloat(groups[2], 64)
	}
	return err
}

// failureLine returns the line of a log that best explains a failure.
func failureLine(log []line) string {
	last := "no output"
	for _, l := range log {
		text := strings.Join(strings.Fields(l.text), " ")
		if strings.HasPrefix(text, "Model status") || strings.HasPrefix(text, "Error in") {
			return text
		}
		last = cmp.Or(text, last)
	}
	return last
}

// method returns a method that runs a command, and kills it if a solve outlasts the limit.
func (c Config) method(name string, f logFormat, command ...string) Method {
	return Method{name, func(ctx context.Context, limit time.Duration) ([]workload.Answer, error) {
		process, kill := context.WithCancel(ctx)
		defer kill()
		watchdog := time.AfterFunc(cmp.Or(f.readTime, readLimit)+limit, kill)
		defer watchdog.Stop()

		cmd := exec.CommandContext(process, command[0], command[1:]...)
		cmd.Env = Environment(c.Threads, c.Cold)
		var log []line
		var unfinished string
		runErr := runStamped(cmd, func(chunk []byte, at time.Time) {
			texts := strings.Split(unfinished+string(chunk), "\n")
			unfinished = texts[len(texts)-1]
			for _, text := range texts[:len(texts)-1] {
				log = append(log, line{strings.TrimRight(text, "\r"), at})
				if f.begin.MatchString(text) {
					watchdog.Reset(limit)
				} else if f.end.MatchString(text) {
					watchdog.Reset(readLimit)
				}
			}
		})
		answers, err := f.parse(log)
		switch {
		case err == nil:
			return answers, nil
		case process.Err() != nil:
			return []workload.Answer{{Time: limit}}, cmp.Or(ctx.Err(), workload.ErrCutOff)
		case runErr != nil:
			return nil, fmt.Errorf("%w (%v)", err, runErr)
		}
		return nil, err
	}}
}

// warmHeap makes glibc keep freed memory and take new memory in huge pages.
// Page faults otherwise take up to half of a short solve in a new process, which
// our own repeated solves are spared.
const warmHeap = "GLIBC_TUNABLES=glibc.malloc.mmap_max=0:glibc.malloc.trim_threshold=4000000000:" +
	"glibc.malloc.top_pad=67108864:glibc.malloc.hugetlb=1"

// Environment returns the environment of a peer's process. It has no inherited
// setting that would hold OpenBLAS back, and asks for the AVX-512 kernels where
// they run, since OpenBLAS falls back to slow ones on a CPU newer than itself.
// Unless it is cold, it also spares the process most page faults.
func Environment(threads int, cold bool) []string {
	env := slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return strings.HasPrefix(entry, "OPENBLAS_") || strings.HasPrefix(entry, "GOTO_") || strings.HasPrefix(entry, "OMP_")
	})
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512BW {
		env = append(env, "OPENBLAS_CORETYPE=SkylakeX")
	}
	if threads < runtime.NumCPU() {
		env = append(env, "OPENBLAS_NUM_THREADS="+strconv.Itoa(threads))
	}
	if !cold {
		env = append(env, warmHeap)
	}
	// Symbols are then resolved at start-up, and not within the timed solve.
	return append(env, "LD_BIND_NOW=1")
}
