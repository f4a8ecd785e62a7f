package peer

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

func TestReleaseReports(t *testing.T) {
	const limit = 2 * time.Second
	for _, c := range []struct {
		report  string
		want    []workload.Answer
		failure string
	}{
		{`{"status":"optimal","objective":9,"read_seconds":5,"solve_seconds":1.5}`, solved(1500*time.Millisecond, 9), ""},
		{`{"status":"optimal","objective":9,"solve_seconds":2.5}`, []workload.Answer{{Time: limit}}, "cut off"},
		{`{"status":"time_limit","objective":null,"solve_seconds":3}`, []workload.Answer{{Time: limit}}, "cut off"},
		{`{"status":"time_limit","objective":null,"solve_seconds":1}`, []workload.Answer{{Time: time.Second}}, "cut off"},
		{`{"status":"stalled","objective":9,"solve_seconds":1}`, nil, "status stalled"},
		{`Usage:`, nil, "cannot read"},
	} {
		got, err := parseRelease([]byte(c.report), limit)
		if !reflect.DeepEqual(got, c.want) || (err == nil) != (c.failure == "") || err != nil && !strings.Contains(err.Error(), c.failure) {
			t.Errorf("%s: got %v, %v; want %v, %q", c.report, got, err, c.want, c.failure)
		}
	}
}

func TestReleaseIsCutOff(t *testing.T) {
	in := workload.Generator{}.Pursuit(workload.Shape{Rows: 20, Cols: 80, Nonzeros: 2})
	methods, err := findOrSkip(t, "release").Methods(&Input{Instance: in, Dir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	got, err := methods[0].Run(t.Context(), time.Nanosecond)
	if !errors.Is(err, workload.ErrCutOff) || got[0].Time != time.Nanosecond {
		t.Errorf("got %v, %v", got, err)
	}
}
