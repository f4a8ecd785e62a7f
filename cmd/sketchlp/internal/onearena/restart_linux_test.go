//go:build cgo && !race

package onearena

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestALimitedProcessHasOneArena(t *testing.T) {
	if os.Getenv("SKETCHLP_TEST_CHILD") != "" {
		t.Fatalf("arenas: %q", os.Getenv(variable))
	}
	script := `unset MALLOC_ARENA_MAX; ulimit -v 8000000 && SKETCHLP_TEST_CHILD=1 exec "$0"`
	if out, _ := exec.Command("sh", "-c", script, os.Args[0]).CombinedOutput(); !strings.Contains(string(out), `arenas: "1"`) {
		t.Errorf("the child printed:\n%s", out)
	}
}
