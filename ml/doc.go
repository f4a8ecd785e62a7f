// Package ml fits the sparse models that are linear programs: the ℓ1-regularised
// support vector machine ([FitSVM]), quantile regression ([FitQuantile]) and
// basis pursuit ([BasisPursuit]).
//
// Data is any gonum matrix with a row for each sample, such as a *mat.Dense, a
// *dense32.Matrix or a *csr.Matrix. It is only read, so concurrent fits may share it.
// A *table.Data is such a matrix too, made from columns that may hold text, dates and missing
// values. A model of one keeps its encoding, and reads any other by the names of its columns.
// A fit ends by solving exactly on the support that it has found, so that unused
// features have weights of exactly zero, and by checking optimality on all the data.
//
// The SVM and quantile regression have a path over λ, and choose from it by
// cross-validation: see [CrossValidateSVM] and [CrossValidateQuantile]. Folds, classes and
// levels are fitted at once, with the same answer on any number of threads.
//
// The SVM and basis pursuit can share their columns among processes, and keep a
// [Checkpoint]: see the Ranks field of their options.
//
// An error means bad input or a failure. A limit or a cancelled context is not an
// error: it gives the best model so far, with a Status that says why. Its measures
// are NaN if the data is too large to measure it at once.
package ml
