package kernels

import (
	"fmt"
	"os"
	"strings"

	"github.com/sketchlp/sketchlp/internal/pairs"
	"github.com/sketchlp/sketchlp/kernels/asm"
	"github.com/sketchlp/sketchlp/kernels/internal/routine"
)

const levelVariable = "SKETCHLP_KERNELS"

// The level is chosen once, when the program starts.
var active, errLevel = chooseLevel(os.Getenv(levelVariable))

func init() { pairs.Active = active.Pairs }

// Level names the instruction set in use: "portable", "avx2", "avx512" or
// "neon". It is the fastest that the CPU has, unless the environment variable
// SKETCHLP_KERNELS names another that it has.
func Level() string { return active.Name }

// LevelError returns an error if SKETCHLP_KERNELS names a level that is unknown
// or that this CPU or build lacks. The fastest level is then in use.
func LevelError() error { return errLevel }

// availableLevels returns what this CPU and build can run, the fastest last.
func availableLevels() []routine.Set {
	var levels routine.Levels
	levels.Add(routine.Portable())
	asm.Register(&levels)
	return levels.Sets
}

func chooseLevel(name string) (routine.Set, error) {
	sets := availableLevels()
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
	return fastest, fmt.Errorf("%s is %q, but the levels of this CPU and build are: %s",
		levelVariable, name, strings.Join(names, ", "))
}
