package memory

import (
	"errors"
	"strings"
	"testing"
)

func TestTheSystemsLimitJudgesEachClaimWithoutABudget(t *testing.T) {
	if err := Claim(t.Context(), "a buffer", 2*small); err != nil {
		t.Error(err)
	}
	if err := Claim(t.Context(), "a matrix", 8e15); err == nil || !strings.HasPrefix(err.Error(), "a matrix needs 8e+06 GB") {
		t.Errorf("eight petabytes gave %v", err)
	}
}

func TestClaimsAddUpUnlessTheyAreForTheSameThing(t *testing.T) {
	ctx := WithBudget(t.Context(), 100)
	if !Fits(ctx, "a guess", 100) {
		t.Error("the whole budget does not fit")
	}
	for _, c := range []struct {
		what  string
		bytes float64
		fits  bool
	}{{"a", 50, true}, {"a", 70, true}, {"a", 10, true}, {"b", 31, false}, {"b", 30, true}, {"c", 1, false}, {"a", 70, true}} {
		if err := Claim(ctx, c.what, c.bytes); (err == nil) != c.fits || err != nil && !errors.Is(err, ErrTooLarge) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestAScopeAddsToEarlierClaimsUntilItIsReleased(t *testing.T) {
	ctx := WithBudget(t.Context(), 100)
	if err := Claim(ctx, "a", 60); err != nil {
		t.Fatal(err)
	}
	release := Scope(ctx)
	if Claim(ctx, "a", 50) == nil || Claim(ctx, "a", 40) != nil {
		t.Error("the scope does not have just 40 bytes")
	}
	release()
	if err := Claim(ctx, "a", 100); err != nil || Crowded(ctx) {
		t.Errorf("after the scope: %v", err)
	}
}

func TestForksShareTheLimitAndSayWhenThatWasTheCause(t *testing.T) {
	ctx := WithBudget(t.Context(), 100)
	first, second := Fork(ctx), Fork(ctx)
	release := Scope(first)
	if err := errors.Join(Claim(ctx, "a", 20), Claim(first, "a", 50)); err != nil {
		t.Fatal(err)
	}
	if Claim(second, "a", 81) == nil || !Fits(second, "a", 80) || Crowded(ctx) {
		t.Error("a fork on its own does not have just 80 bytes")
	}
	if err := Claim(second, "a", 31); !errors.Is(err, ErrTooLarge) || !Crowded(ctx) {
		t.Errorf("beside another fork: %v", err)
	}
	release()
	if err := Claim(second, "a", 80); err != nil {
		t.Errorf("after the other fork: %v", err)
	}
}
