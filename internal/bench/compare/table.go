package compare

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/bench/peer"
)

// A table prints a suite, a line as soon as each race ends.
type table struct {
	out io.Writer
	// groups are those of the suite, less the peers that are not run.
	groups []group
	races  []*race
	// details says whether there are columns for the details of our answer.
	details bool
}

const (
	leadFormat   = "%-26s %10s"
	detailFormat = " %8s %8s %7s"
	groupFormat  = "  %8s %9s %-30s"
)

func newTable(out io.Writer, s suite, peers map[string]peer.Peer) *table {
	t := &table{out: out, details: s.details}
	head := fmt.Sprintf(leadFormat, s.name+" (ms)", us)
	if t.details {
		head += fmt.Sprintf(detailFormat, "nonzeros", "products", "error")
	}
	for _, g := range s.groups {
		g.peers = slices.DeleteFunc(slices.Clone(g.peers), func(name string) bool { return peers[name].Methods == nil })
		if len(g.peers) > 0 {
			t.groups = append(t.groups, g)
			head += fmt.Sprintf(groupFormat, "ratio", "time", g.name)
		}
	}
	fmt.Fprintf(out, "\n%s\n", strings.TrimRight(head, " "))
	return t
}

func (t *table) add(r *race) {
	t.races = append(t.races, r)
	ours := r.result(us)
	row := fmt.Sprintf(leadFormat, r.name, ours.cell())
	if t.details {
		row += ours.detailCells()
	}
	for _, g := range t.groups {
		theirs := r.result(g.peers...)
		ratio, method := "-", ""
		if theirs != nil && theirs.outcome == right {
			method = theirs.peer + " " + theirs.Name
		}
		if value, ok := timeRatio(ours, theirs); ok {
			ratio = formatRatio(value)
		}
		row += fmt.Sprintf(groupFormat, ratio, theirs.cell(), method)
	}
	fmt.Fprintln(t.out, strings.TrimRight(row, " "))
	for _, e := range r.entries {
		if e.fault != nil {
			fmt.Fprintf(t.out, "    %s %s: %v\n", strings.TrimSpace(e.peer+" "+e.Name), e.outcome, e.fault)
		}
	}
	if !r.known && r.fastest(members(t.groups)...) == nil {
		fmt.Fprintln(t.out, "    no peer confirmed the objective")
	}
}

// cell returns the time of an entry, which may be nil, or why it has none.
func (e *entry) cell() string {
	switch {
	case e == nil:
		return "-"
	case e.outcome == right:
		return milliseconds(e.best.Time)
	case e.outcome == cutOff:
		return ">" + milliseconds(e.best.Time)
	}
	return string(e.outcome)
}

// detailCells returns the nonzeros of our answer, and on an operator its products and error.
func (e *entry) detailCells() string {
	nonzeros, products, signalError := "-", "-", "-"
	if e.outcome == right || e.outcome == wrong {
		nonzeros = strconv.Itoa(e.best.Nonzeros)
		if e.best.Products > 0 {
			products, signalError = strconv.Itoa(e.best.Products), fmt.Sprintf("%.1e", e.best.SignalError)
		}
	}
	return fmt.Sprintf(detailFormat, nonzeros, products, signalError)
}

// timeRatio returns their time over ours, if one side is right and the other is right or was cut off.
func timeRatio(ours, theirs *entry) (ratio float64, ok bool) {
	if theirs == nil || !ours.timed() || !theirs.timed() || ours.outcome == cutOff && theirs.outcome == cutOff {
		return 0, false
	}
	return theirs.best.Time.Seconds() / ours.best.Time.Seconds(), true
}

func (t *table) summarise() {
	fmt.Fprintln(t.out)
	if len(t.groups) == 0 {
		fmt.Fprintln(t.out, "  no peer of this suite was run")
	}
	for _, g := range t.groups {
		fmt.Fprintf(t.out, "* against %s (%s): %s\n", g.name, strings.Join(g.peers, ", "), summary(t.races, g.peers))
	}
}

// summary gives the ratios against the fastest of the peers. A line follows for each
// reason that a problem has no ratio, or only a bound on it.
func summary(races []*race, peers []string) string {
	var count, slower int
	var logSum float64
	var ourTotal, theirTotal time.Duration
	worst, worstName := math.Inf(1), ""
	notes := map[string][]string{}
	for _, r := range races {
		ours, theirs := r.result(us), r.result(peers...)
		if note := caveat(ours, theirs); note != "" {
			notes[note] = append(notes[note], r.name)
		}
		ratio, ok := timeRatio(ours, theirs)
		if !ok {
			continue
		}
		count++
		logSum += math.Log(ratio)
		ourTotal += ours.best.Time
		theirTotal += theirs.best.Time
		if ratio < 1 {
			slower++
		}
		if ratio < worst {
			worst, worstName = ratio, r.name
		}
	}
	text := "no problem has a ratio"
	if count > 0 {
		text = fmt.Sprintf("geometric mean %s, total %s (%s ms to our %s), worst %s (%s); we are slower on %d of %d",
			formatRatio(math.Exp(logSum/float64(count))), formatRatio(theirTotal.Seconds()/ourTotal.Seconds()),
			milliseconds(theirTotal), milliseconds(ourTotal), formatRatio(worst), worstName, slower, count)
	}
	for _, note := range slices.Sorted(maps.Keys(notes)) {
		text += fmt.Sprintf("\n    %d of %d %s: %s", len(notes[note]), len(races), note, strings.Join(notes[note], ", "))
	}
	return text
}

// caveat says how the summary treats a problem that one side did not get right.
func caveat(ours, theirs *entry) string {
	switch {
	case theirs == nil:
		return "left out, since they were not given the problem"
	case ours.outcome == right && theirs.outcome == right:
		return ""
	case ours.outcome == right && theirs.outcome == cutOff:
		return "counted at the limit, where they were cut off, which understates our lead"
	case ours.outcome == right:
		return "left out, since only we got the right answer"
	case ours.outcome == cutOff && theirs.outcome == right:
		return "counted at the limit, where we were cut off, which understates their lead"
	case theirs.outcome == right:
		return "left out, since only they got the right answer"
	}
	return "left out, since neither side got the right answer"
}

func formatRatio(ratio float64) string { return threeFigures(ratio) + "×" }

func milliseconds(d time.Duration) string { return threeFigures(1000 * d.Seconds()) }

// threeFigures formats a positive number with at least three significant digits.
func threeFigures(x float64) string {
	decimals := min(max(2-math.Floor(math.Log10(x)), 0), 6)
	return strconv.FormatFloat(x, 'f', int(decimals), 64)
}

var recordHeader = []string{"suite", "problem", "solver", "method", "outcome", "seconds", "runs", "objective", "detail"}

// records returns a race as CSV. The seconds of a method that was cut off are its
// limit, and the objective of several fits is their sum.
func (r *race) records(suite string) (all [][]string) {
	for _, e := range r.entries {
		var seconds, objective, detail string
		if e.outcome != failed {
			seconds = strconv.FormatFloat(e.best.Time.Seconds(), 'f', 6, 64)
		}
		if e.outcome == right || e.outcome == wrong {
			objective = strconv.FormatFloat(floats.Sum(e.best.Objectives), 'g', -1, 64)
		}
		if e.fault != nil {
			detail = e.fault.Error()
		}
		all = append(all, []string{suite, r.name, e.peer, cmp.Or(e.Name, e.best.LinearSolver), string(e.outcome), seconds, strconv.Itoa(e.runs), objective, detail})
	}
	return all
}
