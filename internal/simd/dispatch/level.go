// Package dispatch chooses the instruction set of the kernels, once, when the
// program starts. It also holds the checked entry points of the routines that are too
// particular for package kernels: sparse products, and loops over complementary pairs.
package dispatch

import (
	"fmt"
	"os"
	"strings"

	"github.com/sketchlp/sketchlp/internal/simd/routine"
	"github.com/sketchlp/sketchlp/kernels/asm"
)

const variable = "SKETCHLP_KERNELS"

// Active holds the routines in use. Err is set if the environment names a level
// that this CPU or build lacks, and Active is then the fastest.
var Active, Err = choose(os.Getenv(variable))

// Available returns what this CPU and build can run, the fastest last.
func Available() []routine.Set {
	levels := routine.Levels{Sets: []routine.Set{routine.Portable()}}
	asm.Register(&levels)
	return levels.Sets
}

func choose(name string) (routine.Set, error) {
	sets := Available()
	fastest := sets[len(sets)-1]
	if name == "" {
		return fastest, nil
	}
	var names []string
	for _, set := range sets {
		if set.Name == name {
			return set, nil
		}
		names = append(names, set.Name)
	}
	return fastest, fmt.Errorf("%s is %q, but the levels of this CPU and build are: %s", variable, name, strings.Join(names, ", "))
}
