"""SciPy's linprog, on sketchlp."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Optional, Union

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, OptimizeResult, OptimizeWarning

from . import _library
from ._arrays import Floats, MatrixLike, Stored, address, vector

Pair = Sequence[Optional[float]]
BoundsLike = Union[Pair, Sequence[Pair], Floats, "Bounds", None]

_METHODS = {
    "auto": _library.AUTO, "highs": _library.AUTO,
    "highs-ipm": _library.INTERIOR, "interior-point": _library.INTERIOR,
    "highs-ds": _library.SIMPLEX, "simplex": _library.SIMPLEX, "revised simplex": _library.SIMPLEX,
}
_STATUSES = {b"optimal": 0, b"iteration_limit": 1, b"time_limit": 1, b"infeasible": 2, b"unbounded": 3}
_TOLERANCES = ("tol", "primal_feasibility_tolerance", "dual_feasibility_tolerance", "ipm_optimality_tolerance")
_OPTIONS = {"maxiter", "time_limit", "threads", "crossover", "seed", "max_memory", "disp", "presolve", *_TOLERANCES}


def linprog(c: ArrayLike, A_ub: MatrixLike | None = None, b_ub: ArrayLike | None = None,
            A_eq: MatrixLike | None = None, b_eq: ArrayLike | None = None, bounds: BoundsLike = (0, None),
            method: str = "auto", callback: None = None, options: Mapping[str, float] | None = None,
            x0: ArrayLike | None = None, integrality: ArrayLike | None = None) -> OptimizeResult:
    """Minimises ``c @ x`` subject to ``A_ub @ x <= b_ub``, ``A_eq @ x == b_eq`` and the bounds.

    The arguments and the fields of the result are those of :func:`scipy.optimize.linprog`. A ``method`` of SciPy's
    selects our method of the same family. The ``options`` are ``maxiter``, ``time_limit``, ``tol`` or SciPy's three
    tolerances, ``threads``, ``crossover``, ``seed`` and ``max_memory``; ``disp`` and ``presolve`` have no effect.
    There are no callbacks and no integer variables, and ``x0`` is not used.
    """
    if callback is not None:
        raise NotImplementedError("linprog takes no callback")
    if integrality is not None and np.any(integrality):
        raise ValueError("sketchlp solves only linear programs: leave out integrality to solve the relaxation")
    if x0 is not None:
        warnings.warn("x0 is not used", OptimizeWarning, stacklevel=2)
    settings, costs = solver_options(method, options), vector(c, "c")
    if costs.size == 0:
        raise ValueError("c is empty")
    inequalities, at_most = _constraints(A_ub, b_ub, "ub", costs.size)
    equalities, equal = _constraints(A_eq, b_eq, "eq", costs.size)
    a, (lower, upper) = Stored(_stacked(inequalities, equalities), "A"), _bounds(bounds, costs.size)
    if np.any(lower == np.inf) or np.any(upper == -np.inf):  # the library refuses what SciPy calls infeasible
        lower, upper = np.ones(costs.size), np.zeros(costs.size)
    row_lower, row_upper = np.concatenate([np.full(at_most.size, -np.inf), equal]), np.concatenate([at_most, equal])
    x, reduced_costs, activities, duals = np.zeros(a.cols), np.zeros(a.cols), np.zeros(a.rows), np.zeros(a.rows)
    vectors = (costs, lower, upper, row_lower, row_upper, x, reduced_costs, activities, duals)
    report = _library.call("solve", settings, _library.Problem(a.matrix, *map(address, vectors)))

    result, residuals, split = outcome(report, x), row_upper - activities, at_most.size
    result.crossover_nit = report.pivots if report.iterations > 0 else 0
    for name, residual, marginals in (
        ("ineqlin", residuals[:split], duals[:split]), ("eqlin", residuals[split:], duals[split:]),
        ("lower", x - lower, np.maximum(reduced_costs, 0)), ("upper", upper - x, np.minimum(reduced_costs, 0)),
    ):
        known = result.x is not None
        result[name] = OptimizeResult(residual=residual if known else None, marginals=marginals if known else None)
    result.slack, result.con = result.ineqlin.residual, result.eqlin.residual
    return result


def outcome(report: _library.Report, x: Floats) -> OptimizeResult:
    """Returns the fields that every result has. A solve that stopped early has its best point."""
    status = _STATUSES.get(report.status, 4)
    has_point = status not in (2, 3)
    message = "Optimization terminated successfully." if status == 0 else f"The solve ended as {report.describe()}."
    return OptimizeResult(x=x if has_point else None, fun=report.objective if has_point else None, status=status,
                          success=status == 0, message=message, nit=report.iterations or report.pivots)


def solver_options(method: str, options: Mapping[str, float] | None) -> _library.Options:
    """Translates a method and options of SciPy's."""
    if method.lower() not in _METHODS:
        raise ValueError(f"unknown method {method!r}; want one of {', '.join(_METHODS)}")
    given = {name: value for name, value in (options or {}).items() if value is not None}
    if unknown := sorted(given.keys() - _OPTIONS):
        warnings.warn(f"these options are unknown, and ignored: {', '.join(unknown)}", OptimizeWarning, stacklevel=3)
    if given.get("maxiter", 1) < 1:
        raise ValueError("maxiter must be at least 1")
    tolerance = min((given[name] for name in _TOLERANCES if name in given), default=None)
    threads = int(given["threads"]) if "threads" in given else None
    settings = _library.options(tolerance, given.get("time_limit"), threads)
    settings.method, settings.no_crossover = _METHODS[method.lower()], not given.get("crossover", True)
    for field, name in ("max_iterations", "maxiter"), ("max_memory", "max_memory"), ("seed", "seed"):
        setattr(settings, field, int(min(given.get(name, 0), 2**62)))
    return settings


def _constraints(A: MatrixLike | None, b: ArrayLike | None, kind: str, variables: int) -> tuple[MatrixLike, Floats]:
    sides = vector([] if b is None else b, "b_" + kind)
    matrix: sparse.spmatrix = A if sparse.issparse(A) else np.asarray([] if A is None else A)
    if matrix.shape == (0,):
        matrix = np.zeros((0, variables))
    if matrix.shape != (sides.size, variables):
        raise ValueError(f"A_{kind} has the shape {matrix.shape}, for {sides.size} values in b_{kind} "
                         f"and {variables} in c")
    return matrix, sides


def _stacked(top: sparse.spmatrix, bottom: sparse.spmatrix) -> MatrixLike:
    if top.shape[0] == 0 or bottom.shape[0] == 0:
        return top if bottom.shape[0] == 0 else bottom
    if sparse.issparse(top) or sparse.issparse(bottom):
        return sparse.vstack([sparse.csr_matrix(top), sparse.csr_matrix(bottom)], format="csr")
    return np.vstack([top, bottom])


def _bounds(bounds: BoundsLike, variables: int) -> tuple[Floats, Floats]:
    """Takes one pair, or a pair for each variable. None, which becomes NaN, is no bound."""
    if isinstance(bounds, Bounds):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    pairs = np.array((0, None) if bounds is None else bounds, dtype=np.float64)
    if pairs.size == 0:
        pairs = np.array([0, np.inf])
    if pairs.shape != (variables, 2) and pairs.size != 2:
        raise ValueError(f"bounds must be one pair or {variables} pairs, and has the shape {pairs.shape}")
    lower, upper = np.broadcast_to(pairs.reshape(-1, 2), (variables, 2)).T
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
