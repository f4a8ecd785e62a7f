package routine

import "math"

// entry is the type of a matrix's entries. Vectors and sums are always float64.
type entry interface{ float32 | float64 }

func dot[T entry](x []float64, y []T) float64 {
	var s0, s1, s2, s3 float64
	y = y[:len(x)]
	i := 0
	for ; i+4 <= len(x); i += 4 {
		u, v := x[i:i+4:i+4], y[i:i+4:i+4]
		s0 += u[0] * float64(v[0])
		s1 += u[1] * float64(v[1])
		s2 += u[2] * float64(v[2])
		s3 += u[3] * float64(v[3])
	}
	for ; i < len(x); i++ {
		s0 += x[i] * float64(y[i])
	}
	return (s0 + s1) + (s2 + s3)
}

func axpy[T entry](alpha float64, x []T, y []float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += alpha * float64(v)
	}
}

func sqrt(dst, x []float64) {
	for i, v := range x {
		dst[i] = math.Sqrt(v)
	}
}

// fourRows returns the first four rows of a.
func fourRows[T entry](a []T, stride, cols int) (r0, r1, r2, r3 []T) {
	return a[:cols], a[stride:][:cols], a[2*stride:][:cols], a[3*stride:][:cols]
}

// dotFour returns the products of the first four rows of a with x.
func dotFour[T entry](a []T, stride int, x []float64) (s0, s1, s2, s3 float64) {
	r0, r1, r2, r3 := fourRows(a, stride, len(x))
	for j, v := range x {
		s0 += float64(r0[j]) * v
		s1 += float64(r1[j]) * v
		s2 += float64(r2[j]) * v
		s3 += float64(r3[j]) * v
	}
	return s0, s1, s2, s3
}

// axpyFour adds a combination of the first four rows of a to dst.
func axpyFour[T entry](dst []float64, a []T, stride int, s0, s1, s2, s3 float64) {
	r0, r1, r2, r3 := fourRows(a, stride, len(dst))
	for j := range dst {
		dst[j] += (s0*float64(r0[j]) + s1*float64(r1[j])) + (s2*float64(r2[j]) + s3*float64(r3[j]))
	}
}

func mulVec[T entry](dst []float64, a []T, stride, _ int, x []float64) {
	i := 0
	for ; i+4 <= len(dst); i += 4 {
		dst[i], dst[i+1], dst[i+2], dst[i+3] = dotFour(a[i*stride:], stride, x)
	}
	for ; i < len(dst); i++ {
		dst[i] = dot(x, a[i*stride:])
	}
}

func addMulTransVec[T entry](dst []float64, a []T, stride, _ int, x []float64) {
	i := 0
	for ; i+4 <= len(x); i += 4 {
		axpyFour(dst, a[i*stride:], stride, x[i], x[i+1], x[i+2], x[i+3])
	}
	for ; i < len(x); i++ {
		axpy(x[i], a[i*stride:][:len(dst)], dst)
	}
}

func addNormal[T entry](dst, dots []float64, a []T, stride, _ int, weight, q []float64) {
	i := 0
	for ; i+4 <= len(weight); i += 4 {
		s0, s1, s2, s3 := dotFour(a[i*stride:], stride, q)
		dots[i], dots[i+1], dots[i+2], dots[i+3] = s0, s1, s2, s3
		axpyFour(dst, a[i*stride:], stride, s0*weight[i], s1*weight[i+1], s2*weight[i+2], s3*weight[i+3])
	}
	for ; i < len(weight); i++ {
		row := a[i*stride:][:len(q)]
		dots[i] = dot(q, row)
		axpy(weight[i]*dots[i], row, dst)
	}
}

func gather(index []int32, value, x []float64) (sum float64) {
	value = value[:len(index)]
	for p, j := range index {
		sum += value[p] * x[j]
	}
	return sum
}

func scatter(alpha float64, index []int32, value, dst []float64) {
	value = value[:len(index)]
	for p, j := range index {
		dst[j] += alpha * value[p]
	}
}

func mulVecSparse(dst []float64, order []uint8, start []int, index []int32, value, x []float64) {
	for _, i := range order {
		low, high := start[i], start[int(i)+1]
		dst[i] = gather(index[low:high], value[low:], x)
	}
}

func addMulTransVecSparse(dst []float64, order []uint8, start []int, index []int32, value, x []float64) {
	for _, i := range order {
		if x[i] != 0 {
			low, high := start[i], start[int(i)+1]
			scatter(x[i], index[low:high], value[low:], dst)
		}
	}
}

func combineSparse(dst []float64, rows []int32, start []int, index []int32, value, coefficient []float64) {
	for k, i := range rows {
		scatter(coefficient[k], index[start[i]:start[i+1]], value[start[i]:], dst)
	}
}

func addNormalSparse(dst []float64, order []uint8, start []int, index []int32, value, weight, q []float64) {
	for _, i := range order {
		if weight[i] != 0 {
			low, high := start[i], start[int(i)+1]
			columns, entries := index[low:high], value[low:]
			scatter(weight[i]*gather(columns, entries, q), columns, entries, dst)
		}
	}
}
