package lp_test

import (
	"context"
	"log"
	"os"
	"strings"

	"github.com/sketchlp/sketchlp/format/lp"
)

func Example() {
	file := strings.NewReader("max 3x + 2y st mix: 1 <= x + y <= 4 end")
	p, err := lp.Read(context.Background(), file, nil)
	if err != nil {
		log.Fatal(err)
	}
	p.Upper[0] = 3
	if err := lp.Write(context.Background(), os.Stdout, p, nil); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Maximize
	//  obj: + 3 x + 2 y
	// Subject To
	//  mix: + x + y >= 1
	//  \ upper side of the same row
	//  + x + y <= 4
	// Bounds
	//  0 <= x <= 3
	// End
}
