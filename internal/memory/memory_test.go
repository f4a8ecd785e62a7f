package memory

import (
	"strings"
	"testing"
)

func TestCheck(t *testing.T) {
	if err := Check("a buffer", 2*small); err != nil {
		t.Error(err)
	}
	if err := Check("a matrix", 8e15); err == nil || !strings.HasPrefix(err.Error(), "a matrix needs 8e+06 GB") {
		t.Errorf("eight petabytes gave %v", err)
	}
}
