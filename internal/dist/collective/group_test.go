package collective

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/sketchlp/sketchlp/internal/base/topk"
	"github.com/sketchlp/sketchlp/internal/testkit/collectivetest"
)

// onRanks returns each rank's error from one call of Together.
func onRanks(t rapid.TB, size int, work func(g *Group, r *collectivetest.Rank) error) []error {
	errs := make([]error, size)
	if err := collectivetest.Run(size, func(r *collectivetest.Rank) {
		g, _ := New(r, context.Canceled)
		errs[r.Rank()] = g.Together(func() error { return work(g, r) })
	}); err != nil {
		t.Fatal(err)
	}
	return errs
}

func TestOneFailureEndsAllRanks(t *testing.T) {
	const size, places = 3, 6
	fault := errors.New("disk full")
	for k := range size * places {
		culprit, place := k%size, k/size
		errs := onRanks(t, size, func(g *Group, _ *collectivetest.Rank) error {
			step := func(at int) error {
				if g.Rank() == culprit && at == place {
					return fault
				}
				if at < places-1 && g.Count(at) != at*size {
					t.Errorf("rank %d saw a partial sum", g.Rank())
				}
				return nil
			}
			steps := func(from, to int) (err error) {
				for at := from; at < to && err == nil; at++ {
					err = step(at)
				}
				return err
			}
			if err := steps(0, 2); err != nil {
				return err
			}
			if err := g.Together(func() error { return steps(2, 4) }); err != nil {
				return err
			}
			return steps(4, places)
		})
		for rank, err := range errs {
			if rank == culprit && err != fault || rank != culprit && fmt.Sprint(err) != fmt.Sprintf("rank %d: disk full", culprit) {
				t.Errorf("rank %d failed at place %d, and rank %d got %v", culprit, place, rank, err)
			}
		}
	}
}

func TestRanksGoOnAfterAStop(t *testing.T) {
	errs := onRanks(t, 3, func(g *Group, _ *collectivetest.Rank) error {
		err := g.Together(func() error {
			if g.Rank() == 1 {
				return context.Canceled
			}
			g.Sum(make([]float64, 5))
			return nil
		})
		if count := g.Count(1); !errors.Is(err, context.Canceled) || count != 3 {
			return fmt.Errorf("error %v, then %d ranks", err, count)
		}
		return nil
	})
	if err := errors.Join(errs...); err != nil {
		t.Error(err)
	}
}

func TestAFailureOutranksAStop(t *testing.T) {
	own := []error{context.Canceled, errors.New("bad input")}
	errs := onRanks(t, 2, func(g *Group, _ *collectivetest.Rank) error { return own[g.Rank()] })
	if errors.Is(errs[0], context.Canceled) || errs[1] != own[1] {
		t.Errorf("got %v", errs)
	}
}

func TestRanksOutOfStepDoNotHang(t *testing.T) {
	for name, stray := range map[string]func(g *Group){
		"length":    func(g *Group) { g.Sum(make([]float64, 2)) },
		"operation": func(g *Group) { g.Greatest(1) },
		"nesting":   func(g *Group) { g.Together(func() error { return nil }) },
		"return":    func(*Group) {},
	} {
		for _, err := range onRanks(t, 3, func(g *Group, _ *collectivetest.Rank) error {
			if g.Last() {
				stray(g)
			} else {
				g.Total(1)
			}
			return nil
		}) {
			if err != errOutOfStep {
				t.Errorf("%s: got %v", name, err)
			}
		}
	}
}

func TestAPanicStaysOnItsRank(t *testing.T) {
	errs := onRanks(t, 2, func(g *Group, _ *collectivetest.Rank) (err error) {
		defer func() {
			if value := recover(); value != nil {
				err = fmt.Errorf("recovered %v", value)
			}
		}()
		return g.Together(func() error {
			if g.Last() {
				panic("fault")
			}
			g.Total(1)
			return nil
		})
	})
	if got := fmt.Sprint(errs); got != "[rank 1: recovered fault recovered fault]" {
		t.Errorf("got %s", got)
	}
}

func TestLargestIsTheSameOnAnyRanks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tied := rapid.SampledFrom([]float64{math.Inf(-1), -1, math.Copysign(0, -1), 0, 1, math.Nextafter(1, 2), math.Inf(1)})
		scores := rapid.SliceOfN(rapid.OneOf(tied, rapid.Float64()), 0, 40).Draw(t, "scores")
		limit, candidates := rapid.IntRange(0, 42).Draw(t, "limit"), make([]int, len(scores))
		for k := range candidates {
			candidates[k] = k
		}
		parts := make([][]int, rapid.IntRange(2, 4).Draw(t, "ranks"))
		onRanks(t, len(parts), func(g *Group, r *collectivetest.Rank) error {
			first, end := r.Share(len(scores))
			parts[g.Rank()] = g.Largest(slices.Clone(candidates[first:end]), scores[first:end], limit)
			return nil
		})
		if got, want := slices.Concat(parts...), topk.Largest(candidates, scores, limit); !slices.Equal(got, want) {
			t.Errorf("got %v; want %v", got, want)
		}
	})
}

func TestTheTestWorldReportsAMismatch(t *testing.T) {
	if collectivetest.Run(2, func(r *collectivetest.Rank) { r.Sum(make([]float64, 1+r.Rank())) }) == nil {
		t.Error("sums of different lengths passed")
	}
}
