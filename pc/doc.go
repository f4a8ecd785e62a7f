// Package pc holds the predictor-corrector drivers. They see a matrix through
// its products and a step solver, never a storage format.
//
// A [Driver] takes one iteration at a time, and its caller decides when to stop.
// Every driver takes the same Newton step. With r_p = b − Ax, r_d = c − Aᵀy − s,
// a complementarity target r_c and D² = XS⁻¹:
//
//	p  = r_p + A(D²r_d − S⁻¹r_c)
//	Δy ≈ (AD²Aᵀ)⁻¹p, with the adjustment v
//	Δs = r_d − AᵀΔy
//	Δx = S⁻¹(r_c − v) − D²Δs
//
// AΔx = r_p then holds to rounding however inexact Δy is: the error has moved
// into the complementarity equation, which tolerates a lot.
package pc
