package mps

import "github.com/sketchlp/sketchlp/internal/testkit/lptest"

const (
	// head has five lines, and is the start of the problem that base describes.
	head = "ROWS\n N z\n G r\nCOLUMNS\n x z 2 r 1\n"
	base = "min 2 x; r: 1 x in [0,+Inf]"
)

func reads(name, text, want, warning string) lptest.Reading {
	return lptest.Reading{Name: name, Text: text, Want: want, Warning: warning}
}

func refused(name, text string, line int, want string) lptest.Refusal {
	return lptest.Refusal{Name: name, Text: text, Line: line, Want: want}
}

var readings = []lptest.Reading{
	reads("blank sets", "blank_set_names.mps", "min 2 X 3 Y; R1: 1 X 1 Y in [4,+Inf]; X in [0,1]", ""),
	reads("spaces", "names_with_spaces.mps", "min 2 COL A 3 COL B; ROW 1: 1 COL A 1 COL B in [4,+Inf]; COL A in [0,1]", ""),
	reads("short names", "free_short_names.mps", "min 2 x 3 y; r: 1 x 1 y in [4,+Inf]; x in [0,1]", ""),
	reads("1e30", "infinite_bound_1e30.mps", "min -1 X 1 Y; R1: 1 X 1 Y in [1,+Inf]", ""),
	reads("MI", "mi_bound.mps", "min -1 X 1 Y; R1: 1 X in [-Inf,6]; R2: 1 Y in [-9,+Inf]; X in [-Inf,+Inf]; Y in [-Inf,3]", ""),
	reads("negative UP", "negative_upper_bound.mps", "min 1 X 2 Y; R1: 1 X 1 Y in [-7,+Inf]; X in [-Inf,-2]", "negative upper"),
	reads("crossed", "negative_upper_explicit_lower.mps", "min 1 X 2 Y; R1: 1 X 1 Y in [-7,+Inf]; X in [0,-2]", ""),
	reads("no rows", "no_rows.mps", "min 4 X -3 Y 0 Z; X in [0.5,2]; Y in [-1,5]; Z in [0,1]", ""),
	reads("constant", "objective_constant.mps", "min 2 X 3 Y +100; R1: 1 X 1 Y in [4,+Inf]", ""),
	reads("sense", "objsense_max.mps", "max 2 X 3 Y; R1: 1 X 1 Y in [-Inf,4]", ""),
	reads("N rows", "several_n_rows.mps", "min 2 X 3 Y; OTHER: 50 X -70 Y in [-Inf,+Inf]; R1: 1 X 1 Y in [4,+Inf]", "first N row"),
	reads("ranges", "ranges_signs.mps",
		"min -1 A 10 B 100 C -1000 D; EP: 1 A in [10,13]; EN: 1 B in [7,10]; LN: 1 C in [6,10]; GN: 1 D in [10,15]", ""),

	reads("sense on its header's line", "OBJSENSE MAXIMIZE\n"+head+"ENDATA", "max"+base[3:], ""),
	reads("sense not indented", "NAME\nOBJSENS\nmax\n"+head+"ENDATA", "max"+base[3:], ""),
	reads("sense last", head+"OBJSENSE\n MAX\nENDATA", "max"+base[3:], ""),
	reads("sense in a comment", "*SENSE:Maximize\n"+head+"ENDATA", base, "only an OBJSENSE"),
	reads("sense in a comment and a section", "* Sense: MAX\nOBJSENSE MAX\n"+head+"ENDATA", "max"+base[3:], ""),
	reads("OBJNAME", "OBJNAME\n b\nROWS\n N a\n N b\nCOLUMNS\n x a 1 b 2\nENDATA", "min 2 x; a: 1 x in [-Inf,+Inf]", ""),
	reads("no objective", "ROWS\n E r\nCOLUMNS\n x r 1\nENDATA", "min 0 x; r: 1 x in [0,0]", ""),
	reads("objective between rows", "ROWS\n E a\n N z\n L b\nCOLUMNS\n x b 3 z 2 a 1\nENDATA", "min 2 x; a: 1 x in [0,0]; b: 3 x in [-Inf,0]", ""),
	reads("lower case, tabs, no indent", "rows\nn\tz\ng r\ncolumns\nx\tz\t2 r 1\nrhs\nRHS r 0\nbounds\nup b x 1\nendata", base+"; x in [0,1]", ""),
	reads("all indented", " NAME a\n ROWS\n  N z\n  G r\n COLUMNS\n  x z 2 r 1\n ENDATA", base, ""),
	reads("no-break spaces", head+"\u00a0x\u00a0r\u00a00\nENDATA", base, ""),
	reads("comments", "ROWS\n N z $ cost\n * note\n G r\n\nCOLUMNS\n x z 2 $ a 1\n*x r 5\n x r 1\nBOUNDS\n PL b x $ none\nENDATA", base, ""),
	reads("comment within a name's columns", "ROWS\n N  z $ c\n G  r\nCOLUMNS\n x z 2 r 1\nENDATA", base, ""),
	reads("names like syntax", "ROWS\n N *z*\n G $r\nCOLUMNS\n RHS *z* 2 $r 1\nNAME $r 3\nENDATA", "min 2 RHS 0 NAME; $r: 1 RHS 3 NAME in [0,+Inf]", ""),
	reads("numbers as names", "ROWS\n N 1\n G 2\nCOLUMNS\n 1 1 2 2 1\nRHS\n 2 1\nBOUNDS\n UP 1 1\nENDATA", "min 2 1; 2: 1 1 in [1,+Inf]; 1 in [0,1]", ""),
	reads("D exponents", head+"BOUNDS\n LO b x -1.5d-1\n UP b x 1.D+2\nENDATA", base+"; x in [-0.15,100]", ""),
	reads("infinities", head+"RHS\n b r -Inf\nBOUNDS\n LO b x -1e31\n UP b x +Infinity\nENDATA", "min 2 x; r: 1 x in [-Inf,+Inf]; x in [-Inf,+Inf]", ""),
	reads("infinite range", "ROWS\n E r\nCOLUMNS\nRANGES\n b r -1e30\nENDATA", "min; r: in [-Inf,0]", ""),
	reads("1e20", head+"RHS\n b r -1e20 z 1e20\nBOUNDS\n LO b x -9.9e19\n UP b x 1e25\nENDATA",
		"min 2 x -1e+20; r: 1 x in [-Inf,+Inf]; x in [-9.9e+19,+Inf]", "line 7: a bound, right-hand side or range of 1e20 or more in size is read as infinite (2 in all)"),
	reads("range of 1e20", head+"RHS\n b r -1e19\nRANGES\n b r 1e20\nENDATA", "min 2 x; r: 1 x in [-1e+19,+Inf]", "(1 in all)"),
	reads("range that reaches 1e20", head+"RHS\n b r 6e19\nRANGES\n b r 6e19\nENDATA", "min 2 x; r: 1 x in [6e+19,+Inf]", "(1 in all)"),
	reads("ranges first", head+"RANGES\n b r 2\nRHS\n b r 1\nENDATA", "min 2 x; r: 1 x in [1,3]", ""),
	reads("range on the objective", head+"RANGES\n b z 2\nENDATA", base, "ignored"),
	reads("scattered and repeated", head+" y r 4\n x r 2 z 1\nENDATA", "min 3 x 0 y; r: 3 x 4 y in [0,+Inf]", ""),
	reads("second RHS", head+"RHS\n a r 0\n b r 5\nENDATA", base, `set "b" is ignored`),
	reads("second bounds", head+"BOUNDS\n UP a x 3\n UP b x 5\n LO a x 1\nENDATA", base+"; x in [1,3]", `set "b" is ignored`),
	reads("lower bound after negative UP", head+"BOUNDS\n UP b x -1\n LO b x -3\nENDATA", base+"; x in [-3,-1]", ""),
	reads("bound types", head+" a r 0\n b r 0\n c r 0\n d r 0\nBOUNDS\n FX x 2\n FR a\n BV b 1\n LI c 2\n UI d 7\nENDATA",
		"min 2 x 0 a 0 b 0 c 0 d; r: 1 x in [0,+Inf]; x in [2,2]; a in [-Inf,+Inf]; b in [0,1]; c in [2,+Inf]; d in [0,7]", ""),
	reads("column only in BOUNDS", "../exact/mps_bounds_only_column.mps", "min 2 a 0 spare; r: 1 a in [3,+Inf]; a in [0,9]; spare in [0,4]",
		`line 11: column "spare" is not in COLUMNS`),
	reads("new columns of each form", head+"BOUNDS\n FR b u\n UP b u 2\n MI b 7\n LO v 1\n BV b w       1\n UP other y 1\nENDATA",
		"min 2 x 0 u 0 7 0 v 0 w; r: 1 x in [0,+Inf]; u in [-Inf,2]; 7 in [-Inf,+Inf]; v in [1,+Inf]; w in [0,1]", "not in COLUMNS"),
	reads("new columns in fixed cards", "ROWS\n N  z\nCOLUMNS\nBOUNDS\n UP BND       NEW 1     4\n UP           NEW 2     5\n FR BND       NEW C\nENDATA",
		"min 0 NEW 1 0 NEW 2 0 NEW C; NEW 1 in [0,4]; NEW 2 in [0,5]; NEW C in [-Inf,+Inf]", "not in COLUMNS"),
	reads("markers", head+" m 'MARKER' 'INTORG'\n a r 0\n b r 0\n c r 0\n m 'MARKER' 'INTEND'\n d r 0\nBOUNDS\n PL s b\n LO s c 2\nENDATA",
		"min 2 x 0 a 0 b 0 c 0 d; r: 1 x in [0,+Inf]; a in [0,1]; c in [2,+Inf]", ""),
	reads("lazy rows", "ROWS\n N z\nLAZYCONS\n G r\nCOLUMNS\n x z 2 r 1\nENDATA", base, "ordinary rows"),
	reads("empty extensions", head+"SOS\nQUADOBJ\nENDATA", base, ""),
	reads("trailer", head+"ENDATA\nmore", base, "after ENDATA"),
	reads("code page", "ROWS\n N z\nCOLUMNS\n caf\xe9 z 1\nENDATA", "min 1 café", "line 4: the text is not UTF-8"),
	reads("fixed cards", `
ROWS
 N  COST      $ in dollars
 L  é 1
 G  R2
COLUMNS
    R2 1      COST               2.0   é 1                1.0           00000010
              R2                 3.0   $ carried on
RHS
    SET 1     é 1                4.0
              R2                 1.0
BOUNDS
 UP SET 2     R2 1               9.0
 MI           R2 1
ENDATA`, "min 2 R2 1; é 1: 1 R2 1 in [-Inf,4]; R2: 3 R2 1 in [1,+Inf]; R2 1 in [-Inf,9]", ""),
}

var refusals = []lptest.Refusal{
	refused("NaN", "nan_coefficient.mps", 7, `"NaN" is not a number`),
	refused("truncated", "truncated.mps", 13, "before ENDATA"),
	refused("only comments", "* nothing\n", 1, "no MPS sections"),
	refused("another format", "Minimize\n x\nEnd", 1, `found "Minimize"`),
	refused("no ROWS", "NAME\nCOLUMNS\n", 2, "before ROWS"),
	refused("late ROWS", head+"ROWS\n", 6, "before COLUMNS"),
	refused("bad sense", "OBJSENSE\n UP\n", 2, "want MAX or MIN"),
	refused("bad OBJNAME", "OBJNAME r\n"+head, 5, "not an N row"),
	refused("row type", "ROWS\n X r\n", 2, "row type"),
	refused("row twice", "ROWS\n G r\n L r\n", 3, "declared twice"),
	refused("space in a free name", "ROWS\n G my long row\n", 2, "columns 5 to 12"),
	refused("space in a column's name", head+" ice cream z 1 r 2\n", 6, `"ice cream" has a space`),
	refused("space before a number in a name", head+" y 1 r 2\n", 6, `"y 1" has a space`),
	refused("space in a set's name", head+"RHS\n my set r 2\n", 7, `"my set" has a space`),
	refused("space in a row's name", "ROWS\n G  my row\nCOLUMNS\n x my row 1\n", 4, `"my row" has a space`),
	refused("space in a bound", head+"BOUNDS\n UP b ice cream 4\n", 7, "a space"),
	refused("space in a bound with no value", head+"BOUNDS\n FR b ice cream\n", 7, "a space"),
	refused("unknown row before a known one", head+" y s 1 r 2\n", 6, `row "s" is not in ROWS`),
	refused("unknown row", head+" y s 1\n", 6, `row "s" is not in ROWS`),
	refused("unknown row, no set", head+"RHS\n s 1\n", 7, `row "s" is not in ROWS`),
	refused("unknown section", head+"EXTRA\n", 6, "neither a section"),
	refused("no value", head+" y r\n", 6, `row "r" has no value`),
	refused("no column", head+" r 1\n", 6, "not in ROWS"),
	refused("decimal comma", head+" y r 1,5\n", 6, "decimal point"),
	refused("infinite entry", head+" y r 1e999\n", 6, "infinite"),
	refused("infinite sum", head+" y r 1e308 r 1e308\nENDATA", 0, "add up to infinity"),
	refused("infinite RHS", head+"RHS\n b r 1e30\n", 7, "infinite"),
	refused("two RHS", head+"RHS\n b r 1 r 2\n", 7, "second right-hand side"),
	refused("numbered column without a value", head+"BOUNDS\n UP b x 1\n UP b 7\n", 8, "a value after UP"),
	refused("bound type", head+"BOUNDS\n XX b x 1\n", 7, "bound type"),
	refused("bound without a value", head+"BOUNDS\n UP b x\n", 7, "a value after UP"),
	refused("NaN bound", head+"BOUNDS\n UP b x nan\n", 7, "not a number"),
	refused("infinite lower bound", head+"BOUNDS\n LO b x 1e30\n", 7, "infinite"),
	refused("fixed at 1e20", head+"BOUNDS\n FX b x 1e20\n", 7, "1e20 or more is infinite"),
	refused("equality at 1e20", "ROWS\n E r\nCOLUMNS\nRHS\n b r -1e20\n", 5, "1e20 or more is infinite"),
	refused("semi-continuous", head+"BOUNDS\n BV b x\n SC b x 1\n", 8, "semi-continuous"),
	refused("quadratic", head+"QUADOBJ\n x x 1\n", 7, "quadratic"),
	refused("quadratic row", head+"QCMATRIX r\n x x 1\n", 7, "quadratic"),
	refused("quadratic trailer", head+"ENDATA\nNAME\nQSECTION\n", 8, "quadratic"),
	refused("cone", head+"CSECTION k 0.0 QUAD\n x\n", 7, "cone"),
	refused("SOS", head+"SOS\n S1 SOS s 1\n", 7, "SOS"),
	refused("SOS marker", head+" S1 s 'MARKER' 'SOSORG'\n", 6, "SOS"),
	refused("indicator", head+"INDICATORS\n IF r x 1\n", 7, "indicator"),
	refused("objectives without tolerances", "ROWS\n N first 2 1\n", 2, "multiple objectives"),
	refused("two senses", "OBJSENSE\n MAX\n MIN\n", 3, "multiple objectives"),
	refused("two OBJNAMEs", "OBJNAME\n a\n b\n", 3, "multiple objectives"),
	refused("objectives", "ROWS\n N a 2 1 0 0\n", 2, "multiple objectives"),
}
