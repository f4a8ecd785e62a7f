"""Basis pursuit."""

from __future__ import annotations

from ctypes import c_double, c_int64

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from . import _library
from ._arrays import MatrixLike, Stored, address, vector
from ._linprog import outcome


def basis_pursuit(A: MatrixLike, b: ArrayLike, *, noise: float = 0.0, non_negative: bool = False,
                  weights: ArrayLike | None = None, tol: float = 1e-8, time_limit: float | None = None,
                  threads: int | None = None) -> OptimizeResult:
    """Minimises ``sum(weights * abs(x))`` subject to ``abs(A @ x - b) <= noise``.

    The result has ``x``, ``fun``, ``success``, ``status``, ``message`` and ``nit``, as that of :func:`linprog` does.
    """
    a = Stored(A, "A")
    measurements, x = vector(b, "b", a.rows), np.zeros(a.cols)
    costs = None if weights is None else vector(weights, "weights", a.cols)
    report = _library.call("basis_pursuit", _library.options(tol, time_limit, threads), a.matrix, address(measurements),
                           address(costs), c_double(noise), c_int64(bool(non_negative)), address(x))
    return outcome(report, x)
