package flags

import (
	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
)

// Vertex holds the flags of solve that read or use a basis.
type Vertex struct {
	Start            string
	Ranges, Conflict bool
}

// AddVertex adds those flags.
func AddVertex(cmd *cobra.Command, v *Vertex) {
	set := cmd.Flags()
	endSection := section(cmd, solverHeading)
	set.StringVar(&v.Start, "start", "", "begin at the basis or the point of a `SOLUTION` file, matched by name")
	endSection()
	defer section(cmd, outputHeading)()
	set.BoolVar(&v.Ranges, "ranges", false, "list how far each cost and bound may move while the basis stays optimal")
	set.BoolVar(&v.Conflict, "conflict", false, "reduce the conflict of an infeasible problem until no part of it can be left out")
}

// Check finds the flags that do not go with the others, or with the problem's file.
func (v *Vertex) Check(s *Solving, file string) error {
	switch {
	case v.Start == dataio.Stdio && file == dataio.Stdio:
		return Usagef("FILE and --start cannot both be standard input")
	case v.Ranges && s.Options.NoCrossover && s.Options.Method != sketchlp.Simplex && v.Start == "":
		return Usagef("--ranges needs a vertex, and so does not go with --crossover off")
	case samePath(v.Start, s.Trace) || samePath(v.Start, s.Plot):
		return Usagef("%s is an input, and would be overwritten", v.Start)
	}
	return nil
}
