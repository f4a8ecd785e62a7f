package latency

import (
	"context"
	"regexp"
	"strings"
	"testing"
)

func TestEveryJobHasARow(t *testing.T) {
	var table strings.Builder
	if err := Run(t.Context(), &table, regexp.MustCompile(""), 10_000, 2); err != nil {
		t.Fatal(err)
	}
	for _, w := range jobs() {
		if !regexp.MustCompile(`(?m)^` + w.name + ` +\S+ +[1-9]`).MatchString(table.String()) {
			t.Errorf("%s has no row, or no polls:\n%s", w.name, &table)
		}
	}
}

func TestCancellationFollowsTheGivenPoll(t *testing.T) {
	passed := 0
	count := func(ctx context.Context) error {
		for passed = 0; passed < 10 && ctx.Err() == nil; {
			passed++
		}
		return nil
	}
	if polls, _, err := survey(t.Context(), count); polls != 10 || err != nil {
		t.Errorf("surveyed %d polls: %v", polls, err)
	}
	if _, err := cancelAfter(t.Context(), count, 4); passed != 4 || err != nil {
		t.Errorf("%d polls passed: %v", passed, err)
	}
}
