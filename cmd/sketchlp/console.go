package main

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/dist/collective"
)

const (
	// progressDelay keeps quick work from flickering.
	progressDelay = 200 * time.Millisecond
	// progressWidth fits the narrowest usual terminal, since a wrapped line
	// cannot be written over.
	progressWidth = 79
)

// A console is the command's standard streams. Results go to out, and all else
// to log.
type console struct {
	in       io.Reader
	inTaken  atomic.Bool
	out, log io.Writer
	// terminal says that log is one.
	terminal bool
	// command is the one that is running.
	command *cobra.Command
	// ranks is nil unless the process is one of an MPI job, and threads is then its share of the node.
	ranks   *collective.Group
	threads int

	mutex        sync.Mutex
	lastProgress time.Time
	showing      bool
}

func newConsole(in io.Reader, out, log io.Writer) *console {
	file, ok := log.(*os.File)
	return &console{in: in, out: out, log: log, terminal: ok && term.IsTerminal(int(file.Fd())), lastProgress: time.Now()}
}

// note writes a line to standard error.
func (c *console) note(message string, args ...any) {
	c.clearProgress()
	c.mutex.Lock()
	defer c.mutex.Unlock()
	fmt.Fprintln(c.log, printable(fmt.Sprintf(message, args...)))
}

func (c *console) warn(warning *format.Error) { c.note("warning: %s", c.explain(warning)) }

// progress shows a line that the next one replaces, on a terminal only.
func (c *console) progress(message string, args ...any) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.terminal && time.Since(c.lastProgress) >= progressDelay {
		fmt.Fprintf(c.log, "\r%-*.*s", progressWidth, progressWidth, printable(fmt.Sprintf(message, args...)))
		c.lastProgress, c.showing = time.Now(), true
	}
}

func (c *console) clearProgress() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.showing {
		fmt.Fprintf(c.log, "\r%*s\r", progressWidth, "")
		c.showing = false
	}
}

// iterationTable returns a callback that writes a row for each iteration.
func (c *console) iterationTable() func(sketchlp.Iteration) {
	started := false
	return func(it sketchlp.Iteration) {
		if !started {
			c.note("%4s %16s %16s %8s %8s %8s %5s %5s", "iter", "primal", "dual", "p.resid", "d.resid", "mu", "step", "inner")
			started = true
		}
		c.note("%4d %16.8e %16.8e %8.1e %8.1e %8.1e %5.2f %5d", it.Index, it.PrimalObjective, it.DualObjective,
			it.PrimalResidual, it.DualResidual, it.Mu, min(it.PrimalStep, it.DualStep), it.InnerSteps)
	}
}

// printable escapes whatever in a name could steer a terminal or start a line.
func printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if strconv.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}
