// Package collective keeps the ranks of a distributed solve in step, so that
// whatever stops one of them stops them all.
//
// Inside [Group.Together], every reduction follows a roll call of fixed size. A
// rank that has failed answers the next roll call in place of its reduction, and
// the others then unwind to the same Together. So no rank waits for ever, and
// none computes with a partial sum.
package collective

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/sketchlp/sketchlp/kernels"
)

// A Group is a kernels.Communicator that can fail as one. The nil Group is a
// process on its own.
type Group struct {
	ranks kernels.Communicator
	// stops are the errors that keep their identity on other ranks. Any other
	// error takes precedence over them.
	stops []error
	depth int
	alone bool
	// broken is set on every rank once they can no longer communicate.
	broken error
	roll   [3]float64
}

// New returns the group of the given ranks, which is ranks itself if that is a
// group or nil.
func New(ranks kernels.Communicator, stops ...error) (*Group, error) {
	if g, ok := ranks.(*Group); ok || ranks == nil {
		return g, nil
	}
	if v := reflect.ValueOf(ranks); v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, errors.New("the communicator is a nil pointer")
	}
	if rank, size := ranks.Rank(), ranks.Size(); rank < 0 || rank >= size {
		return nil, fmt.Errorf("the communicator is rank %d of %d", rank, size)
	}
	return &Group{ranks: ranks, stops: stops}, nil
}

func (g *Group) single() bool { return g == nil || g.alone || g.ranks.Size() == 1 }

// Rank returns this process's number.
func (g *Group) Rank() int {
	if g.single() {
		return 0
	}
	return g.ranks.Rank()
}

// Size returns the number of ranks.
func (g *Group) Size() int {
	if g.single() {
		return 1
	}
	return g.ranks.Size()
}

// Last reports whether this is the last rank.
func (g *Group) Last() bool { return g.Rank() == g.Size()-1 }

// Sum adds v up over the ranks, in place.
func (g *Group) Sum(v []float64) {
	if !g.single() {
		g.announce(summing, len(v))
		g.ranks.Sum(v)
	}
}

// Max takes the largest of each entry of v over the ranks, in place.
func (g *Group) Max(v []float64) {
	if !g.single() {
		g.announce(maximising, len(v))
		g.ranks.Max(v)
	}
}

// Alone runs work with the group acting as a single rank, for data that every
// rank has in full.
func (g *Group) Alone(work func() error) error {
	if g.single() {
		return work()
	}
	g.alone = true
	defer func() { g.alone = false }()
	return work()
}

// An intent is what a rank is about to do.
type intent int

const (
	summing intent = iota
	maximising
	entering
	leaving
	intents
)

var (
	errOutOfStep = errors.New("the ranks are out of step: they must make the same calls, with the same options and kernels")
	// errHalted unwinds a rank whose roll call has shown a failure elsewhere.
	errHalted = errors.New("collective: another rank has failed")
)

// rollCall reports whether every rank is sound and means to do the same.
func (g *Group) rollCall(failure error, what intent, length int) bool {
	if g.broken != nil {
		return false
	}
	code := float64(length)*float64(intents) + float64(what)
	g.roll = [3]float64{0, code, -code}
	if failure != nil {
		g.roll[0] = 1
	}
	g.ranks.Max(g.roll[:])
	if g.roll[0] == 0 && g.roll[1] != -g.roll[2] {
		g.broken = errOutOfStep
	}
	return g.roll[0] == 0 && g.broken == nil
}

func (g *Group) announce(what intent, length int) {
	if g.depth > 0 && !g.rollCall(nil, what, length) {
		panic(errHalted)
	}
}

// Together runs work on every rank. If it fails on any, it is cut short on the
// others at their next reduction, and all return the same error. Calls may nest,
// and an error may be handled only where it comes out of one.
func (g *Group) Together(work func() error) error {
	if g.single() {
		return work()
	}
	g.announce(entering, g.depth)
	halted, err := g.attempt(work)
	if !halted && g.rollCall(err, leaving, g.depth) {
		return nil
	}
	return g.shareError(err)
}

// attempt reports whether another rank cut work short. It tells the others of a panic.
func (g *Group) attempt(work func() error) (halted bool, err error) {
	g.depth++
	defer func() {
		g.depth--
		if value := recover(); value == errHalted {
			halted = true
		} else if value != nil {
			failure := fmt.Errorf("panic: %v", value)
			g.rollCall(failure, leaving, g.depth)
			g.shareError(failure)
			panic(value)
		}
	}()
	return false, work()
}

// A remoteError is the error of another rank.
type remoteError struct {
	message string
	stop    error
}

func (e remoteError) Error() string { return e.message }
func (e remoteError) Unwrap() error { return e.stop }

// shareError returns the gravest error of any rank, and of equals the first rank's.
func (g *Group) shareError(own error) error {
	if g.broken != nil {
		return g.broken
	}
	rank, size := g.ranks.Rank(), g.ranks.Size()
	claim := []float64{-1}
	if own != nil {
		gravity := 0
		for gravity < len(g.stops) && !errors.Is(own, g.stops[gravity]) {
			gravity++
		}
		claim[0] = float64(2*gravity*size + size - 1 - rank)
		if _, relayed := errors.AsType[remoteError](own); !relayed {
			claim[0] += float64(size)
		}
	}
	g.ranks.Max(claim)
	gravity, source := int(claim[0])/(2*size), size-1-int(claim[0])%size
	var message []byte
	if rank == source {
		message = []byte(own.Error())
	}
	length := []float64{float64(len(message))}
	g.ranks.Max(length)
	letters := make([]float64, int(length[0]))
	for k, letter := range message {
		letters[k] = float64(letter)
	}
	g.ranks.Max(letters)
	if rank == source {
		return own
	}
	for _, letter := range letters {
		message = append(message, byte(letter))
	}
	if gravity < len(g.stops) {
		return remoteError{string(message), g.stops[gravity]}
	}
	return remoteError{fmt.Sprintf("rank %d: %s", source, message), nil}
}
