"""SciPy's own tests of linprog, from the installed SciPy."""

import pytest

import sketchlp

scipys = pytest.importorskip("scipy.optimize.tests.test_linprog", reason="this SciPy was built without its tests")

# Each tests one of SciPy's own options.
LEFT_OUT = {
    "test_callback": "only SciPy's deprecated methods take a callback",
    "test_integrality_without_highs": "SciPy's deprecated methods ignore integrality, which we refuse",
}
# With presolve on, these also want no iterations. We pivot to find the proof of infeasibility, so they run without it.
WITHOUT_PRESOLVE = {"test_zero_row_3", "test_singleton_row_eq_1", "test_singleton_row_ub_1"}


class TestCommon(scipys.LinprogCommonTests):
    method = "highs"  # our automatic choice; under this name the tests expect no legacy messages
    options = {}

    @pytest.fixture(autouse=True)
    def use_ours(self, request, monkeypatch):
        if request.node.name in LEFT_OUT:
            pytest.skip(LEFT_OUT[request.node.name])
        if request.node.name in WITHOUT_PRESOLVE:
            self.options = {"presolve": False}
        monkeypatch.setattr(scipys, "linprog", sketchlp.linprog)
