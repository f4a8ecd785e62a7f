"""Times the package beside the same calls in Go, and beside scikit-learn and SciPy. It needs Go on the path."""

from __future__ import annotations

import subprocess
import tempfile
import timeit
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse, stats
from sklearn import linear_model
from sklearn.metrics import mean_pinball_loss

import sketchlp

Floats = NDArray[np.float64]
Case = tuple[str, "sparse.spmatrix", Floats]
RANDOM = np.random.default_rng(0)
ROUNDS, RUNS = 7, 7


def regression(samples: int, features: int) -> Case:
    x = RANDOM.normal(size=(samples, features))
    return "quantile", x, x[:, :5].sum(axis=1) + RANDOM.standard_t(3, samples)


def classification(samples: int, features: int) -> Case:
    _, x, y = regression(samples, features)
    return "svm", x.astype(np.float32), np.sign(y)


def recovery(rows: int, cols: int) -> Case:
    a = RANDOM.normal(size=(rows, cols))
    return "bp", a, a[:, :rows // 10].sum(axis=1)


def packing(rows: int, cols: int) -> Case:
    """Each column takes from five rows near its own."""
    places = (np.arange(cols).repeat(5) * rows // cols + RANDOM.integers(50, size=5 * cols)) % rows
    a = sparse.csr_matrix((0.5 + RANDOM.random(5 * cols), (places, np.arange(cols).repeat(5))), (rows, cols))
    return "linprog", a, 1 + RANDOM.random(rows)


def cases() -> Iterator[Case]:
    yield from (regression(*size) for size in [(200, 5), (2000, 20), (10_000, 20), (500_000, 20)])
    yield from (classification(*size) for size in [(200, 20), (200, 10_000), (50_000, 50)])
    yield from (recovery(*size) for size in [(50, 500), (500, 10_000)])
    yield from (packing(*size) for size in [(20, 50), (500, 1500), (5000, 20_000)])


def ours(kind: str, a: sparse.spmatrix, b: Floats) -> Callable[[], object]:
    costs = -np.ones(a.shape[1])
    calls: dict[str, Callable[[], object]] = {
        "svm": lambda: sketchlp.L1SVC(0.1).fit(a, b),
        "quantile": lambda: sketchlp.QuantileRegressor(quantile=0.9, alpha=0).fit(a, b),
        "bp": lambda: sketchlp.basis_pursuit(a, b),
        "linprog": lambda: sketchlp.linprog(costs, a, b),
    }
    return calls[kind]


def peer_seconds(kind: str, a: sparse.spmatrix, b: Floats) -> float | None:
    """Returns the time of the fastest of HiGHS's methods, whose objectives must be ours."""
    def objective(module: object, method: str) -> float:
        if kind == "linprog":
            return float(getattr(module, "linprog")(-np.ones(a.shape[1]), a, b, method=method).fun)
        model = getattr(module, "QuantileRegressor")(quantile=0.9, alpha=0, solver=method).fit(a, b)
        return float(mean_pinball_loss(b, model.predict(a), alpha=0.9))

    if kind not in ("linprog", "quantile") or a.shape[0] > 10_000:  # scikit-learn would take many minutes
        return None
    peer, want, times = optimize if kind == "linprog" else linear_model, objective(sketchlp, "auto"), []
    for method in ("highs-ds", "highs-ipm") * (3 if a.shape[0] <= 2000 else 1):
        start = timeit.default_timer()
        got = objective(peer, method)
        times.append(timeit.default_timer() - start)
        np.testing.assert_allclose(got, want, rtol=1e-6)
    return min(times)


def main() -> None:
    ratios: dict[str, list[float]] = {"quantile": [], "linprog": []}
    print(f"{'ms':26}{'Python':>9}{'Go':>9}{'more':>8}{'':7}{'peer':>10}{'ratio':>8}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run(["go", "build", "-o", folder, "./ingo"], cwd=Path(__file__).parent, check=True)
        for kind, a, b in cases():
            with open(folder / "a", "wb") as file:
                (sparse.save_npz if sparse.issparse(a) else np.save)(file, a)
            np.save(folder / "b.npy", b)
            command = [str(folder / "ingo"), kind, str(folder / "a"), str(folder / "b.npy"), str(RUNS)]
            python, go = np.min([(min(timeit.repeat(ours(kind, a, b), number=1, repeat=RUNS)),
                                  float(subprocess.check_output(command))) for _ in range(ROUNDS)], axis=0)
            line = f"{kind:9}{a.shape[0]:>7} × {a.shape[1]:<7}{1e3 * python:9.2f}{1e3 * go:9.2f}"
            line += f"{1e3 * (python - go):8.2f}{python / go - 1:7.0%}"
            if (peer := peer_seconds(kind, a, b)) is not None:
                ratios[kind].append(peer / python)
                line += f"{1e3 * peer:10.1f}{peer / python:7.1f}×"
            print(line, flush=True)
    for kind, values in ratios.items():
        print(f"{kind}: geometric mean {stats.gmean(values):.1f}×, worst {min(values):.1f}×")


if __name__ == "__main__":
    main()
