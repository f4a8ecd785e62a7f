// Package goroutinetest lets a test count the goroutines that a call starts and leaves.
package goroutinetest

import (
	"runtime"
	"runtime/metrics"
	"testing"
	"time"
)

// Started returns the number of goroutines ever started, however brief.
func Started() uint64 {
	sample := []metrics.Sample{{Name: "/sched/goroutines-created:goroutines"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// Expect fails if more than want goroutines are left. It allows for the moment that
// a goroutine takes to go once it has reported its end.
func Expect(t *testing.T, want int) {
	t.Helper()
	for tries := 0; runtime.NumGoroutine() > want; tries++ {
		time.Sleep(time.Millisecond)
		if tries == 5000 {
			t.Fatalf("%d goroutines are left of %d", runtime.NumGoroutine(), want)
		}
	}
}
