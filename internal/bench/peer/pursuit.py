"""Times basis pursuit on a file from Input.table, and writes a driverLog.

    python3 pursuit.py lars_path|spg_bp TABLE ROUNDS
"""
import sys
import time
import warnings

import numpy as np
import numpy.typing as npt

Array = npt.NDArray[np.float64]

# The seconds after which a solve is not repeated: repeatBudget in package compare.
REPEAT_BUDGET = 3


def lars_path(a: Array, b: Array) -> Array:
    """Follows the lasso's path to its end, by scikit-learn's homotopy."""
    from sklearn import linear_model

    # The path stops at an absolute alpha near 1e-7, so it is made to start at 1e4.
    scale = 1e4 * len(b) / np.abs(a.T @ b).max()
    path = linear_model.lars_path(a, scale * b, method="lasso", max_iter=5 * len(b), return_path=False)
    return np.asarray(path[2] / scale)


def spg_bp(a: Array, b: Array) -> Array:
    """Finds the root of the Pareto curve, by SPGL1."""
    import spgl1

    return np.asarray(spgl1.spg_bp(a, b, opt_tol=1e-8, bp_tol=1e-8, ls_tol=1e-8)[0])


def read(path: str) -> tuple[Array, Array]:
    """Returns A, stored by rows, and b."""
    with open(path, "rb") as table:
        rows, cols, _ = np.fromfile(table, count=3).astype(int)
        b = np.fromfile(table, count=rows)
        return np.fromfile(table).reshape(rows, cols), b


def main() -> None:
    name, path, rounds = sys.argv[1:]
    solve = {"lars_path": lars_path, "spg_bp": spg_bp}[name]
    a, b = read(path)
    warnings.simplefilter("ignore")
    solve(a[:10, :40].copy(), a[:10, 0].copy())  # loads the code before the clock starts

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
