package general

import (
	"iter"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/simplex"
)

// The work of a race is in the simplex method's nanoseconds. The size of an LP counts its entries, and lineSize for each row and column.
const (
	lineSize = 3
	// leastRaced is the size from which an LP is raced. On a smaller one, counts alone choose the method.
	leastRaced = 50_000
	// The first turn has firstTurn work for each unit of size, and so takes about as long as the analysis,
	// which leaves a thread idle. Each later turn has the fraction laterTurn of an iteration's time.
	firstTurn, laterTurn = 80, 0.6
	// The pivots are judged once they have had trialIterations times that time, or trialWork for each unit of size.
	trialIterations, trialWork = 1.5, 300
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
	size       float64
	// resume takes a turn, and stop ends the pivoting.
	resume func() (struct{}, bool)
	stop   func()

	// These belong to the background during a turn.
	pivoter  *pivoter
	turnWork float64
	ended    bool // the pivoting has
	won      bool // with an outcome

	turns, peak int
	// The counts at the start of the last turn.
	work   float64
	pivots int
}

func sizeOf(lp *model.LP) float64 {
	rows, cols := lp.Dims()
	return float64(lp.Columns.NNZ()) + lineSize*float64(rows+cols)
}

// races reports whether the methods should race.
func (s *solver) races(r reduced) bool {
	size := sizeOf(r.lp)
	return mayChooseSimplex(&s.run.Options) && r.full && size >= leastRaced && memory.Fits(s.ctx, "the simplex method", raceShare*raceBytes*size)
}

// startRace begins the first turn.
func (s *solver) startRace(lp *model.LP) (*race, error) {
	r := &race{size: sizeOf(lp)}
	if err := memory.Claim(s.ctx, "the simplex method", raceBytes*r.size); err != nil {
		return nil, err
	}
	r.background, r.turnWork = s.run.NewBackground(raceBytes*r.size), firstTurn*r.size
	rival := &solver{Warm: new(Warm), ctx: r.background.Context(), scaled: lp}
	r.resume, r.stop = iter.Pull(func(yield func(struct{}) bool) {
		var err error
		if r.pivoter, err = rival.newPivoter(lp, model.Basis{}, model.Point{}); err != nil {
			return
		}
		outcome, err := r.pivoter.Solve(rival.ctx, simplex.Limits{Pivots: math.MaxInt, Work: r.turnWork, MoreWork: func() float64 {
			if !yield(struct{}{}) {
				return 0
			}
			return r.turnWork
		}})
		r.won = err == nil && outcome != simplex.Limit && outcome != simplex.Stalled
	})
	r.background.Start(r.takeTurn)
	return r, nil
}

func (r *race) takeTurn() {
	_, paused := r.resume()
	r.ended = !paused
}

// review waits for the last turn, and reports whether the race is over. If not, it starts another.
func (r *race) review(iterationTime float64) (over bool) {
	if r.background.Wait(); r.ended {
		return true
	}
	p, violations := r.pivoter, r.pivoter.Violations()
	remaining := float64(violations) * (p.Work - r.work) / float64(max(p.Pivots-r.pivots, 1))
	onTrial := p.Work < min(trialIterations*iterationTime, trialWork*r.size)
	promising := float64(violations) < falling*float64(r.peak) && remaining <= nearIterations*iterationTime
	if r.turns++; r.turns > mostTurns || !onTrial && !promising && r.turns > 1 {
		return true
	}
	r.work, r.pivots, r.peak, r.turnWork = p.Work, p.Pivots, max(r.peak, violations), min(laterTurn*iterationTime, trialWork*r.size)
	r.background.Start(r.takeTurn)
	return false
}

// losesRace reports whether the simplex method has finished before this iterate.
func (p *parent) losesRace(it engine.Iterate) bool {
	if p.race != nil && p.race.review(it.Time) {
		if p.race.won {
			p.winner = p.race.pivoter
		}
		p.endRace()
	}
	return p.winner != nil
}

func (p *parent) endRace() {
	if p.race != nil {
		defer p.race.stop()
		p.race.background.Abort()
		p.race = nil
	}
}
