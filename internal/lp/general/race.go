package general

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/simplex"
	"github.com/sketchlp/sketchlp/internal/solver/workset"
)

// The work of a race is in the simplex method's nanoseconds. The size of an LP counts its entries, and lineSize for each row and column.
const (
	lineSize = 3
	// An LP is raced from the size leastRaced. With fewer rows or columns than leastRacedOrder, its analysis
	// is too brief to hide a turn. Counts alone then choose the method.
	leastRaced, leastRacedOrder = 100_000, 1000
	// The first turn has firstTurn work for each unit of size, and so takes about as long as the analysis,
	// which leaves a thread idle. Each later turn has the fraction laterTurn of an iteration's time.
	firstTurn, laterTurn = 80, 0.6
	// The pivots are judged once they have had trialWork for each unit of size, within these multiples of that time.
	trialWork, shortestTrial, longestTrial = 300, 0.2, 1.5
	// From then on the violations must be below the fraction falling of their peak, and a pivot for each must take
	// no more than nearIterations. In any case the race ends after mostTurns.
	falling, nearIterations, mostTurns = 0.95, 5, 12
	// The simplex method may take raceBytes for each unit of size, if that is no more than one part in raceShare of the memory.
	raceBytes, raceShare = 400, 4
)

// A race runs the simplex method beside the interior point method, for as long as it looks like
// finishing first. It pivots in turns of counted work, and each iterate waits for the last turn, so the
// winner does not depend on the threads or on a clock.
type race struct {
	background *engine.Background
	rival      *solver // has no run, and the reduced LP for its scaled one
	size       float64

	// These belong to the background during a turn.
	pivoter  *pivoter
	turnWork float64
	ended    bool // the pivoting has
	won      bool // at an optimum; a ray of the reduced LP can be many pivots from one of the whole

	turns, peak int // that have been reviewed, and the most violations after any
	// The counts at the start of the last turn.
	work   float64
	pivots int
}

func sizeOf(lp *model.LP) float64 {
	rows, cols := lp.Dims()
	return float64(lp.Columns.NNZ()) + lineSize*float64(rows+cols)
}

// races reports whether the methods should race. On a working set, the iterates would not wait for the turns.
func (s *solver) races(r reduced) bool {
	rows, cols := r.lp.Dims()
	size := sizeOf(r.lp)
	return mayChooseSimplex(&s.run.Options) && r.full && size >= leastRaced && min(rows, cols) >= leastRacedOrder &&
		!workset.Pays(min(rows, cols), max(rows, cols), r.lp.Columns.NNZ()) && memory.Fits(s.ctx, "the simplex method", raceShare*raceBytes*size)
}

// startRace begins the first turn. The caller must call [race.end].
func (s *solver) startRace(lp *model.LP) (*race, error) {
	r := &race{size: sizeOf(lp)}
	if err := memory.Claim(s.ctx, "the simplex method", raceBytes*r.size); err != nil {
		return nil, err
	}
	r.background, r.turnWork = s.run.NewBackground(raceBytes*r.size), firstTurn*r.size
	r.rival = &solver{Warm: new(Warm), ctx: r.background.Context(), scaled: lp}
	r.background.Start(r.takeTurn)
	return r, nil
}

func (r *race) takeTurn() {
	var err error
	first := r.pivoter == nil
	if first {
		r.pivoter, err = r.rival.newPivoter(r.rival.scaled, model.Basis{}, model.Point{})
	}
	outcome := simplex.Stalled
	if err == nil {
		outcome, err = r.pivoter.Solve(r.rival.ctx, simplex.Limits{Pivots: math.MaxInt, Work: r.turnWork, Resume: true})
	}
	r.ended = err != nil || outcome != simplex.Limit
	r.won = err == nil && outcome == simplex.Optimal
	if r.won && first {
		r.background.Preempt() // no iteration has been reported yet
	}
}

// review waits for the last turn, and reports whether the race is over. If not, it starts another.
func (r *race) review(iterationTime float64) (over bool) {
	r.background.Wait()
	r.turns++
	if r.ended {
		return true
	}
	p, violations := r.pivoter, r.pivoter.Violations()
	remaining := float64(violations) * (p.Work - r.work) / float64(max(p.Pivots-r.pivots, 1))
	trial := min(max(trialWork*r.size, shortestTrial*iterationTime), longestTrial*iterationTime)
	onTrial := r.turns == 1 || p.Work < trial
	promising := float64(violations) < falling*float64(r.peak) && remaining <= nearIterations*iterationTime
	if r.turns > mostTurns || !onTrial && !promising {
		return true
	}
	r.work, r.pivots, r.peak, r.turnWork = p.Work, p.Pivots, max(r.peak, violations), laterTurn*iterationTime
	if !promising {
		r.turnWork = min(r.turnWork, trial/2)
	}
	r.background.Start(r.takeTurn)
	return false
}

// end returns the simplex method if it has won. The first turn always counts, and a later one only if it has been reviewed.
func (r *race) end(reviewed bool) (winner *pivoter) {
	defer r.background.End()
	if !reviewed && r.turns > 0 {
		return nil
	}
	r.background.Wait()
	if r.won {
		return r.pivoter
	}
	return nil
}

// losesRace reports whether the simplex method has finished before this iterate.
func (p *parent) losesRace(it engine.Iterate) bool {
	if p.race != nil && p.race.review(it.Time) {
		p.endRace(true)
	}
	return p.winner != nil
}

func (p *parent) endRace(reviewed bool) {
	if r := p.race; r != nil {
		p.race = nil
		p.winner = r.end(reviewed)
	}
}
