import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse

import sketchlp


def problem(seed):
    random = np.random.default_rng(seed)
    x, a_ub, a_eq = random.random(30), random.normal(size=(20, 30)), random.normal(size=(5, 30))
    return dict(c=random.normal(size=30), A_ub=a_ub, b_ub=a_ub @ x + 1, A_eq=a_eq, b_eq=a_eq @ x, bounds=(-1, 2))


@pytest.mark.parametrize("method", ["auto", "highs-ds", "highs-ipm"])
@pytest.mark.parametrize("store", [np.asarray, np.ndarray.tolist, sparse.coo_matrix])
def test_every_field_is_scipys(method, store):
    arguments = problem(1)
    want = optimize.linprog(**arguments)
    got = sketchlp.linprog(**{**arguments, "A_ub": store(arguments["A_ub"])}, method=method)
    assert (got.status, got.success) == (0, True) and got.nit > 0
    for name in "x", "fun", "slack", "con":
        assert_allclose(got[name], want[name], atol=1e-8)
    for name in "ineqlin", "eqlin", "lower", "upper":
        assert_allclose(got[name].marginals, want[name].marginals, atol=1e-8)
        assert_allclose(got[name].residual, want[name].residual, atol=1e-8)


def test_limits_and_refusals():
    assert sketchlp.linprog(**problem(2), options={"time_limit": 0}).status == 1
    assert sketchlp.linprog([1, 1], bounds=optimize.Bounds([1, 2], 3)).fun == 3
    assert sketchlp.linprog([1], A_ub=[[1]], b_ub=[-1]).x is None
    with pytest.raises(MemoryError):
        sketchlp.linprog(**problem(2), options={"max_memory": 100})
    with pytest.raises(ValueError, match="integrality"):
        sketchlp.linprog([1], integrality=1)
    with pytest.raises(ValueError, match="unknown method"):
        sketchlp.linprog([1], method="magic")
