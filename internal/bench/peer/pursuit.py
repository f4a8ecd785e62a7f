"""Times basis pursuit on files from Input.arrays, and writes a driverLog.

    python3 pursuit.py lars_path|spg_bp ROUNDS B MATRIX
    python3 pursuit.py spg_bp ROUNDS B ROWS ORDER

In the second form A is the given rows of the orthonormal Walsh-Hadamard matrix of that order.
"""
import sys
import time
import warnings
from typing import TypeAlias

import numpy as np
import numpy.typing as npt
import scipy.linalg
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

Array = npt.NDArray[np.float64]
Matrix: TypeAlias = "Array | scipy.sparse.csr_matrix | LinearOperator"

# The seconds after which a solve is not repeated: repeatBudget in package compare.
REPEAT_BUDGET = 3

# The bits of the index that one pass of the Walsh-Hadamard transform takes.
PASS_BITS = 5


def lars_path(a: Array, b: Array) -> Array:
    """Follows the lasso's path to its end, by scikit-learn's homotopy."""
    from sklearn import linear_model

    # The path stops at an absolute alpha near 1e-7, so it is made to start at 1e4.
    scale = 1e4 * len(b) / np.abs(a.T @ b).max()
    path = linear_model.lars_path(a, scale * b, method="lasso", max_iter=5 * len(b), return_path=False)
    return np.asarray(path[2] / scale)


def spg_bp(a: Matrix, b: Array) -> Array:
    """Finds the root of the Pareto curve, by SPGL1."""
    import spgl1

    return np.asarray(spgl1.spg_bp(a, b, opt_tol=1e-8, bp_tol=1e-8, ls_tol=1e-8)[0])


def hadamard_rows(rows: npt.NDArray[np.intp], order: int) -> LinearOperator:
    """Returns those rows of the orthonormal Walsh-Hadamard matrix."""
    # The matrix is a Kronecker product of small ones, and BLAS applies those faster than NumPy does butterflies.
    bits = order.bit_length() - 1
    sizes = [2 ** min(PASS_BITS, bits - done) for done in range(0, bits, PASS_BITS)]
    factors = [scipy.linalg.hadamard(size) / np.sqrt(size) for size in sizes]

    def transform(v: Array) -> Array:
        for factor in factors:
            v = v.reshape(len(factor), -1).T @ factor  # transforms the leading bits, and moves them to the end
        return v.ravel()

    def transposed(y: Array) -> Array:
        v = np.zeros(order)
        v[rows] = y.ravel()
        return transform(v)

    return LinearOperator((len(rows), order), matvec=lambda x: transform(x)[rows], rmatvec=transposed, dtype=float)


def read(path: str, order: str = "") -> Matrix:
    """Returns A, stored by rows unless it is an operator."""
    if order:
        return hadamard_rows(np.load(path).astype(np.intp), int(order))
    if path.endswith(".npz"):
        return scipy.sparse.load_npz(path)
    return np.ascontiguousarray(np.load(path))


def main() -> None:
    name, rounds, measurements, *matrix = sys.argv[1:]
    solve = {"lars_path": lars_path, "spg_bp": spg_bp}[name]
    a, b = read(*matrix), np.load(measurements)
    warnings.simplefilter("ignore")
    small = np.random.default_rng(0).standard_normal((10, 40))
    solve(small, small[:, 0].copy())  # loads the code before the clock starts

    spent = 0.0
    for _ in range(int(rounds)):
        print("solving", flush=True)
        start = time.perf_counter()
        x = solve(a, b)
        seconds = time.perf_counter() - start
        print(f"seconds={seconds:.9f}", flush=True)
        residual = np.linalg.norm(a @ x - b) / np.linalg.norm(b)
        print(f"objective={np.abs(x).sum():.17g} residual={residual:.17g}", flush=True)
        spent += seconds
        if spent >= REPEAT_BUDGET:
            break


if __name__ == "__main__":
    main()
