package memory

import (
	"math"
	"os"
	"regexp"
	"runtime"
	"testing"
	"testing/fstest"

	"github.com/sketchlp/sketchlp/internal/base/poll"
)

func TestTheLimitIsThatOfTheOwnGroupAndItsAncestors(t *testing.T) {
	const unified = "30 20 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"
	for name, c := range map[string]struct {
		groups, mounts string
		files          map[string]string
		want           uint64
	}{
		"own group": {"0::/a/b\n", unified, map[string]string{"a/memory.max": "max\n", "a/b/memory.max": "500\n", "a/c/memory.max": "1\n"}, 500},
		"ancestor":  {"0::/a/b\n", unified, map[string]string{"a/memory.max": "300\n", "a/b/memory.max": "500\n"}, 300},
		"namespace": {"0::/\n", unified, map[string]string{"memory.max": "700\n"}, 700},
		"no limit":  {"0::/a\n", unified, map[string]string{"a/memory.max": "max\n"}, math.MaxUint64},
		"version 1": {
			"5:cpu:/c\n4:memory:/a\n0::/\n",
			"1 0 0:1 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n2 0 0:2 / /sys/fs/cgroup/the\\040memory rw - cgroup cgroup rw,memory\n",
			map[string]string{"the memory/memory.limit_in_bytes": "900\n", "the memory/a/memory.limit_in_bytes": "200\n", "cpu/a/memory.limit_in_bytes": "1\n"}, 200,
		},
		"part of the hierarchy": {
			"4:memory:/pod/a\n", "2 0 0:2 /pod /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n3 0 0:2 /po /sys/fs/cgroup/other rw - cgroup cgroup rw,memory\n",
			map[string]string{"memory/a/memory.limit_in_bytes": "400\n", "memory/pod/a/memory.limit_in_bytes": "1\n", "other/memory.limit_in_bytes": "2\n"}, 400,
		},
	} {
		root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(c.groups)}, "proc/self/mountinfo": {Data: []byte(c.mounts)}}
		for file, text := range c.files {
			root["sys/fs/cgroup/"+file] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := leastLimit(root, limitFiles(root)); got != c.want {
			t.Errorf("%s: the limit is %d, want %d", name, got, c.want)
		}
	}
}

func TestOnlyAProgramsOwnHeapIsAdvised(t *testing.T) {
	advised := func() int {
		maps, err := os.ReadFile("/proc/self/smaps")
		if err != nil {
			t.Skip(err)
		}
		return len(regexp.MustCompile(`(?m)^VmFlags:.* hg\b`).FindAll(maps, -1))
	}
	poller, before := poll.New(t.Context()), advised()
	blocks := [][]byte{Unset[byte](mostSupplied / 2), Zeros[byte](poller, 2*mostSupplied), Scattered[byte](poller, 2*mostSupplied)}
	if after := advised(); after > before {
		t.Errorf("%d mappings are advised, and %d were before", after, before)
	}
	if _, err := os.Stat("/sys/kernel/mm/transparent_hugepage"); err != nil {
		t.Skip("this kernel takes no advice")
	}
	ownsHeap = true
	defer func() { ownsHeap = false }()
	blocks = append(blocks, Unset[byte](mostSupplied))
	if advised() == before {
		t.Error("the program's own heap is not advised")
	}
	runtime.KeepAlive(blocks)
}
