//go:build !linux

package memory

import "github.com/sketchlp/sketchlp/internal/base/poll"

// Huge pages are asked for only on Linux.

func adviseHugePages([]byte) {}

func supplyHugePages(*poll.Poller, []byte) {}
