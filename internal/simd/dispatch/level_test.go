package dispatch

import (
	"strings"
	"testing"
)

func TestChoose(t *testing.T) {
	sets := Available()
	fastest := sets[len(sets)-1].Name
	for _, want := range sets {
		if set, err := choose(want.Name); set.Name != want.Name || err != nil {
			t.Errorf("asking for %s gives %s, error %v", want.Name, set.Name, err)
		}
	}
	if set, err := choose(""); set.Name != fastest || err != nil {
		t.Errorf("the default is %s, error %v", set.Name, err)
	}
	foreign := "neon"
	if fastest == foreign {
		foreign = "avx2"
	}
	for _, name := range []string{"fastest", foreign} {
		if set, err := choose(name); set.Name != fastest || err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("asking for %s gives %s, error %v", name, set.Name, err)
		}
	}
}
