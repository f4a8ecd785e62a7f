package csv_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/sketchlp/sketchlp/format/csv"
)

func ExampleRead() {
	const file = "Town;Area;Rooms;Price\nGraz;61,5;2;210\nLinz;88;3;305,5\n"
	data, err := csv.Read(context.Background(), strings.NewReader(file), &csv.Options{Target: "price", Ignore: []string{"town"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(data.Names, data.X.RawRowView(0), data.TargetName, data.Target)
	// Output: [Area Rooms] [61.5 2] Price [210 305.5]
}
