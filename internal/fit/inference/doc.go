// Package inference says how far a fitted model can be trusted: it gives the variances of the coefficients
// of a quantile regression, and turns the scores of a classifier into probabilities.
//
// The variances are those of Koenker's "Quantile Regression" (2005), section 3.4. With fᵢ the
// density of sample i at its quantile, and cᵢ its weight,
//
//	Cov = τ(1 − τ)·H⁻¹JH⁻¹,   H = Σ cᵢfᵢxᵢxᵢᵀ,   J = Σ cᵢ²xᵢxᵢᵀ.
package inference
