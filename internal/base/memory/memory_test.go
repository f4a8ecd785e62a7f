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
