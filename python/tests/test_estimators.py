import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import datasets, linear_model
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import log_loss
from sklearn.model_selection import GridSearchCV, GroupKFold, TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import sketchlp


@pytest.mark.parametrize("estimator", [sketchlp.L1SVC, sketchlp.L1SVCCV, sketchlp.QuantileRegressor])
def test_check_estimator(estimator):
    check_estimator(estimator())


@pytest.mark.parametrize("estimator, grid, load, least", [
    (sketchlp.L1SVC(), {"l1svc__C": [1e-4, 1]}, datasets.load_wine, 0.9),
    (sketchlp.L1SVCCV(), {"l1svccv__cv": [3, 4]}, datasets.load_wine, 0.9),
    (sketchlp.QuantileRegressor(), {"quantileregressor__alpha": [10, 0]}, datasets.load_diabetes, 0.4),
])
def test_pipeline_grid_search_and_pickle(estimator, grid, load, least):
    X, y = load(return_X_y=True)
    sketchlp.linprog([1])  # so that the library is loaded before the workers start
    search = GridSearchCV(make_pipeline(StandardScaler(), estimator), grid, n_jobs=2, error_score="raise").fit(X, y)
    assert search.best_score_ > least
    assert_array_equal(pickle.loads(pickle.dumps(search)).predict(X), search.predict(X))


@pytest.mark.parametrize("parameters", [{"alpha": 0}, {"alpha": 0.05, "quantile": 0.8}, {"fit_intercept": False}])
def test_quantile_regressor_means_what_scikit_learns_does(parameters):
    X, y = datasets.make_regression(150, 6, n_informative=3, noise=20, random_state=0)
    weights = np.random.default_rng(0).random(150) * 3
    want = linear_model.QuantileRegressor(solver="highs", **parameters).fit(X, y, weights)
    got = sketchlp.QuantileRegressor(solver="highs", **parameters).fit(X, y, weights)
    assert_allclose([got.intercept_, *got.coef_], [want.intercept_, *want.coef_], atol=1e-7)


def test_c_multiplies_the_hinge_loss():
    X, y = datasets.make_classification(80, 6, random_state=0)
    signs = (2 * y - 1)[:, None]
    margins = np.hstack([signs * X, -signs * X, signs, -signs, np.eye(80)])
    want = sketchlp.linprog([1] * 12 + [0, 0] + [0.3] * 80, -margins, -np.ones(80)).fun
    model = sketchlp.L1SVC(0.3).fit(X, y)
    hinge = np.maximum(0, 1 - signs.ravel() * model.decision_function(X))
    assert_allclose(np.abs(model.coef_).sum() + 0.3 * hinge.sum(), want, rtol=1e-9)


def test_cross_validation_gives_a_model_and_probabilities():
    X, y = datasets.load_wine(return_X_y=True)
    names = np.array(["a", "b", "c"])[y]
    cv = sketchlp.L1SVCCV([1, 0.001, 0.3], probability=True, standardize=True).fit(X, names)
    assert_allclose(cv.Cs_, [0.001, 0.3, 1])
    assert cv.C_ == cv.Cs_[cv.cv_errors_.argmin()] and log_loss(names, cv.predict_proba(X)) < 0.2
    assert_allclose(cv.coef_, sketchlp.L1SVC(cv.C_, standardize=True).fit(X, names).coef_, atol=1e-7)
    assert not hasattr(sketchlp.L1SVCCV(), "predict_proba")


def test_a_splitter_gives_the_folds():
    X, y = datasets.make_classification(90, 6, random_state=0)
    groups = np.arange(90) // 10
    cv = sketchlp.L1SVCCV([0.2], cv=GroupKFold(3)).fit(X, y, groups=groups)
    scores = cross_val_score(sketchlp.L1SVC(0.2 * 3 / 2), X, y, groups=groups, cv=GroupKFold(3))  # as a fold's C is
    assert_allclose(cv.cv_errors_, [1 - scores.mean()])
    with pytest.raises(ValueError, match="each sample out once"):
        sketchlp.L1SVCCV(cv=TimeSeriesSplit()).fit(X, y)


def test_a_class_with_no_weight_is_left_out():
    X, y = datasets.load_wine(return_X_y=True)
    model = sketchlp.L1SVC(class_weight={1: 0}).fit(X, y)
    assert_array_equal(model.classes_, [0, 2])
    assert_array_equal(model.predict(X[y != 1]), y[y != 1])


def test_a_fit_that_stops_early_warns():
    with pytest.warns(ConvergenceWarning, match="time limit"):
        sketchlp.L1SVC(time_limit=0).fit(*datasets.load_wine(return_X_y=True))
