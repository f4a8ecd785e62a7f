package compare

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

// The time limits of a solve, unless the configuration has one.
const (
	DefaultLimit = time.Minute
	// LargeLimit is that of the large suite, where the last release takes nearly a minute on two problems.
	LargeLimit = 70 * time.Second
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
	dualSimplex   = group{"dual simplex of Clp", []string{"clp-dual"}}
	pureGo        = group{"pure Go", []string{"gonum"}}
	lastRelease   = group{"last release", []string{"release"}}

	svmSpecialist      = group{"specialist", []string{"svm_cg"}}
	pursuitSpecialists = group{"specialists", []string{"homotopy", "spgl1"}}
	quantileSpecialist = group{"specialist", []string{"quantreg"}}
	largeSpecialist    = group{"specialist", []string{"spgl1"}}
)

// A definition names a suite, its problems, and the groups that it is compared with.
type definition struct {
	name   string
	list   func(workload.Source) ([]workload.Case, error)
	groups []group
	// options are ours, apart from the threads, the limit and crossover.
	options sketchlp.Options
	// limit replaces DefaultLimit.
	limit time.Duration
	// exact says that our answer is right only if it is exact, and details adds those of the answer to the table.
	exact, details bool
	// slow says that the suite runs only if it is named, since it takes longer than the others together.
	slow bool
}

var definitions = []definition{
	{name: "svm", list: workload.Source.SVMs, groups: []group{general, svmSpecialist}, exact: true},
	{name: "paths", list: workload.Source.Paths, groups: []group{svmSpecialist}, exact: true},
	{name: "bp", list: workload.Source.Pursuits, groups: []group{general, pursuitSpecialists}, exact: true},
	{name: "bp-shapes", list: workload.Source.PursuitShapes, groups: []group{general, pursuitSpecialists}, exact: true},
	{name: "quantile", list: workload.Source.Quantiles, groups: []group{general, quantileSpecialist}, exact: true},
	{name: "process", list: workload.Source.Processes, groups: []group{quantileSpecialist}, exact: true},
	{name: "wide", list: workload.Folder("wide"), groups: []group{general, pureGo}},
	{name: "netlib", list: workload.Folder("netlib"), groups: []group{general, interiorPoint, pureGo}},
	{name: "kennington", list: workload.Folder("kennington"), groups: []group{general, interiorPoint}},
	{name: "simplex", list: workload.Folder("netlib"), groups: []group{dualSimplex}, options: sketchlp.Options{Method: sketchlp.Simplex}, slow: true},
	{name: "hard", list: workload.Folder("hard"), groups: []group{general}, slow: true},
	{name: "large", list: workload.Source.Large, groups: []group{lastRelease, largeSpecialist}, limit: LargeLimit, exact: true, details: true, slow: true},
	{name: "folds", list: workload.Source.Folds, groups: []group{lastRelease}, exact: true, slow: true},
}

// Suites returns the names of the suites.
func Suites() (names []string) {
	for _, d := range definitions {
		names = append(names, d.name)
	}
	return names
}

func defaultSuites() (names []string) {
	for _, d := range definitions {
		if !d.slow {
			names = append(names, d.name)
		}
	}
	return names
}

// A suite is a definition with the problems that were selected.
type suite struct {
	definition
	cases []workload.Case
}

// suites returns those of the named suites that have a matching problem. No names
// means all but the slow ones.
func (c Config) suites(names []string) (suites []suite, _ error) {
	if len(names) == 0 {
		names = defaultSuites()
	}
	for _, name := range names {
		k := slices.Index(Suites(), name)
		if k < 0 {
			return nil, fmt.Errorf("no suite %q; there are %s", name, strings.Join(Suites(), ", "))
		}
		d := definitions[k]
		d.limit = cmp.Or(c.Limit, d.limit, DefaultLimit)
		cases, err := d.list(c.Source)
		if err != nil {
			return nil, err
		}
		cases = slices.DeleteFunc(cases, func(problem workload.Case) bool { return !c.Match.MatchString(problem.Name) })
		if len(cases) > 0 {
			suites = append(suites, suite{d, cases})
		}
	}
	if suites == nil {
		return nil, fmt.Errorf("no problem matches %q", c.Match)
	}
	return suites, nil
}
