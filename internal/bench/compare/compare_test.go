package compare

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/peer"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

const ms = time.Millisecond

// A fakeSolve is what one method of a fake peer gives. The zero value is a crash.
type fakeSolve struct {
	objective float64
	time      time.Duration
}

// fakePeer has a method for each solve, and records its calls.
func fakePeer(calls *[]string, solves ...fakeSolve) peer.Peer {
	var methods []peer.Method
	for k, solve := range solves {
		name := fmt.Sprint("m", k)
		methods = append(methods, peer.Method{Name: name, Run: func(_ context.Context, limit time.Duration) ([]workload.Answer, error) {
			*calls = append(*calls, name)
			switch {
			case solve.time == 0:
				return nil, errors.New("crashed")
			case solve.time > limit:
				return []workload.Answer{{Time: limit}}, workload.ErrCutOff
			}
			return []workload.Answer{{Time: solve.time, Objectives: []float64{solve.objective}}}, nil
		}})
	}
	return peer.Peer{Methods: func(*peer.Input) ([]peer.Method, error) { return methods, nil }}
}

var (
	small   = workload.Generator{}.Pursuit(workload.Shape{Rows: 20, Cols: 80, Nonzeros: 2})
	optimum = small.Objectives[0]
)

func smallCase(name string, objectives ...float64) workload.Case {
	return workload.Case{Name: name, Load: func(context.Context) (workload.Instance, error) {
		return workload.Instance{Problem: small.Problem, Objectives: objectives}, nil
	}}
}

func run(t *testing.T, p peer.Peer, cases ...workload.Case) (text string, err error) {
	return runSuite(t, p, suite{cases: cases})
}

func runSuite(t *testing.T, p peer.Peer, s suite) (text string, err error) {
	var out strings.Builder
	c := Config{Config: peer.Config{Rounds: 3}}
	s.name, s.groups, s.limit = "test", []group{{"all", []string{"p"}}}, time.Minute
	err = c.run(t.Context(), []suite{s}, map[string]peer.Peer{"p": p}, &out, &out)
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
	var calls []string
	p := fakePeer(&calls, fakeSolve{optimum * 1.001, ms}, fakeSolve{}, fakeSolve{optimum, 900 * ms}, fakeSolve{optimum, 100 * ms}, fakeSolve{optimum, 500 * ms})
	text, err := run(t, p, smallCase("known", optimum), smallCase("unknown"))
	if err != nil {
		t.Fatal(err)
	}
	if want := strings.Fields("m0 m1 m2 m3 m4 m3 m3  m3 m0 m1 m2 m4 m3 m3"); !slices.Equal(calls, want) {
		t.Errorf("calls %v, want %v", calls, want)
	}
	wantAll(t, text, "100 p m3", "p m0 wrong: off by", "p m1 failed: crashed", "of 2",
		"test,known,p,m4,cut off,0.175000,1,,", "test,unknown,p,m3,right,0.100000,3,", "test,unknown,p,m0,wrong")
}

func TestLongSolvesAreNotRepeated(t *testing.T) {
	var calls []string
	if _, err := run(t, fakePeer(&calls, fakeSolve{optimum, repeatBudget}), smallCase("a", optimum)); err != nil || len(calls) != 1 {
		t.Errorf("got %v after the calls %v", err, calls)
	}
}

func TestOurWrongAnswerIsAnError(t *testing.T) {
	text, err := run(t, fakePeer(new([]string), fakeSolve{99, time.Second}), smallCase("a", 99))
	if err == nil {
		t.Error("no error")
	}
	wantAll(t, text, "wrong: off by", "no problem has a ratio", "only they got the right answer")
}

func TestPeerThatIsCutOffCountsAtTheLimit(t *testing.T) {
	text, err := run(t, fakePeer(new([]string), fakeSolve{time: time.Hour}), smallCase("a"))
	if err != nil {
		t.Error(err)
	}
	wantAll(t, text, ">60000", "no peer confirmed", "(60000 ms to our", "understates our lead: a")
}

func TestSummary(t *testing.T) {
	timed := func(name string, times map[string]time.Duration) *race {
		r := &race{name: name}
		for solver, d := range times {
			r.entries = append(r.entries, &entry{peer: solver, outcome: right, best: workload.Answer{Time: d * ms}})
		}
		return r
	}
	got := summary([]*race{
		timed("a", map[string]time.Duration{us: 10, "p": 80, "q": 90, "other": 1}),
		timed("b", map[string]time.Duration{us: 40, "p": 70, "q": 20}),
		timed("c", map[string]time.Duration{us: 1}),
	}, []string{"p", "q"})
	want := "geometric mean 2.00×, total 2.00× (100 ms to our 50.0), worst 0.500× (b); we are slower on 1 of 2\n" +
		"    1 of 3 left out, since they were not given the problem: c"
	if got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestUnknownSuitesAndEmptySelectionsAreErrors(t *testing.T) {
	c := Config{Match: regexp.MustCompile("nothing")}
	for name, want := range map[string]string{"tall": "no suite", "bp": "no problem matches"} {
		if _, err := c.suites([]string{name}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
}

// inexact is a problem whose answer has the right objective, but is not exact.
type inexact struct{ workload.Problem }

func (p inexact) Solve(ctx context.Context, opts sketchlp.Options) (workload.Solution, error) {
	s, err := p.Problem.Solve(ctx, opts)
	s.Exact = false
	return s, err
}

func TestExactSuite(t *testing.T) {
	operator, shifted := workload.Generator{}.Operator(8, 3), workload.Generator{}.Operator(8, 3)
	shifted.Problem.(workload.Operator).Signal[0] += 1e-6
	for _, c := range []struct {
		in           workload.Instance
		exact, right bool
		row          string
	}{
		{small, true, true, `[\d.]+ +2 +- +- +\S+× +100 p m0`},
		{operator, true, true, `[\d.]+ +3 +[1-9]\d* +\d\.\de\S+ +\S+× +100 p m0`},
		{shifted, true, false, `wrong +3 +[1-9]\d* +1.0e-06 +- +100 p m0\s+sketchlp wrong: the signal is off by 1.0e-06`},
		{workload.Instance{Problem: inexact{small.Problem}, Objectives: small.Objectives}, true, false, `wrong +2 .*\s+sketchlp wrong: not exact`},
		{workload.Instance{Problem: inexact{small.Problem}, Objectives: small.Objectives}, false, true, `[\d.]+ +\S+× +100 p m0`},
	} {
		problem := workload.Case{Name: "a", Load: func(context.Context) (workload.Instance, error) { return c.in, nil }}
		p := fakePeer(new([]string), fakeSolve{c.in.Objectives[0], 100 * ms})
		text, err := runSuite(t, p, suite{definition{exact: c.exact, details: c.exact}, []workload.Case{problem}})
		if (err == nil) != c.right || !regexp.MustCompile(`\na +`+c.row).MatchString(text) {
			t.Errorf("want %q, got %v and\n%s", c.row, err, text)
		}
	}
}

func TestLimitsAndDefaultSuites(t *testing.T) {
	for given, want := range map[time.Duration][2]time.Duration{0: {time.Minute, 70 * time.Second}, ms: {ms, ms}} {
		suites, err := Config{Match: regexp.MustCompile(""), Limit: given}.suites([]string{"bp", "large"})
		if err != nil {
			t.Fatal(err)
		}
		if got := [2]time.Duration{suites[0].limit, suites[1].limit}; got != want {
			t.Errorf("given %v, the limits are %v, want %v", given, got, want)
		}
	}
	if names := defaultSuites(); slices.Contains(names, "large") || slices.Contains(names, "hard") || !slices.Contains(names, "svm") {
		t.Errorf("the default suites are %v", names)
	}
}
