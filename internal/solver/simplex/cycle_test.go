package simplex

import "testing"

func TestACycleOfAnyLengthIsNoticed(t *testing.T) {
	const lead = 1000
	for _, period := range []int32{1, 3, 50} {
		var w cycleWatch
		for v := range int32(lead) {
			w.record([]int32{v, 2*lead - v})
			if w.cycles() {
				t.Fatalf("%d different bases count as a cycle", v)
			}
		}
		for v := int32(0); !w.cycles(); v++ {
			if v > lead+4*mostReturns*period {
				t.Fatalf("a period of %d goes unnoticed", period)
			}
			w.record([]int32{v % period, lead})
		}
	}
}
