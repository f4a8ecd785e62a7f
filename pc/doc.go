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
//
// # Drivers
//
// [NewAdjusted] and [NewInexact] are Algorithms 1 and 2 of Dexter, Chowdhury, Avron
// and Drineas, "On the Convergence of Inexact Predictor-Corrector Methods for Linear
// Programming". [NewMehrotra] has no proof and takes fewer iterations.
//
// The paper's x and s are here the distance to each finite bound and its multiplier,
// and its n is the number of such pairs.
//
// # With no start
//
// The paper assumes a feasible, centred start. Given none, its algorithms run on
// the homogeneous self-dual embedding, which has one for any problem and adds one
// pair τ, κ. Each Newton step then makes two solves with the same m×m matrix. The
// reported point is the embedding's divided by τ, and its residuals fall along
// with μ. If there is no optimum τ tends to zero, the point runs off along a Farkas
// ray in y or an improving ray in x, and Step ends with [ErrStalled].
package pc
