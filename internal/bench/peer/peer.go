// Package peer runs other solvers as child processes and times their solves.
//
// Reading and start-up are left out. Clp and HiGHS round their own times to
// 10 ms, so their solves are timed from the log line that follows reading to the
// one that gives the status, by stamping each line as it is written.
package peer

import (
	"context"
	"errors"
	"os/exec"
	"regexp"
	"strings"
	"time"
)

// A Peer is a solver, or those of its methods that are reported together.
type Peer struct {
	Name, Version string
	Methods       []Method
	// Accepts says whether the peer is given a problem.
	Accepts func(*Input) bool
}

// The names of the peers.
const (
	Clp           = "clp"
	HighsSimplex  = "highs-simplex"
	HighsInterior = "highs-ipm"
	Quantreg      = "quantreg"
	Gonum         = "gonum"
)

// A Method is one way to run a peer.
type Method struct {
	Name string
	// Run solves a problem. If solving outlasts the limit, or a shorter one of the
	// method's own, it returns ErrCutOff with the time that was allowed.
	Run func(ctx context.Context, in *Input, limit time.Duration) (Answer, error)
}

// An Answer is the objective at which a peer finished, for the caller to check.
type Answer struct {
	Objective float64
	Time      time.Duration
}

// ErrCutOff means that a solve was stopped at its time limit.
var ErrCutOff = errors.New("cut off")

// Installed returns the peers that can be run, and why each other one cannot.
// They run in the [Environment] of threads and cold. gonum is the command that
// calls [ServeGonum] with the argument that follows it.
func Installed(ctx context.Context, threads int, cold bool, gonum []string) (peers []Peer, absent []error) {
	env := Environment(threads, cold)
	for _, find := range []func() ([]Peer, error){
		func() ([]Peer, error) { return findClp(ctx, env) },
		func() ([]Peer, error) { return findHighs(ctx, env, threads) },
		func() ([]Peer, error) { return findQuantreg(ctx, env) },
		func() ([]Peer, error) { return findGonum(env, gonum) },
	} {
		found, err := find()
		peers = append(peers, found...)
		if err != nil {
			absent = append(absent, err)
		}
	}
	return peers, absent
}

var versionPattern = regexp.MustCompile(`\d+(\.\d+)+`)

// version runs a command and returns the first version number that it prints.
func version(ctx context.Context, command ...string) (string, error) {
	out, err := exec.CommandContext(ctx, command[0], command[1:]...).Output()
	if err != nil {
		return "", err
	}
	if number := versionPattern.Find(out); number != nil {
		return string(number), nil
	}
	return "", errors.New(strings.Join(command, " ") + " gave no version")
}
