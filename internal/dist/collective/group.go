// Package collective keeps the ranks of a distributed solve in step, so that
// whatever stops one of them stops them all.
//
// Inside [Group.Together], every reduction follows a handshake: an all-reduce of
// three numbers. A rank that has failed reports that in the next handshake, and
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
	status [3]float64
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
		g.announce(opSum, len(v))
		g.ranks.Sum(v)
	}
}

// Max takes the largest of each entry of v over the ranks, in place.
func (g *Group) Max(v []float64) {
	if !g.single() {
		g.announce(opMax, len(v))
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

// An operation is what a rank is about to do.
type operation int

const (
	opSum operation = iota
	opMax
	opEnter
	opLeave
	operations
)

var (
	errOutOfStep = errors.New("the ranks are out of step: they must make the same calls, with the same options and kernels")
	// errHalted unwinds a rank whose handshake has shown a failure elsewhere.
	errHalted = errors.New("collective: another rank has failed")
)

// handshake reports whether no rank has failed, and all are about to do the same.
func (g *Group) handshake(failure error, op operation, length int) bool {
	if g.broken != nil {
		return false
	}
	code := float64(length)*float64(operations) + float64(op)
	g.status = [3]float64{0, code, -code}
	if failure != nil {
		g.status[0] = 1
	}
	g.ranks.Max(g.status[:])
	if g.status[0] == 0 && g.status[1] != -g.status[2] {
		g.broken = errOutOfStep
	}
	return g.status[0] == 0 && g.broken == nil
}

// announce makes the handshake inside Together, and unwinds if it fails.
func (g *Group) announce(op operation, length int) {
	if g.depth > 0 && !g.handshake(nil, op, length) {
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
	g.announce(opEnter, g.depth)
	halted, err := g.attempt(work)
	if !halted && g.handshake(err, opLeave, g.depth) {
		return nil
	}
	return g.broadcastError(err)
}

// attempt runs work, and reports whether another rank's failure halted it. It
// tells the other ranks of a panic.
func (g *Group) attempt(work func() error) (halted bool, err error) {
	g.depth++
	defer func() {
		g.depth--
		if value := recover(); value == errHalted {
			halted = true
		} else if value != nil {
			failure := fmt.Errorf("panic: %v", value)
			g.handshake(failure, opLeave, g.depth)
			g.broadcastError(failure)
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

// broadcastError returns the error of highest priority on any rank. Among equals it
// prefers one that was not relayed, and then the lowest rank.
func (g *Group) broadcastError(own error) error {
	if g.broken != nil {
		return g.broken
	}
	rank, size := g.ranks.Rank(), g.ranks.Size()
	key := []float64{-1}
	if own != nil {
		priority := 0
		for priority < len(g.stops) && !errors.Is(own, g.stops[priority]) {
			priority++
		}
		key[0] = float64(2*priority*size + size - 1 - rank)
		if _, relayed := errors.AsType[remoteError](own); !relayed {
			key[0] += float64(size)
		}
	}
	g.ranks.Max(key)
	priority, source := int(key[0])/(2*size), size-1-int(key[0])%size
	var message []byte
	if rank == source {
		message = []byte(own.Error())
	}
	length := []float64{float64(len(message))}
	g.ranks.Max(length)
	text := make([]float64, int(length[0]))
	for k, c := range message {
		text[k] = float64(c)
	}
	g.ranks.Max(text)
	if rank == source {
		return own
	}
	for _, c := range text {
		message = append(message, byte(c))
	}
	if priority < len(g.stops) {
		return remoteError{string(message), g.stops[priority]}
	}
	return remoteError{fmt.Sprintf("rank %d: %s", source, message), nil}
}
