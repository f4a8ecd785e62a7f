package workload

import (
	"fmt"
	"os"
	"regexp"
	"runtime"

	"github.com/sketchlp/sketchlp/kernels"
)

var modelName = regexp.MustCompile(`model name\s*: (.*)`)

// Machine describes the hardware and the build, for the head of a report.
func Machine(threads int) string {
	name := runtime.GOARCH
	if info, err := os.ReadFile("/proc/cpuinfo"); err == nil {
		if groups := modelName.FindSubmatch(info); groups != nil {
			name = string(groups[1])
		}
	}
	return fmt.Sprintf("%s, %d of %d threads, %s kernels, %s, %s",
		name, threads, runtime.NumCPU(), kernels.Level(), runtime.GOOS, runtime.Version())
}
