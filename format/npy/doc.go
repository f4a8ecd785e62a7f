// Package npy reads and writes NumPy's .npy arrays, and the .npz archives of
// scipy.sparse.save_npz. [ReadSamples] also reads those of numpy.savez(X=X, y=y).
//
// Arrays may have one or two dimensions, either order and either byte order, and
// hold floats of 16, 32 or 64 bits, integers or booleans. Nothing is unpickled.
package npy
