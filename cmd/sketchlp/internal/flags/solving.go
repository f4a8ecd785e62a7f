package flags

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/cg"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
	"github.com/sketchlp/sketchlp/ml"
	"github.com/sketchlp/sketchlp/pc"
)

// Solving holds the flags that all solving commands have.
type Solving struct {
	// Options is ready for the library. TimeLimit is apart, since it covers reading too.
	Options    sketchlp.Options
	TimeLimit  time.Duration
	Checkpoint ml.Checkpoint

	Output, Plot, Trace string
	JSON, Verbose       bool
}

// AddSolving adds those flags.
func AddSolving(cmd *cobra.Command, s *Solving) {
	s.addOutput(cmd)
	s.addSolver(cmd)
	s.addMethod(cmd)
}

// Distributed reports whether a command can run on several ranks and keep a checkpoint.
func Distributed(cmd *cobra.Command) bool { return cmd.Name() == "svm" || cmd.Name() == "bp" }

func (s *Solving) addOutput(cmd *cobra.Command) {
	defer section(cmd, outputHeading)()
	set := cmd.Flags()
	set.StringVarP(&s.Output, "output", "o", "", "write the solution or model to `FILE`, as JSON")
	set.BoolVar(&s.JSON, "json", false, "print the result as one JSON object")
	set.Var(&value[string]{target: &s.Plot, kind: "FILE", parse: parsePlotName}, "plot", "draw the convergence, a path of λ or the coefficients of quantile, as .png or .svg")
	set.BoolVarP(&s.Verbose, "verbose", "v", false, "show the iterations and pivots even if standard error is not a terminal")
	if Distributed(cmd) {
		set.StringVar(&s.Checkpoint.Path, "checkpoint", "", "keep the progress of the solve in `FILE`")
		set.BoolVar(&s.Checkpoint.Resume, "resume", false, "go on from the file of --checkpoint, if there is one")
	}
}

func (s *Solving) addSolver(cmd *cobra.Command) {
	defer section(cmd, solverHeading)()
	set, o := cmd.Flags(), &s.Options
	o.Tolerance = 1e-8
	methods := map[string]sketchlp.Method{"auto": sketchlp.Mehrotra, "mehrotra": sketchlp.Mehrotra, "adjusted": sketchlp.Adjusted, "inexact": sketchlp.Inexact}
	if cmd.Name() == "solve" {
		methods["simplex"] = sketchlp.Simplex
		set.Var(Choice(&o.NoCrossover, map[string]bool{"on": false, "off": true}), "crossover", "go on from an interior solution to a vertex")
	}
	method := Choice(&o.Method, methods)
	parse := method.parse
	method.parse = func(text string) (sketchlp.Method, error) {
		o.InteriorFirst = !strings.EqualFold(text, "auto")
		return parse(text)
	}
	set.Var(method, "method", "algorithm")
	set.Var(Choice(&o.Linear, map[string]sketchlp.Linear{"auto": sketchlp.Auto, "sketch": sketchlp.Sketch, "cholesky": sketchlp.Cholesky, "woodbury": sketchlp.Woodbury}),
		"linear", "step solver")
	set.Var(Choice(&o.NoWorkingSet, map[string]bool{"auto": false, "off": true}),
		"working-set", "solve on subsets of columns or rows, then check all")
	set.Var(Number(&o.Tolerance, Fraction), "tol", "relative residuals and gap of an optimal answer")
	set.Var(&value[time.Duration]{target: &s.TimeLimit, kind: "TIME", parse: parseDuration},
		"time-limit", "stop after this long, such as 30s, reading included")
	set.Var(Count(&o.MaxIterations, 1), "max-iter", "stop after this many iterations, or pivots of the simplex method alone")
	set.Var(Count(&o.Threads, 0), "threads", "use at most this many threads (default: all)")
	set.Uint64Var(&o.Seed, "seed", 0, "seed `N` of all random choices")
}

// addMethod adds the flags that choose among the parts of the paper.
func (s *Solving) addMethod(cmd *cobra.Command) {
	defer section(cmd, methodHeading)()
	set, sketch := cmd.Flags(), &s.Options.Sketch
	set.StringVar(&s.Trace, "trace", "", "write a line for each iteration to `FILE`, as CSV")
	set.Var(Choice(&s.Options.StepRule, map[string]pc.StepRule{"longest": pc.LongestStep, "paper": pc.PaperStep}),
		"step-rule", "predictor length of --method adjusted and inexact")
	set.Var(Choice(&sketch.Iteration, map[string]cg.Method{
		"cg": cg.ConjugateGradient, "chebyshev": cg.Chebyshev, "richardson": cg.Richardson, "steepest": cg.SteepestDescent,
	}), "inner", "iteration of the sketched solver")
	set.Var(Choice(&sketch.Oblivious, map[string]bool{"heavy": false, "oblivious": true}),
		"sketch", "keep the heaviest columns exact, or sketch all")
	set.Var(Choice(&sketch.SVD, map[string]bool{"cholesky": false, "svd": true}), "sketch-factor", "factorisation of the sketch")
	set.Var(Count(&sketch.Width, 1), "sketch-width", "columns w of the first sketch (default: 2 to 16 times the rows)")
	set.Var(Count(&sketch.Nonzeros, 1), "sketch-nonzeros", "entries s in a row of the first sketch (default: 1 to 4)")
	set.Var(Number(&sketch.Distortion, Fraction), "sketch-zeta", "size the sketch by the theory, for distortion ζ/2")
	set.Var(Number(&sketch.Failure, Fraction), "sketch-eta", "probability η that such a sketch fails (default: 0.1)")
	if cmd.Name() == "solve" {
		set.Var(Count(&s.Options.Rank, 1), "rank", "rank of the equality rows (default: estimated)")
	}
}

// Check finds the faults that would otherwise show only after the solve. It does not
// try the file of --checkpoint, which only rank 0 writes.
func (s *Solving) Check(inputs []string) error {
	if s.Output == dataio.Stdio && s.JSON {
		return Usagef("--json and --output - cannot share standard output")
	}
	return cmp.Or(CheckOutput(s.Output, inputs...), s.checkMethod(inputs), s.checkPlot(inputs), s.checkCheckpoint())
}

func (s *Solving) checkMethod(inputs []string) error {
	switch sketch := s.Options.Sketch; {
	case sketch.Width > 0 && sketch.Nonzeros > sketch.Width:
		return Usagef("--sketch-nonzeros cannot exceed --sketch-width")
	case sketch.Failure > 0 && sketch.Distortion == 0:
		return Usagef("--sketch-eta needs --sketch-zeta")
	case s.Trace == dataio.Stdio && s.JSON:
		return Usagef("--json and --trace - cannot share standard output")
	case samePath(s.Trace, s.Output):
		return Usagef("--trace and --output cannot both be %s", s.Trace)
	}
	return CheckOutput(s.Trace, inputs...)
}

func (s *Solving) checkPlot(inputs []string) error {
	if samePath(s.Plot, s.Output) || samePath(s.Plot, s.Trace) {
		return Usagef("--plot needs a file of its own, and %s is taken", s.Plot)
	}
	return CheckOutput(s.Plot, inputs...)
}

func (s *Solving) checkCheckpoint() error {
	switch path := s.Checkpoint.Path; {
	case path == "" && s.Checkpoint.Resume:
		return Usagef("--resume needs --checkpoint")
	case path != "" && s.Options.Method != sketchlp.Mehrotra:
		return Usagef("--checkpoint needs --method auto or mehrotra")
	case path == dataio.Stdio || samePath(path, s.Output) || samePath(path, s.Plot) || samePath(path, s.Trace):
		return Usagef("--checkpoint needs a file of its own, and cannot be %s", path)
	}
	return nil
}

// samePath reports whether two flags are both given, and name the same file.
func samePath(a, b string) bool {
	absA, errA := filepath.Abs(a)
	absB, errB := filepath.Abs(b)
	return a != "" && b != "" && (a == b || errA == nil && errB == nil && absA == absB)
}

// CheckOutput makes sure that path, if given, can be written and is not an input.
func CheckOutput(path string, inputs ...string) error {
	if path == "" || path == dataio.Stdio {
		return nil
	}
	if existing, err := os.Stat(path); err == nil && existing.Mode().IsRegular() {
		for _, input := range inputs {
			if info, err := os.Stat(input); err == nil && os.SameFile(existing, info) {
				return Usagef("%s is an input, and would be overwritten", path)
			}
		}
	}
	return persist.CheckWritable(path)
}
