"""Writes the fixtures in this folder with NumPy and SciPy themselves."""
import numpy as np
import scipy.sparse as sp

a = np.array([[1, 0, -3], [0, 2, 100]])

for name, dtype in dict(f8="<f8", f4="<f4", f2="<f2", i8="<i8", i1="i1", f8_big=">f8", i2_big=">i2").items():
    np.save("same_" + name, a.astype(dtype))
np.save("same_fortran", np.asfortranarray(a, dtype=">f4"))
with open("same_version3.npy", "wb") as f:
    np.lib.format.write_array(f, a.astype("<i4"), version=(3, 0))
np.savez_compressed("same_single", a)
sp.save_npz("same_csr", sp.csr_matrix(a, dtype="f8"))
sp.save_npz("same_csc", sp.csc_matrix(a, dtype="f4"), compressed=False)
sp.save_npz("same_coo", sp.coo_matrix(([60, 2, 1, -3, 40], ([1, 1, 0, 0, 1], [2, 1, 0, 2, 2]))))

np.save("bool", np.array([True, False]))
np.save("unsigned", np.array([2**64 - 1, 200], dtype="u8"))

np.save("complex", a.astype("c16"))
np.save("object", a.astype(object))
np.save("records", np.zeros(2, dtype=[("x", "f8")]))
np.savez("two", x=a, y=a)
sp.save_npz("dia", sp.dia_matrix(a))
