package publicdata

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// A recorder notes how a test would have ended.
type recorder struct {
	testing.TB
	outcome string
}

func (r *recorder) end(outcome string) {
	r.outcome = outcome
	runtime.Goexit()
}

func (r *recorder) Skipf(string, ...any)  { r.end("skip") }
func (r *recorder) Fatalf(string, ...any) { r.end("fail") }

func outcomeOf(t *testing.T, file string) string {
	r, done := &recorder{TB: t, outcome: "found"}, make(chan struct{})
	go func() {
		defer close(done)
		Path(r, file)
	}()
	<-done
	return r.outcome
}

func create(t *testing.T, elements ...string) {
	path := filepath.Join(elements...)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, nil, 0o644); err != nil {
		t.Fatal(err)
	}
}

func TestOnlyWhollyAbsentDataSkips(t *testing.T) {
	top := t.TempDir()
	create(t, top, "module", "go.mod")
	create(t, top, "module", "deep", "down", "a_test.go")
	t.Chdir(filepath.Join(top, "module", "deep", "down"))
	expect := func(folder, file, want string) {
		t.Helper()
		t.Setenv(variable, folder)
		if got := outcomeOf(t, file); got != want {
			t.Errorf("%s in the folder %q: got %s, want %s", file, folder, got, want)
		}
	}
	expect("", "present", "skip")
	expect(filepath.Join(top, "wrong"), "present", "fail")
	create(t, top, "shared", "data", "present")
	expect("", "present", "found")
	expect("", "missing", "fail")
	expect(filepath.Join(top, "shared", "data"), "present", "found")
}
