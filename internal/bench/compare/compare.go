// Package compare times sketchlp beside its peers on the same problems.
package compare

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/sketchlp/sketchlp/internal/bench/peer"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// A Suite is a list of problems and the peers to run on them.
type Suite struct {
	Name  string
	Cases []workload.Case
	Peers []peer.Peer
	// Against names the peers whose best time the suite is judged by.
	Against []string
}

// NewSuite returns a named suite with those of the peers that suit it.
func NewSuite(name string, cases []workload.Case, peers []peer.Peer) Suite {
	general := []string{peer.Clp, peer.HighsSimplex, peer.HighsInterior}
	against, others := general, []string(nil)
	switch name {
	case "quantile":
		against, others = []string{peer.Quantreg}, general
	case "wide":
		others = []string{peer.Gonum}
	case "netlib":
		against, others = []string{peer.HighsInterior}, append(general, peer.Gonum)
	case "kennington":
		against, others = []string{peer.HighsInterior}, general
	}
	peers = slices.DeleteFunc(slices.Clone(peers), func(p peer.Peer) bool {
		return !slices.Contains(against, p.Name) && !slices.Contains(others, p.Name)
	})
	return Suite{name, cases, peers, against}
}

// Config says how to compare.
type Config struct {
	// Threads is our cap; the peers have theirs already.
	Threads int
	// Rounds is the most times that a method is run on a problem.
	Rounds int
	// Limit bounds every solve.
	Limit time.Duration
	// Cold returns freed memory to the system before each of our solves.
	Cold bool
	// CSV receives a record for each method on each problem.
	CSV io.Writer
}

type comparison struct {
	Config
	dir        string
	records    *csv.Writer
	lastWinner map[string]string // the method of each peer
}

// Run prints a table for each suite. After the last, it returns an error if
// sketchlp missed any problem.
func Run(ctx context.Context, suites []Suite, config Config, out io.Writer) error {
	dir, err := os.MkdirTemp("", "sketchlp-compare")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	c := &comparison{config, dir, csv.NewWriter(config.CSV), map[string]string{}}
	if err := c.records.Write(recordHeader); err != nil {
		return err
	}
	var missed []string
	for _, suite := range suites {
		t := newTable(out, suite)
		for _, problem := range suite.Cases {
			r, err := c.race(ctx, problem, suite.Peers)
			if err != nil {
				return fmt.Errorf("%s: %w", problem.Name, err)
			}
			t.add(r)
			if err := c.records.WriteAll(records(suite.Name, r)); err != nil {
				return err
			}
			if r.fastest(us) == nil {
				missed = append(missed, r.name)
			}
		}
		t.summarise()
	}
	if missed != nil {
		return errors.New("sketchlp did not solve " + strings.Join(missed, ", "))
	}
	return nil
}

func (c *comparison) race(ctx context.Context, problem workload.Case, peers []peer.Peer) (*race, error) {
	instance, err := problem.Load(ctx)
	if err != nil {
		return nil, err
	}
	r := c.newRace(ctx, problem.Name, instance, peer.NewInput(c.dir, instance.Problem, problem.Huge), peers)
	if err := r.run(ctx, c.Rounds, c.Limit); err != nil {
		return nil, err
	}
	for _, p := range peers {
		if winner := r.fastest(p.Name); winner != nil {
			c.lastWinner[p.Name] = winner.method
		}
	}
	return r, nil
}
