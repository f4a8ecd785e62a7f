// Package peer runs other solvers as child processes and times their solves.
//
// Reading and start-up are left out. Clp and HiGHS round their own times to
// 10 ms, so their solves are timed from the log line that follows reading to the
// one that gives the status, by stamping each line as it is written. The other
// peers time themselves.
package peer

import (
	"context"
	"fmt"
	"os/exec"
	"regexp"
	"time"

	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// A Peer is a solver, or those of its methods that are reported together.
type Peer struct {
	Name, Version string
	// Methods writes the files that the peer reads, and returns the ways to run it.
	// There are none if the peer does not take the problem.
	Methods func(*Input) ([]Method, error)
}

// A Method is one way to run a peer on one problem.
type Method struct {
	Name string
	// Run solves the problem, and returns an answer for the caller to check. A peer
	// that is slow to start solves it several times, with an answer for each. If the
	// first solve outlasts the limit, or a shorter one of the method's own, Run
	// returns [workload.ErrCutOff] and one answer with the time that was allowed.
	Run func(ctx context.Context, limit time.Duration) ([]workload.Answer, error)
}

// Config says how peers are run.
type Config struct {
	// Threads and Cold are as in [Environment].
	Threads int
	Cold    bool
	// NoCrossover lets an interior point method end inside the optimal face of a general LP.
	NoCrossover bool
	// Rounds is the most times that a method solves a problem.
	Rounds int
	// Self is a command that runs this program, to which a job and its argument are
	// added. For the job gonum it must call [ServeGonum].
	Self []string
}

// finders has, for the name of each peer, a function that fills in its version and methods.
var finders = map[string]func(Config, context.Context) (Peer, error){
	"clp":           clp("dual", "default", "primal"),
	"clp-dual":      clp("dual"),
	"highs-simplex": highs("simplex"),
	"highs-ipm":     highs("ipx", "hipo"),
	"gonum":         Config.gonum,
	"svm_cg":        Config.svmCG,
	"homotopy":      python("sklearn", "lars_path", isDensePursuit),
	"spgl1":         python("spgl1", "spg_bp", isPursuit),
	"quantreg":      Config.quantreg,
	"release":       Config.release,
}

// Find returns the named peer, or the reason that it cannot be run.
func (c Config) Find(ctx context.Context, name string) (Peer, error) {
	p, err := finders[name](c, ctx)
	if err != nil {
		return Peer{}, fmt.Errorf("%s: %w", name, err)
	}
	p.Name = name
	return p, nil
}

var versionPattern = regexp.MustCompile(`\d+(\.\d+)+`)

// version runs a program and returns the first version number that it prints.
func version(ctx context.Context, program string, args ...string) (string, error) {
	out, err := exec.CommandContext(ctx, program, args...).Output()
	number := versionPattern.Find(out)
	if err == nil && number == nil {
		err = fmt.Errorf("%s gave no version", program)
	}
	return string(number), err
}
