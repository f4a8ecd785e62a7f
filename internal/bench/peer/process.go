package peer

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// readLimit bounds the time that a peer may take before it begins to solve.
const readLimit = 10 * time.Minute

// A line is a line of a process's output, with the time at which it was ended.
type line struct {
	text string
	at   time.Time
}

// A dialect says how to read a peer's log.
type dialect struct {
	// A solve runs from the last line that matches begin to the one that matches end.
	begin, end *regexp.Regexp
	// objective matches at or after the end. Its first group is the objective, and
	// its second, if it has one, the peer's own exact count of seconds.
	objective *regexp.Regexp
}

// errBuffered means that a log was written all at once, so that it tells no time.
var errBuffered = errors.New("its output is buffered, so it cannot be timed (is stdbuf installed?)")

// parse returns the fastest solve in a log.
func (d dialect) parse(log []line) (Answer, error) {
	var begun, ended time.Time
	var best Answer
	for _, l := range log {
		if d.begin.MatchString(l.text) {
			begun, ended = l.at, time.Time{}
		} else if !begun.IsZero() && d.end.MatchString(l.text) {
			ended = l.at
		}
		groups := d.objective.FindStringSubmatch(l.text)
		if groups == nil || ended.IsZero() {
			continue
		}
		objective, err := strconv.ParseFloat(groups[1], 64)
		elapsed := ended.Sub(begun)
		if len(groups) > 2 && err == nil {
			elapsed, err = time.ParseDuration(groups[2] + "s")
		}
		if err != nil {
			return Answer{}, fmt.Errorf("cannot read %q", l.text)
		}
		if elapsed <= 0 {
			return Answer{}, errBuffered
		}
		if best.Time == 0 || elapsed < best.Time {
			best = Answer{objective, elapsed}
		}
	}
	if best.Time == 0 {
		return Answer{}, errors.New("no optimum: " + lastWords(log))
	}
	return best, nil
}

// lastWords returns the line of a log that best explains a failure.
func lastWords(log []line) string {
	words := "no output"
	for _, l := range log {
		if text := strings.Join(strings.Fields(l.text), " "); strings.HasPrefix(text, "Model status") {
			return text
		} else if text != "" {
			words = text
		}
	}
	return words
}

// run runs a command, and kills it if a solve outlasts the limit.
func (d dialect) run(ctx context.Context, env, command []string, limit time.Duration) (Answer, error) {
	process, kill := context.WithCancel(ctx)
	defer kill()
	watchdog := time.AfterFunc(readLimit, kill)
	defer watchdog.Stop()

	cmd := exec.CommandContext(process, command[0], command[1:]...)
	cmd.Env = env
	var log []line
	var unfinished string
	runErr := runStamped(cmd, func(chunk []byte, at time.Time) {
		texts := strings.Split(unfinished+string(chunk), "\n")
		unfinished = texts[len(texts)-1]
		for _, text := range texts[:len(texts)-1] {
			log = append(log, line{strings.TrimRight(text, "\r"), at})
			if d.begin.MatchString(text) {
				watchdog.Reset(limit)
			} else if d.end.MatchString(text) {
				watchdog.Reset(readLimit)
			}
		}
	})
	answer, err := d.parse(log)
	switch {
	case ctx.Err() != nil:
		return Answer{}, ctx.Err()
	case err == nil:
		return answer, nil
	case process.Err() != nil:
		return Answer{Time: limit}, ErrCutOff
	case runErr != nil:
		return Answer{}, fmt.Errorf("%w (%v)", err, runErr)
	}
	return Answer{}, err
}
