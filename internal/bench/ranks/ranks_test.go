package ranks

import (
	"bytes"
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/testkit/collectivetest"
)

func TestRanksGenerateOneProblem(t *testing.T) {
	var results [2]outcome
	for k := range results {
		var out bytes.Buffer
		if err := collectivetest.Run(k+1, func(r *collectivetest.Rank) {
			if err := serve(t.Context(), r, strings.NewReader(`{"Samples":20,"Features":301,"Entries":3}`), &out); err != nil {
				t.Error(err)
			}
		}); err != nil || json.Unmarshal(out.Bytes(), &results[k]) != nil {
			t.Fatalf("wrote %q: %v", &out, err)
		}
	}
	if one, two := results[0], results[1]; two.Status != sketchlp.Optimal || math.Abs(two.Objective/one.Objective-1) > 1e-8 || two.Bytes == 0 {
		t.Errorf("one rank: %+v; two: %+v", one, two)
	}
}
