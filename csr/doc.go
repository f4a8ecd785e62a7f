// Package csr holds sparse matrices in compressed sparse row form, converts
// them to and from gonum and james-bowman/sparse, and multiplies by them in
// parallel.
//
// The solver works column by column, so it keeps a constraint matrix A as Aᵀ in
// this form. Passing columns.T(), where columns holds Aᵀ, avoids a copy.
package csr
