package routine

import "math"

// PairBlock is the number of pairs of which a routine takes a whole multiple.
const PairBlock = 8

// Pairs holds the loops over complementary pairs. Each runs the length of its first slice.
// The wrappers in package dispatch give their contracts.
type Pairs struct {
	AddProduct func(dst, base []float64, alpha float64, a, b []float64)
	Assess     func(sign float64, t, z, bound, finite, x, inverse, residual, rd, theta []float64) (products, squares, objective, worst float64)
	Eliminate  func(sign float64, z, inverse, residual, rc, h []float64)
	Substitute func(sign float64, t, z, finite, inverse, residual, rc, dx, unadjusted, dt, dz []float64) (zdt, tdz, dtdz, squares, primalRate, dualRate float64)
	Centre     func(primal, dual, low, high float64, t, z, dt, dz, base, rc []float64)
}

func addProduct(dst, base []float64, alpha float64, a, b []float64) {
	base, a, b = base[:len(dst)], a[:len(dst)], b[:len(dst)]
	for j := range dst {
		dst[j] = base[j] + alpha*a[j]*b[j]
	}
}

func assess(sign float64, t, z, bound, finite, x, inverse, residual, rd, theta []float64) (products, squares, objective, worst float64) {
	n := len(t)
	z, bound, finite, x, inverse, residual, rd, theta = z[:n], bound[:n], finite[:n], x[:n], inverse[:n], residual[:n], rd[:n], theta[:n]
	for j := range t {
		inv, r, product := finite[j]/t[j], finite[j]*(sign*(x[j]-bound[j])-t[j]), t[j]*z[j]
		inverse[j], residual[j] = inv, r
		theta[j] += z[j] * inv
		rd[j] -= sign * z[j]
		products += product
		squares += product * product
		objective += bound[j] * z[j]
		if size := 1 + math.Abs(bound[j]); math.Abs(r) > worst*size {
			worst = math.Abs(r) / size
		}
	}
	return products, squares, objective, worst
}

func eliminate(sign float64, z, inverse, residual, rc, h []float64) {
	inverse, residual, rc, h = inverse[:len(z)], residual[:len(z)], rc[:len(z)], h[:len(z)]
	for j := range z {
		h[j] -= sign * (rc[j] - z[j]*residual[j]) * inverse[j]
	}
}

func substitute(sign float64, t, z, finite, inverse, residual, rc, dx, unadjusted, dt, dz []float64) (zdt, tdz, dtdz, squares, primalRate, dualRate float64) {
	n := len(t)
	z, finite, inverse, residual, rc, dx, unadjusted, dt, dz = z[:n], finite[:n], inverse[:n], residual[:n], rc[:n], dx[:n], unadjusted[:n], dt[:n], dz[:n]
	for j := range t {
		dtj := finite[j] * (sign*dx[j] + residual[j])
		dzj := (rc[j] - z[j]*(sign*unadjusted[j]+residual[j])) * inverse[j]
		dt[j], dz[j] = dtj, dzj
		v := z[j] * (unadjusted[j] - dx[j])
		zdt += z[j] * dtj
		tdz += t[j] * dzj
		dtdz += dtj * dzj
		squares += v * v
		if rate := -dtj * inverse[j]; rate > primalRate {
			primalRate = rate
		}
		if -dzj > dualRate*z[j] {
			dualRate = -dzj / z[j]
		}
	}
	return zdt, tdz, dtdz, squares, primalRate, dualRate
}

func centre(primal, dual, low, high float64, t, z, dt, dz, base, rc []float64) {
	z, dt, dz, base, rc = z[:len(t)], dt[:len(t)], dz[:len(t)], base[:len(t)], rc[:len(t)]
	for j := range t {
		switch product := (t[j] + primal*dt[j]) * (z[j] + dual*dz[j]); {
		case product < low:
			rc[j] = base[j] + (low - product)
		case product > 2*high:
			rc[j] = base[j] - high
		case product > high:
			rc[j] = base[j] + (high - product)
		default:
			rc[j] = base[j]
		}
	}
}
