package mps_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/sketchlp/sketchlp/format/mps"
)

func Example() {
	const file = `NAME diet
ROWS
 N cost
 G protein
COLUMNS
 beans cost 2 protein 9
 rice  cost 1 protein 3
RHS
 rhs protein 50
ENDATA`
	p, err := mps.Read(context.Background(), strings.NewReader(file), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.ColumnNames, p.C, p.RowNames, p.RowLower)
	// Output: [beans rice] [2 1] [protein] [50]
}
