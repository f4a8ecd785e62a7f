"""Fast linear programming for machine learning.

The solvers are those of the Go library sketchlp. A call releases the GIL, and Ctrl-C stops it.
"""

from ._estimators import L1SVC, L1SVCCV, QuantileRegressor
from ._linprog import linprog
from ._pursuit import basis_pursuit

__all__ = ["L1SVC", "L1SVCCV", "QuantileRegressor", "basis_pursuit", "linprog"]
