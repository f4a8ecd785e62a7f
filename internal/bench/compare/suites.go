package compare

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// A group is a set of peers whose fastest right method is compared with sketchlp.
type group struct {
	name  string
	peers []string
}

var (
	// An interior point method goes first, since its time varies least and cuts off the others.
	general       = group{"general solvers", []string{"highs-ipm", "clp", "highs-simplex"}}
	interiorPoint = group{"interior point only", []string{"highs-ipm"}}
	pureGo        = group{"pure Go", []string{"gonum"}}

	svmSpecialist      = group{"specialist", []string{"svm_cg"}}
	pursuitSpecialists = group{"specialists", []string{"homotopy", "spgl1"}}
	quantileSpecialist = group{"specialist", []string{"quantreg"}}
)

// A definition names a suite, its problems, and the groups that it is compared with.
type definition struct {
	name   string
	list   func(workload.Source) ([]workload.Case, error)
	groups []group
}

var definitions = []definition{
	{"svm", workload.Source.SVMs, []group{general, svmSpecialist}},
	{"paths", workload.Source.Paths, []group{svmSpecialist}},
	{"bp", workload.Source.Pursuits, []group{general, pursuitSpecialists}},
	{"bp-shapes", workload.Source.PursuitShapes, []group{general, pursuitSpecialists}},
	{"quantile", workload.Source.Quantiles, []group{general, quantileSpecialist}},
	{"process", workload.Source.Processes, []group{quantileSpecialist}},
	{"wide", workload.Folder("wide"), []group{general, pureGo}},
	{"netlib", workload.Folder("netlib"), []group{general, interiorPoint, pureGo}},
	{"kennington", workload.Folder("kennington"), []group{general, interiorPoint}},
	{"hard", workload.Folder("hard"), []group{general}},
}

// Suites returns the names of the suites.
func Suites() (names []string) {
	for _, d := range definitions {
		names = append(names, d.name)
	}
	return names
}

// A suite is a definition with the problems that were selected.
type suite struct {
	name   string
	cases  []workload.Case
	groups []group
}

// suites returns those of the named suites that have a matching problem. No names
// means all but hard, which takes longer than the others together.
func (c Config) suites(names []string) (suites []suite, _ error) {
	if len(names) == 0 {
		names = slices.DeleteFunc(Suites(), func(name string) bool { return name == "hard" })
	}
	for _, name := range names {
		k := slices.Index(Suites(), name)
		if k < 0 {
			return nil, fmt.Errorf("no suite %q; there are %s", name, strings.Join(Suites(), ", "))
		}
		cases, err := definitions[k].list(c.Source)
		if err != nil {
			return nil, err
		}
		cases = slices.DeleteFunc(cases, func(problem workload.Case) bool { return !c.Match.MatchString(problem.Name) })
		if len(cases) > 0 {
			suites = append(suites, suite{name, cases, definitions[k].groups})
		}
	}
	if suites == nil {
		return nil, fmt.Errorf("no problem matches %q", c.Match)
	}
	return suites, nil
}
