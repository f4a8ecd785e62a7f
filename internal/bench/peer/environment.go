package peer

import (
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/cpu"
)

// warmHeap makes glibc keep freed memory and take new memory in huge pages.
// Page faults otherwise take up to half of a short solve in a new process, which
// our own repeated solves are spared.
const warmHeap = "GLIBC_TUNABLES=glibc.malloc.mmap_max=0:glibc.malloc.trim_threshold=4000000000:" +
	"glibc.malloc.top_pad=67108864:glibc.malloc.hugetlb=1"

// Environment returns the environment of a peer's process. It has no inherited
// setting that would hold OpenBLAS back, and asks for the AVX-512 kernels where
// they run, since OpenBLAS falls back to slow ones on a CPU newer than itself.
// Unless it is cold, it also spares the process most page faults.
func Environment(threads int, cold bool) []string {
	env := slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return strings.HasPrefix(entry, "OPENBLAS_") || strings.HasPrefix(entry, "GOTO_") || strings.HasPrefix(entry, "OMP_")
	})
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512BW {
		env = append(env, "OPENBLAS_CORETYPE=SkylakeX")
	}
	if threads < runtime.NumCPU() {
		env = append(env, "OPENBLAS_NUM_THREADS="+strconv.Itoa(threads))
	}
	if !cold {
		env = append(env, warmHeap)
	}
	// Symbols are then resolved at start-up, and not within the timed solve.
	return append(env, "LD_BIND_NOW=1")
}
