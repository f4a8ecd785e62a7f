package source

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"
	"strconv"
	"strings"
)

const (
	maxDigits     = 19  // any 19 digits fit in a uint64
	maxExactPower = 22  // 10²² is the largest power of ten that a float64 holds exactly
	maxTablePower = 100 // further out numbers are rare, and strconv takes them
)

// ParseFloat returns the decimal number that is the whole of b, as ScanFloat reads it.
func ParseFloat(b []byte) (v float64, ok bool) {
	v, n := ScanFloat(b, '.')
	return v, n > 0 && n == len(b)
}

// ScanFloat returns the correctly rounded number at the start of b, and its
// length, which is 0 if there is none. The form is [±]digits[.digits][e[±]digits],
// with the given decimal point and a digit on at least one side of it. Words
// such as "inf" are not numbers, but one that overflows gives ±Inf.
func ScanFloat(b []byte, point byte) (v float64, n int) {
	if len(b) == 0 {
		return 0, 0
	}
	var sign uint64 // signs are unpredictable, so this is arranged to compile without a branch
	if b[0] == '-' {
		sign = 1
	}
	i := int(sign)
	if b[0] == '+' {
		i = 1
	}
	first := i
	var mantissa uint64
	for ; i < len(b) && b[i]-'0' < 10; i++ {
		mantissa = 10*mantissa + uint64(b[i]-'0')
	}
	digits, power := i-first, 0
	if i < len(b) && b[i] == point {
		i++
		fraction := i
		mantissa, i = appendDigits(mantissa, b, i)
		digits, power = digits+i-fraction, fraction-i
	}
	if digits == 0 {
		return 0, 0
	}
	if i < len(b) && b[i]|0x20 == 'e' {
		exponent, length := scanExponent(b[i:])
		power, i = power+exponent, i+length
	}
	switch {
	case digits > maxDigits && digits-leadingZeros(b[first:i], point) > maxDigits:
		v = parseSlowly(b[first:i], point)
	case mantissa == 0:
	case mantissa < 1<<53 && power == 0:
		v = float64(int64(mantissa))
	default:
		var ok bool
		if v, ok = scale(mantissa, power); !ok {
			v = parseSlowly(b[first:i], point)
		}
	}
	return math.Float64frombits(math.Float64bits(v) | sign<<63), i
}

// appendDigits extends mantissa by the digits from b[i] on, modulo 2⁶⁴, and
// returns where they end. It takes up to eight at a time.
func appendDigits(mantissa uint64, b []byte, i int) (uint64, int) {
	const ones = 0x0101010101010101
	for i+8 <= len(b) {
		word := binary.LittleEndian.Uint64(b[i:]) ^ '0'*ones
		count := bits.TrailingZeros64((word|(word+(0x80-10)*ones))&(0x80*ones)) / 8
		// Shift out what follows the digits, then join neighbours: 8 → 4 → 2 → 1.
		word <<= uint(64 - 8*count)
		word = (word*10 + word>>8) & 0x00ff00ff00ff00ff
		word = (word*100 + word>>16) & 0x0000ffff0000ffff
		word = (word*10000 + word>>32) & 0xffffffff
		mantissa = mantissa*smallPowers[count] + word
		if count < 8 {
			return mantissa, i + count
		}
		i += 8
	}
	for ; i < len(b) && b[i]-'0' < 10; i++ {
		mantissa = 10*mantissa + uint64(b[i]-'0')
	}
	return mantissa, i
}

var smallPowers = [...]uint64{1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}

// scanExponent reads e[±]digits. Its length is 0 if the digits are missing.
func scanExponent(b []byte) (exponent, length int) {
	i := 1
	if i < len(b) && (b[i] == '-' || b[i] == '+') {
		i++
	}
	magnitude, n := ScanCount(b[i:])
	if n == 0 {
		return 0, 0
	}
	exponent = int(min(magnitude, 1<<30))
	if b[1] == '-' {
		exponent = -exponent
	}
	return exponent, i + n
}

// ScanCount returns the number that the digits at the start of b spell, and how
// many they are. It saturates above 10¹⁷, which is beyond every limit.
func ScanCount(b []byte) (count int64, n int) {
	for ; n < len(b) && b[n]-'0' < 10; n++ {
		count = 10*min(count, 1e17) + int64(b[n]-'0')
	}
	return count, n
}

func leadingZeros(number []byte, point byte) (zeros int) {
	for _, c := range number {
		if c == '0' {
			zeros++
		} else if c != point {
			break
		}
	}
	return zeros
}

// scale returns mantissa·10^power, or false if it cannot be sure of the rounding.
func scale(mantissa uint64, power int) (v float64, ok bool) {
	if mantissa < 1<<53 && -maxExactPower <= power && power < 0 {
		// Both operands are exact, so the one rounding is the right one (Clinger).
		return float64(int64(mantissa)) / exactPowers[-power], true
	}
	if power < -maxTablePower || power > maxTablePower {
		return 0, false
	}
	// Eisel and Lemire's method, to first order. The power and the product are
	// both truncated, so the true product lies in [high, high+2).
	ten := &powersOfTen[power+maxTablePower]
	shift := bits.LeadingZeros64(mantissa)
	high, _ := bits.Mul64(mantissa<<shift, ten.fraction)
	excess := 10 + uint(high>>63) // bits beyond the 53 to keep
	half := uint64(1) << (excess - 1)
	if half-high&(2*half-1) <= 1 {
		return 0, false
	}
	rounded := (high>>(excess-1) + 1) >> 1
	// The leading bit of rounded, and any carry, add to the exponent field.
	exponent := ten.exponent - shift + int(excess) + 52 + 1022
	return math.Float64frombits(uint64(exponent)<<52 + rounded), true
}

var exactPowers = [maxExactPower + 1]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// A binaryPower is fraction·2^(exponent−64), with the top bit of fraction set.
type binaryPower struct {
	fraction uint64
	exponent int
}

// powersOfTen holds 10^k, rounded down, at index k+maxTablePower.
var powersOfTen = func() (table [2*maxTablePower + 1]binaryPower) {
	const point = 512 // fixed-point bits, enough to leave 64 in the smallest power
	leading := func(x *big.Int) binaryPower {
		return binaryPower{new(big.Int).Rsh(x, uint(x.BitLen()-64)).Uint64(), x.BitLen() - point}
	}
	up := new(big.Int).Lsh(big.NewInt(1), point)
	down, ten := new(big.Int).Set(up), big.NewInt(10)
	for k := 0; k <= maxTablePower; k++ {
		table[maxTablePower+k], table[maxTablePower-k] = leading(up), leading(down)
		up.Mul(up, ten)
		down.Quo(down, ten)
	}
	return table
}()

func parseSlowly(number []byte, point byte) float64 {
	text := strings.Replace(string(number), string(rune(point)), ".", 1)
	v, _ := strconv.ParseFloat(text, 64) // the syntax is checked, and overflow gives Inf
	return v
}
