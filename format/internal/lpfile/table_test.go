package lpfile

import (
	"slices"
	"strconv"
	"testing"
)

func TestTableKeepsNumbersAsItGrows(t *testing.T) {
	var table Table
	var names []string
	for i := range 10_000 {
		name := "n" + strconv.Itoa(i)
		names = append(names, name)
		if found := table.Find([]byte(name)); found != -1 {
			t.Fatalf("found %s as %d before it was added", name, found)
		}
		if got, added := table.Add([]byte(name)); got != i || !added {
			t.Fatalf("adding %s gave %d, %v", name, got, added)
		}
	}
	for i, name := range names {
		if got, added := table.Add([]byte(name)); got != i || added {
			t.Fatalf("adding %s again gave %d, %v", name, got, added)
		}
	}
	if !slices.Equal(table.Strings(), names) {
		t.Error("Strings differs from the names added")
	}
	if got := table.Invent("n", 7); got != "n7_1" {
		t.Errorf("invented %s; want n7_1", got)
	}
}
