package compare

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sketchlp/sketchlp/internal/bench/peer"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// fakePeer has a method for each answer, and records its calls. A zero answer is a failure.
func fakePeer(name string, calls *[]string, answers ...peer.Answer) peer.Peer {
	p := peer.Peer{Name: name, Accepts: func(*peer.Input) bool { return true }}
	for k, answer := range answers {
		method := fmt.Sprint(name, k)
		p.Methods = append(p.Methods, peer.Method{Name: method, Run: func(_ context.Context, _ *peer.Input, limit time.Duration) (peer.Answer, error) {
			*calls = append(*calls, method)
			if answer.Time == 0 {
				return answer, errors.New("crashed")
			} else if answer.Time > limit {
				return peer.Answer{Time: limit}, peer.ErrCutOff
			}
			return answer, nil
		}})
	}
	return p
}

var small = workload.Generator{}.Pursuit(workload.Shape{Rows: 20, Cols: 80, Nonzeros: 2})

func smallCase(name string, objective float64) workload.Case {
	return workload.Case{Name: name, Load: func(context.Context) (workload.Instance, error) {
		return workload.Instance{Problem: small.Problem, Objective: objective}, nil
	}}
}

func run(t *testing.T, p peer.Peer, cases ...workload.Case) (text string, err error) {
	var out strings.Builder
	suite := Suite{"test", cases, []peer.Peer{p}, []string{p.Name}}
	err = Run(t.Context(), []Suite{suite}, Config{Rounds: 3, Limit: time.Minute, CSV: &out}, &out)
	return out.String(), err
}

func wantAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in\n%s", part, text)
		}
	}
}

func TestOnlyRightMethodsCountAndOnlyWinnersRepeat(t *testing.T) {
	const ms = time.Millisecond
	var calls []string
	p := fakePeer("p", &calls,
		peer.Answer{Objective: small.Objective * 1.001, Time: ms},
		peer.Answer{},
		peer.Answer{Objective: small.Objective, Time: 900 * ms},
		peer.Answer{Objective: small.Objective, Time: 100 * ms},
		peer.Answer{Objective: small.Objective, Time: 500 * ms})
	text, err := run(t, p, smallCase("known", small.Objective), smallCase("unknown", math.NaN()))
	if err != nil {
		t.Fatal(err)
	}
	if want := strings.Fields("p0 p1 p2 p3 p4 p3 p3  p3 p0 p1 p2 p4 p3 p3"); !slices.Equal(calls, want) {
		t.Errorf("calls %v, want %v", calls, want)
	}
	wantAll(t, text, "100 p3", "p p0 wrong: off by", "p p1 failed: crashed", "both solved 2 of 2",
		"test,known,p,p4,cut off,0.200000,1,,", "test,unknown,p,p3,right,0.100000,3,", "test,unknown,p,p0,wrong")
}

func TestLongSolvesAreNotRepeated(t *testing.T) {
	var calls []string
	p := fakePeer("p", &calls, peer.Answer{Objective: small.Objective, Time: repeatBudget})
	if _, err := run(t, p, smallCase("a", small.Objective)); err != nil || len(calls) != 1 {
		t.Errorf("got %v after the calls %v", err, calls)
	}
}

func TestOurWrongAnswerIsAnError(t *testing.T) {
	text, err := run(t, fakePeer("p", new([]string), peer.Answer{Objective: 99, Time: time.Second}), smallCase("a", 99))
	if err == nil {
		t.Error("no error")
	}
	wantAll(t, text, "wrong: off by", "no problem that both solved")
}

func TestPeerThatTimesOutGivesNoRatio(t *testing.T) {
	text, err := run(t, fakePeer("p", new([]string), peer.Answer{Time: time.Hour}), smallCase("a", math.NaN()))
	if err != nil {
		t.Error(err)
	}
	wantAll(t, text, ">60000 cut off", "no peer confirmed", "no problem that both solved")
}

func TestSummary(t *testing.T) {
	timed := func(name string, times map[string]time.Duration) *race {
		r := &race{name: name}
		for solver, d := range times {
			r.entries = append(r.entries, &entry{peer: solver, outcome: right, best: d * time.Millisecond})
		}
		return r
	}
	got := summary([]*race{
		timed("a", map[string]time.Duration{us: 10, "p": 80, "q": 90, "other": 1}),
		timed("b", map[string]time.Duration{us: 40, "p": 70, "q": 20}),
		timed("c", map[string]time.Duration{us: 1}),
	}, "p", "q")
	if want := "geometric mean 2.00×, total 2.00× (100 ms to our 50.0), worst 0.500× (b); both solved 2 of 3"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
