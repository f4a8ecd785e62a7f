// Package compare times sketchlp beside its peers on the same problems.
//
// To add a suite, add a line to definitions. To add a peer, add it to the finders
// of package peer, and name it in a group.
package compare

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/peer"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// Config says what to compare, and how.
type Config struct {
	workload.Source
	// Config holds the settings that apply to both sides. If it is cold, freed memory
	// is returned to the system before each of our solves.
	peer.Config
	// Match selects problems by name.
	Match *regexp.Regexp
	// Methods selects the methods of the peers by name, if it is not nil.
	Methods *regexp.Regexp
	// Limit bounds every solve of a suite's problem. Zero means the suite's own limit.
	Limit time.Duration
}

// Peers times sketchlp and the installed peers whose names match, on the named suites.
// It prints a table for each suite, and writes the result of every method to records as CSV.
func (c Config) Peers(ctx context.Context, names []string, match *regexp.Regexp, out, records io.Writer) error {
	suites, err := c.suites(names)
	if err != nil {
		return err
	}
	var wanted []string
	for _, s := range suites {
		for _, g := range s.groups {
			wanted = append(wanted, g.peers...)
		}
	}
	slices.Sort(wanted)
	peers := map[string]peer.Peer{}
	for _, name := range slices.Compact(wanted) {
		if !match.MatchString(name) {
			continue
		}
		if p, err := c.Find(ctx, name); err != nil {
			fmt.Fprintln(out, "not run:", err)
		} else {
			fmt.Fprintln(out, p.Name, p.Version)
			peers[name] = p
		}
	}
	return c.run(ctx, suites, peers, out, records)
}

// StepSolvers times the automatic choice of step solver on the default suites, with
// the forced choices as its peers.
func (c Config) StepSolvers(ctx context.Context, out io.Writer) error {
	suites, err := c.suites(nil)
	if err != nil {
		return err
	}
	for k := range suites {
		suites[k].options.InteriorFirst = true
		suites[k].groups = []group{{"forced choices", []string{"cholesky", "sketch", "woodbury"}}}
	}
	forced := func(linear sketchlp.Linear) peer.Peer {
		return peer.Peer{Methods: func(in *peer.Input) ([]peer.Method, error) {
			return []peer.Method{c.ours(in.Instance, sketchlp.Options{Linear: linear})}, nil
		}}
	}
	peers := map[string]peer.Peer{"cholesky": forced(sketchlp.Cholesky), "sketch": forced(sketchlp.Sketch), "woodbury": forced(sketchlp.Woodbury)}
	return c.run(ctx, suites, peers, out, io.Discard)
}

// ours returns sketchlp as a method.
func (c Config) ours(in workload.Instance, opts sketchlp.Options) peer.Method {
	return peer.Method{Run: func(ctx context.Context, limit time.Duration) ([]workload.Answer, error) {
		if c.Cold {
			debug.FreeOSMemory()
		}
		opts.Threads, opts.TimeLimit, opts.NoCrossover = c.Threads, limit, c.NoCrossover
		answer, err := in.Time(ctx, opts)
		return []workload.Answer{answer}, err
	}}
}

// run prints a table for each suite. After the last, it returns an error if
// sketchlp did not solve some problem.
func (c Config) run(ctx context.Context, suites []suite, peers map[string]peer.Peer, out, records io.Writer) error {
	dir, err := os.MkdirTemp("", "sketchlp-compare")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	writer := csv.NewWriter(records)
	if err := writer.Write(recordHeader); err != nil {
		return err
	}
	fmt.Fprintf(out, "Each time is the best of up to %d runs, without reading. A ratio is their time over ours.\n", c.Rounds)
	var unsolved []string
	for _, s := range suites {
		t := newTable(out, s, peers)
		previous := new(race)
		for _, problem := range s.cases {
			r, err := c.newRace(ctx, problem, s.options, dir, t.groups, peers, previous)
			if err == nil {
				r.exact = s.exact
				err = r.run(ctx, c.Rounds, s.limit)
			}
			if err != nil {
				return fmt.Errorf("%s: %w", problem.Name, err)
			}
			t.add(r)
			if err := writer.WriteAll(r.records(s.name)); err != nil {
				return err
			}
			if r.fastest(us) == nil {
				unsolved = append(unsolved, r.name)
			}
			previous = r
		}
		t.summarise()
	}
	if unsolved != nil {
		return errors.New("sketchlp did not solve " + strings.Join(unsolved, ", "))
	}
	return nil
}
