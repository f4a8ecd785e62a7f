package compare

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A table prints a suite, a line as soon as each race ends.
type table struct {
	out     io.Writer
	against []string
	peers   []string
	races   []*race
}

const (
	leadFormat = "%-26s %10s %8s"
	cellFormat = "  %9s %-16s"
)

func newTable(out io.Writer, suite Suite) *table {
	t := &table{out: out}
	head := fmt.Sprintf(leadFormat, suite.Name+" (ms)", us, "ratio")
	for _, p := range suite.Peers {
		t.peers = append(t.peers, p.Name)
		head += fmt.Sprintf("  %-26s", p.Name)
		if slices.Contains(suite.Against, p.Name) {
			t.against = append(t.against, p.Name)
		}
	}
	fmt.Fprintf(out, "\n%s\n", strings.TrimRight(head, " "))
	return t
}

func (t *table) add(r *race) {
	t.races = append(t.races, r)
	ratio := "-"
	if ours, theirs := r.fastest(us), r.fastest(t.against...); ours != nil && theirs != nil {
		ratio = formatRatio(theirs.best.Seconds() / ours.best.Seconds())
	}
	ourTime, _ := r.cell(us)
	row := fmt.Sprintf(leadFormat, r.name, ourTime, ratio)
	for _, name := range t.peers {
		elapsed, method := r.cell(name)
		row += fmt.Sprintf(cellFormat, elapsed, method)
	}
	fmt.Fprintln(t.out, strings.TrimRight(row, " "))
	for _, e := range r.entries {
		if e.outcome == wrong || e.outcome == failed {
			fmt.Fprintf(t.out, "    %s %s %s: %s\n", e.peer, e.method, e.outcome, e.detail)
		}
	}
	if !r.known && r.fastest(t.peers...) == nil {
		fmt.Fprintln(t.out, "    no peer confirmed the objective")
	}
}

// cell returns a peer's time and its fastest right method, or why it has none.
func (r *race) cell(name string) (elapsed, method string) {
	if best := r.fastest(name); best != nil {
		return milliseconds(best.best), best.method
	}
	elapsed = "-"
	for _, e := range r.entries {
		if e.peer == name && e.outcome == cutOff {
			return ">" + milliseconds(e.best), string(cutOff)
		} else if e.peer == name {
			elapsed = string(e.outcome)
		}
	}
	return elapsed, ""
}

// summarise prints the suite's own comparison first, then one for each peer.
func (t *table) summarise() {
	fmt.Fprintln(t.out)
	if len(t.against) == 0 {
		fmt.Fprintln(t.out, "  none of the peers that this suite is judged by was run")
	} else {
		fmt.Fprintf(t.out, "* against the best of %s: %s\n", strings.Join(t.against, ", "), summary(t.races, t.against...))
	}
	for _, name := range t.peers {
		if !slices.Equal(t.against, []string{name}) {
			fmt.Fprintf(t.out, "  against %s: %s\n", name, summary(t.races, name))
		}
	}
}

// summary gives the ratios over the problems that both sides got right.
func summary(races []*race, peers ...string) string {
	var count int
	var logSum float64
	var ourTotal, theirTotal time.Duration
	worst, worstName := math.Inf(1), ""
	for _, r := range races {
		ours, theirs := r.fastest(us), r.fastest(peers...)
		if ours == nil || theirs == nil {
			continue
		}
		ratio := theirs.best.Seconds() / ours.best.Seconds()
		count, logSum, ourTotal, theirTotal = count+1, logSum+math.Log(ratio), ourTotal+ours.best, theirTotal+theirs.best
		if ratio < worst {
			worst, worstName = ratio, r.name
		}
	}
	if count == 0 {
		return "no problem that both solved"
	}
	return fmt.Sprintf("geometric mean %s, total %s (%s ms to our %s), worst %s (%s); both solved %d of %d",
		formatRatio(math.Exp(logSum/float64(count))), formatRatio(theirTotal.Seconds()/ourTotal.Seconds()),
		milliseconds(theirTotal), milliseconds(ourTotal), formatRatio(worst), worstName, count, len(races))
}

func formatRatio(ratio float64) string { return threeFigures(ratio) + "×" }

func milliseconds(d time.Duration) string { return threeFigures(1000 * d.Seconds()) }

// threeFigures formats a positive number with at least three significant digits.
func threeFigures(x float64) string {
	decimals := min(max(2-math.Floor(math.Log10(x)), 0), 6)
	return strconv.FormatFloat(x, 'f', int(decimals), 64)
}

var recordHeader = []string{"suite", "problem", "solver", "method", "outcome", "seconds", "runs", "objective", "detail"}

// records returns a race as CSV. The seconds of a method that was cut off are its limit.
func records(suite string, r *race) (all [][]string) {
	for _, e := range r.entries {
		var seconds, objective string
		if e.outcome != failed {
			seconds = strconv.FormatFloat(e.best.Seconds(), 'f', 6, 64)
		}
		if e.outcome == right || e.outcome == wrong {
			objective = strconv.FormatFloat(e.objective, 'g', -1, 64)
		}
		all = append(all, []string{suite, r.name, e.peer, e.method, string(e.outcome), seconds, strconv.Itoa(e.runs), objective, e.detail})
	}
	return all
}
