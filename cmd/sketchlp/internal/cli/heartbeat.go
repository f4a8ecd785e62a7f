package cli

import (
	"sync"
	"time"
)

// quietLimit is how long a terminal may show nothing new before a line names the phase.
const quietLimit = 500 * time.Millisecond

// startHeartbeat keeps a line of progress on a terminal through the phases that have none of their own. It
// shows the phase, if there is one, and the time since start, until the function that it returns is first called.
func (c *Console) startHeartbeat(start time.Time) (stop func()) {
	if !c.terminal {
		return func() {}
	}
	done := make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() {
		for ticks := time.Tick(progressDelay); ; {
			select {
			case <-done:
				return
			case <-ticks:
				c.showPhase(time.Since(start))
			}
		}
	})
	return sync.OnceFunc(func() {
		close(done)
		running.Wait()
	})
}

func (c *Console) setPhase(name string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.phase = name
}

func (c *Console) showPhase(elapsed time.Duration) {
	c.mutex.Lock()
	phase, quiet := c.phase, min(time.Since(c.lastProgress), time.Since(c.lastNote))
	c.mutex.Unlock()
	if quiet >= quietLimit && phase != "" {
		c.progress("%s, at %.1f s", phase, elapsed.Seconds())
	}
}
