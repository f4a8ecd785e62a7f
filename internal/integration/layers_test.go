package integration

import (
	"go/build"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sketchlp/sketchlp/internal/testkit/publicdata"
)

const module = "github.com/sketchlp/sketchlp"

// layers lists folders from the top down. A package may import its own layer and those below.
var layers = [][]string{
	{"cmd", "examples", "python", "bench", "internal/bench", "internal/integration"},
	{"internal/testkit"},
	{"modeling"},
	{"format", "internal/fileio", "mpi"},
	{"ml", "."},
	{"internal/fit", "table"},
	{"internal/lp"},
	{"internal/solver"},
	{"pc", "normal"},
	{"operator", "cg"},
	{"internal/linalg", "internal/dist"},
	{"countsketch", "csr", "dense32", "internal/fileio/persist"},
	{"internal/linalg/compressed"},
	{"internal/base/shard"},
	{"kernels"},
	{"internal/simd", "kernels/asm"},
	{"internal/base"},
}

// layerOf returns the layer of the longest folder that holds a package, or −1.
func layerOf(path string) int {
	for ; ; path = filepath.ToSlash(filepath.Dir(path)) {
		if k := slices.IndexFunc(layers, func(folders []string) bool { return slices.Contains(folders, path) }); k >= 0 || !strings.Contains(path, "/") {
			return k
		}
	}
}

// forbidden says why one package may not import another, or returns "".
func forbidden(from, to string) string {
	switch {
	case layerOf(from) > layerOf(to):
		return "it is in a higher layer"
	case strings.HasPrefix(from, "cmd/sketchlp") && strings.HasPrefix(to, "internal/testkit"):
		return "it serves only tests and benchmarks"
	}
	return ""
}

func TestLayers(t *testing.T) {
	root, imports := publicdata.ModuleRoot(t), 0
	if err := filepath.WalkDir(root, func(dir string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		if name := entry.Name(); dir != root && (name[0] == '.' || name == "testdata" || name == "generator") {
			return filepath.SkipDir
		}
		pkg, _ := build.ImportDir(dir, 0) // a folder with no Go files has no imports
		relative, err := filepath.Rel(root, dir)
		from := filepath.ToSlash(relative)
		if len(pkg.GoFiles) > 0 && layerOf(from) < 0 {
			t.Errorf("%s is in no layer", from)
		}
		for _, path := range pkg.Imports {
			if rest, own := strings.CutPrefix(path, module); own {
				imports++
				to := filepath.ToSlash(filepath.Clean("." + rest))
				if reason := forbidden(from, to); reason != "" {
					t.Errorf("%s must not import %s: %s", from, to, reason)
				}
			}
		}
		return err
	}); err != nil || imports == 0 {
		t.Fatalf("found %d imports: %v", imports, err)
	}
}

func TestLayersForbidUpwardImports(t *testing.T) {
	for _, pair := range [][2]string{
		{"ml", "internal/fileio/source"}, {"internal/solver/engine", "internal/lp/model"}, {"kernels", "csr"},
		{"internal/base/poll", "kernels"}, {"format/csv", "internal/testkit/sourcetest"}, {"cmd/sketchlp", "internal/testkit/mpirun"},
	} {
		if forbidden(pair[0], pair[1]) == "" {
			t.Errorf("%s may import %s", pair[0], pair[1])
		}
	}
}
