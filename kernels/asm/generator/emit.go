package main

import (
	"fmt"
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	floatSize  = 8
	singleSize = 4
	cacheLine  = 64
)

// labelCount makes the labels of the current function distinct.
var labelCount int

// begin starts a function.
func begin(name, signature string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
	labelCount = 0
}

// end returns with clean upper halves, which Go's SSE code needs to run fast.
func end() {
	VZEROUPPER()
	RET()
}

func newLabel(purpose string) LabelRef {
	labelCount++
	return LabelRef(fmt.Sprintf("%s%d", purpose, labelCount))
}

func place(label LabelRef) { Label(string(label)) }

func base(slice string) reg.Register   { return Load(Param(slice).Base(), GP64()) }
func length(slice string) reg.Register { return Load(Param(slice).Len(), GP64()) }
func integer(name string) reg.Register { return Load(Param(name), GP64()) }

// address returns where a parameter or result lies in the frame.
func address(c gotypes.Component) Mem {
	resolved, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return resolved.Addr
}

// byteCount loads a parameter that counts floats, in bytes.
func byteCount(name string) reg.Register { return bytesOf(name, floatSize) }

// bytesOf is byteCount for entries of the given size.
func bytesOf(name string, size int) reg.Register {
	r := integer(name)
	SHLQ(U8(bits.TrailingZeros(uint(size))), r)
	return r
}

func clone(r reg.Register) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

func at(pointer reg.Register, floats int) Mem {
	return Mem{Base: pointer, Disp: floats * floatSize}
}

func atSingle(pointer reg.Register, singles int) Mem {
	return Mem{Base: pointer, Disp: singles * singleSize}
}

func advance(floats int, pointers ...reg.Register) { advanceBytes(floats*floatSize, pointers...) }

func advanceBytes(bytes int, pointers ...reg.Register) {
	for _, p := range pointers {
		ADDQ(I32(bytes), p)
	}
}

// countDown emits: for ; count ≥ step; count -= step { body }.
func countDown(count reg.Register, step int, body func()) {
	loop, done := newLabel("loop"), newLabel("done")
	CMPQ(count, I32(step))
	JL(done)
	place(loop)
	body()
	SUBQ(I32(step), count)
	CMPQ(count, I32(step))
	JGE(loop)
	place(done)
}

// ifNonzero emits: if r != 0 { body }.
func ifNonzero(r reg.Register, body func()) {
	skip := newLabel("skip")
	TESTQ(r, r)
	JZ(skip)
	body()
	place(skip)
}

// firstRows emits body(i) for those i below limit that are also below rows,
// which is at least 1.
func firstRows(rows reg.Register, limit int, body func(i int)) {
	done := newLabel("rowsDone")
	for i := range limit {
		if i > 0 {
			CMPQ(rows, I32(i))
			JLE(done)
		}
		body(i)
	}
	place(done)
}
