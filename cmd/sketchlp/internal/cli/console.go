package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/flags"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/base/layout"
	"github.com/sketchlp/sketchlp/internal/dist/collective"
)

const (
	// progressDelay keeps quick work from flickering.
	progressDelay = 200 * time.Millisecond
	// progressWidth fits the narrowest usual terminal, since a wrapped line
	// cannot be written over.
	progressWidth = 79
)

// A Console holds the command's standard streams. Results go to files.Stdout, and
// all else to log.
type Console struct {
	files *dataio.Files
	log   io.Writer
	// terminal says that log is a terminal.
	terminal     bool
	tableStarted bool
	// command is the one that is running.
	command *cobra.Command
	// ranks is nil unless the process is part of an MPI job, and threads is then its default thread count.
	ranks   *collective.Group
	threads int

	mutex                  sync.Mutex
	lastProgress, lastNote time.Time
	phase                  string
	showing                bool
}

// NewConsole returns a console for one command line.
func NewConsole(in io.Reader, out, log io.Writer) *Console {
	file, ok := log.(*os.File)
	c := &Console{log: log, terminal: ok && term.IsTerminal(int(file.Fd())), lastProgress: time.Now()}
	c.files = &dataio.Files{Stdin: in, Stdout: out, Note: c.note, ShowProgress: c.progress, ClearProgress: c.clearProgress}
	c.files.Warn = func(warning *format.Error) { c.note("warning: %s", flags.Explain(c.command, warning)) }
	return c
}

// note writes a line to standard error.
func (c *Console) note(message string, args ...any) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.erase()
	c.lastNote = time.Now()
	fmt.Fprintln(c.log, layout.Printable(fmt.Sprintf(message, args...)))
}

// progress shows a line that the next one replaces, on a terminal only.
func (c *Console) progress(message string, args ...any) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.terminal && time.Since(c.lastProgress) >= progressDelay {
		fmt.Fprintf(c.log, "\r%-*.*s", progressWidth, progressWidth, layout.Printable(fmt.Sprintf(message, args...)))
		c.lastProgress, c.showing = time.Now(), true
	}
}

func (c *Console) clearProgress() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.erase()
}

// erase is clearProgress for a caller that holds the mutex.
func (c *Console) erase() {
	if c.showing {
		fmt.Fprintf(c.log, "\r%*s\r", progressWidth, "")
		c.showing = false
	}
}

// printIteration writes a row of the iteration table, below a heading if it is the first.
func (c *Console) printIteration(it sketchlp.Iteration) {
	if !c.tableStarted {
		c.note("%4s %16s %16s %8s %8s %8s %5s %5s", "iter", "primal", "dual", "p.resid", "d.resid", "mu", "step", "inner")
		c.tableStarted = true
	}
	c.note("%4d %16.8e %16.8e %8.1e %8.1e %8.1e %5.2f %5d", it.Index, it.PrimalObjective, it.DualObjective,
		it.PrimalResidual, it.DualResidual, it.Mu, min(it.PrimalStep, it.DualStep), it.InnerSteps)
}

// printPivots writes a line on the simplex method or on crossover.
func (c *Console) printPivots(pivots int, objective, infeasibility float64) {
	c.note("%9d pivots   objective %16.8e   infeasibility %8.1e", pivots, objective, infeasibility)
}
