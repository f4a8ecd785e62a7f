# mypy: allow-subclassing-any, allow-untyped-decorators
"""Estimators for scikit-learn."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from ctypes import c_double
from typing import TYPE_CHECKING, Literal, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn import config_context
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import BaseCrossValidator, check_cv
from sklearn.utils import assert_all_finite, check_random_state, validation
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets

from . import _library
from ._arrays import Floats, MatrixLike, Stored, address, vector
from ._linprog import solver_options

if TYPE_CHECKING:
    from sklearn.utils import Tags

ClassWeight = Union[Mapping[Hashable, float], Literal["balanced"], None]
Folds = Union[int, "BaseCrossValidator", Iterable[tuple[ArrayLike, ArrayLike]], None]

# Before scikit-learn 1.6 this was a method.
_validate = getattr(validation, "validate_data", None) or BaseEstimator._validate_data
_LAYOUTS = {"accept_sparse": ["csr", "csc"], "dtype": [np.float64, np.float32]}


class _LinearModel(BaseEstimator):
    fit_intercept: bool
    standardize: bool
    coef_: Floats

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _training_data(self, X: MatrixLike, y: ArrayLike, numeric: bool) -> tuple[MatrixLike, NDArray[np.generic]]:
        with config_context(assume_finite=True):  # the library makes that pass over X anyway
            features, targets = _validate(self, X, y, y_numeric=numeric, **_LAYOUTS)
        assert_all_finite(targets, input_name="y")
        return features, targets

    def _fit_planes(self, name: str, settings: _library.Options, X: MatrixLike, y: Floats, weights: Floats | None,
                    planes: int, *arguments: _library.Argument) -> tuple[Floats, Floats]:
        x = Stored(X, "X")
        coefficients, intercepts = np.zeros((planes, x.cols)), np.zeros(planes)
        fit = _library.Fit(x.matrix, address(y), address(weights), not self.fit_intercept, bool(self.standardize),
                           address(coefficients), address(intercepts))
        try:
            report = _library.call(name, settings, fit, *arguments)
        except ValueError:
            assert_all_finite(X, input_name="X", estimator_name=type(self).__name__)  # for its usual message
            raise
        if report.status != b"optimal":
            warnings.warn(f"the fit ended as {report.describe()}", ConvergenceWarning)
        self.objective_: float = report.objective
        self.n_iter_: int = report.iterations or report.pivots
        return coefficients, intercepts

    def _products(self, X: MatrixLike) -> Floats:
        validation.check_is_fitted(self, "coef_")
        return np.asarray(_validate(self, X, reset=False, **_LAYOUTS) @ self.coef_.T)


def _sample_weights(weights: ArrayLike | None, samples: int) -> Floats | None:
    if weights is None:
        return None
    array = np.asarray(weights)
    if array.ndim > 1:
        raise ValueError(f"sample_weight must be a vector, and has the shape {array.shape}")
    return vector(np.full(samples, array) if array.ndim == 0 else array, "sample_weight", samples)


def _inverse(values: ArrayLike, name: str) -> Floats:
    array = vector(values, name)
    if array.size == 0 or not np.all(array > 0):
        raise ValueError(f"{name} must be positive, and is {values!r}")
    return 1 / array


class _Classifier(ClassifierMixin, _LinearModel):
    class_weight: ClassWeight

    def _fit_classes(self, name: str, settings: _library.Options, X: MatrixLike, y: ArrayLike,
                     sample_weight: ArrayLike | None, penalty: _library.Argument) -> None:
        X, labels = self._training_data(X, y, numeric=False)
        names, codes = _encode(labels)
        class_weights, present = None, np.zeros(names.size, np.int64)
        if isinstance(self.class_weight, Mapping):
            if unknown := [label for label in self.class_weight if label not in names.tolist()]:
                if len(self.class_weight) - len(unknown) < names.size:  # a fold may lack a class
                    raise ValueError(f"class_weight has the labels {unknown}, which y does not")
            class_weights = vector([self.class_weight.get(label, 1) for label in names.tolist()], "class_weight")
        elif self.class_weight not in (None, "balanced"):
            raise ValueError(f"class_weight must be a dict, 'balanced' or None, and is {self.class_weight!r}")
        balanced = self.class_weight == "balanced"
        classes = _library.Classes(names.size, balanced, address(class_weights), address(present))
        weights = _sample_weights(sample_weight, codes.size)
        coefficients, intercepts = self._fit_planes(name, settings, X, codes, weights, names.size, classes, penalty)
        self.classes_ = names[present == 1]
        planes = 1 if self.classes_.size == 2 else self.classes_.size
        self.coef_, self.intercept_ = coefficients[:planes].copy(), intercepts[:planes].copy()

    def decision_function(self, X: MatrixLike) -> Floats:
        """Returns the score of each class, or with two classes that of the second."""
        scores = self._products(X) + self.intercept_
        return scores.ravel() if scores.shape[1] == 1 else scores

    def predict(self, X: MatrixLike) -> NDArray[np.generic]:
        """Returns the class with the highest score."""
        scores = self.decision_function(X)
        return np.asarray(self.classes_[scores.argmax(axis=1) if scores.ndim > 1 else (scores > 0).astype(np.intp)])


def _encode(labels: NDArray[np.generic]) -> tuple[NDArray[np.generic], Floats]:
    """Returns the classes, and the index of each label among them."""
    ends = labels[[labels.argmin(), labels.argmax()]] if labels.dtype.kind in "biuf" else None
    two = ends is not None and np.all((labels == ends[0]) | (labels == ends[1]))  # the usual case needs no sorting
    names = np.unique(labels if ends is None or not two else ends)
    check_classification_targets(names)
    if names.size < 2:
        raise ValueError("y has only one class")
    return names, (labels == names[1] if two else np.searchsorted(names, labels)).astype(np.float64)


def _folds(cv: Folds, X: MatrixLike, y: ArrayLike, groups: ArrayLike | None) -> tuple[int, NDArray[np.int64] | None]:
    """Returns a number of folds for the library to draw, or the fold of each sample."""
    splitter = check_cv(cv)  # which refuses a bad number
    if cv is None or isinstance(cv, (int, np.integer)):
        return int(cv or 0), None
    samples = np.arange(np.asarray(y).size)
    fold_of, partition = np.full(samples.size, -1, np.int64), True
    for fold, (train, test) in enumerate(splitter.split(X, y, groups)):
        both = np.concatenate([samples[train], samples[test]])
        partition &= np.array_equal(np.sort(both), samples) and bool(np.all(fold_of[test] < 0))
        fold_of[test] = fold
    if not partition or np.any(fold_of < 0):
        raise ValueError("cv must hold each sample out once, and train on all the others: "
                         "for other splits, use GridSearchCV on L1SVC")
    return 0, fold_of


class L1SVC(_Classifier):
    """The l1-SVM, which minimises ``sum(abs(w)) + C * sum(hinge loss)``. More classes are fitted one against the rest.

    ``C``, ``fit_intercept`` and ``class_weight`` are as in ``LinearSVC``, but the intercept has no penalty.
    ``standardize`` fits as if each feature had a standard deviation of one. ``tol`` bounds the relative gap, and
    ``time_limit`` is in seconds.
    """

    def __init__(self, C: float = 1.0, *, fit_intercept: bool = True, class_weight: ClassWeight = None,
                 standardize: bool = False, tol: float = 1e-8, time_limit: float | None = None,
                 threads: int | None = None) -> None:
        self.C = C
        self.fit_intercept = fit_intercept
        self.class_weight = class_weight
        self.standardize = standardize
        self.tol = tol
        self.time_limit = time_limit
        self.threads = threads

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> L1SVC:
        """Sets ``coef_``, ``intercept_`` and ``classes_``."""
        settings = _library.options(self.tol, self.time_limit, self.threads)
        self._fit_classes("fit_svm", settings, X, y, sample_weight, c_double(_inverse(self.C, "C").item()))
        return self


class L1SVCCV(_Classifier):
    """:class:`L1SVC`, with the ``C`` that is most accurate in stratified cross-validation.

    ``Cs`` lists the values to try. By default they rise from the largest that gives no weights, until one is best.
    ``cv`` is a number of folds, which ``random_state`` draws, or a splitter or a list of splits that holds each sample
    out once. ``probability`` gives ``predict_proba``, which is calibrated on the folds; as in ``SVC``, it may disagree
    with ``predict``.
    """

    # The default path is never longer.
    _LONGEST_PATH = 1000

    def __init__(self, Cs: Sequence[float] | None = None, *, cv: Folds = None, probability: bool = False,
                 fit_intercept: bool = True, class_weight: ClassWeight = None, standardize: bool = False,
                 tol: float = 1e-8, time_limit: float | None = None, threads: int | None = None,
                 random_state: int | np.random.RandomState | None = 0) -> None:
        self.Cs = Cs
        self.cv = cv
        self.probability = probability
        self.fit_intercept = fit_intercept
        self.class_weight = class_weight
        self.standardize = standardize
        self.tol = tol
        self.time_limit = time_limit
        self.threads = threads
        self.random_state = random_state

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None,
            groups: ArrayLike | None = None) -> L1SVCCV:
        """Sets what :meth:`L1SVC.fit` does, and ``C_``, ``Cs_`` and the fraction ``cv_errors_`` for each."""
        folds, fold_of = _folds(self.cv, X, y, groups)
        if self.Cs is not None and np.ndim(self.Cs) != 1:
            raise ValueError(f"Cs must be a list of values, and is {self.Cs!r}")
        settings = _library.options(self.tol, self.time_limit, self.threads)
        seed = self.random_state
        settings.seed = seed if isinstance(seed, (int, np.integer)) else check_random_state(seed).randint(2**31 - 1)
        given = np.zeros(0) if self.Cs is None else np.sort(_inverse(self.Cs, "Cs"))[::-1]
        lambdas = np.concatenate([given, np.zeros(self._LONGEST_PATH)])
        errors, calibration = np.zeros(lambdas.size), np.zeros((np.asarray(y).size, 2))
        path = _library.Validation(folds, address(fold_of), given.size, lambdas.size, address(lambdas),
                                   address(errors), 0, address(calibration))
        self._fit_classes("cross_validate_svm", settings, X, y, sample_weight, path)
        with np.errstate(divide="ignore"):
            self.Cs_, self.cv_errors_ = 1 / lambdas[:path.count], errors[:path.count].copy()
        self.C_, self.calibration_ = float(self.Cs_[path.best]), calibration[:self.intercept_.size].copy()
        return self

    @available_if(lambda self: self.probability)
    def predict_proba(self, X: MatrixLike) -> Floats:
        """Returns the probability of each class."""
        scores = Stored(self._products(X) + self.intercept_, "the scores")
        calibration = vector(self.calibration_.ravel(), "calibration_", 2 * scores.cols)
        probabilities = np.zeros((scores.rows, max(scores.cols, 2)))
        _library.call("probabilities", _library.Options(), scores.matrix, address(calibration), address(probabilities))
        return probabilities


class QuantileRegressor(RegressorMixin, _LinearModel):
    """Quantile regression, which minimises ``mean(pinball loss) + alpha * sum(abs(w))``.

    The parameters are those of scikit-learn's ``QuantileRegressor``, with the same defaults: give ``alpha=0`` for no
    penalty. ``solver`` and ``solver_options`` are the ``method`` and ``options`` of :func:`linprog`, except that a
    simplex method is used only where it is the faster. ``standardize`` is as in :class:`L1SVC`.
    """

    def __init__(self, *, quantile: float = 0.5, alpha: float = 1.0, fit_intercept: bool = True, solver: str = "auto",
                 solver_options: Mapping[str, float] | None = None, standardize: bool = False) -> None:
        self.quantile = quantile
        self.alpha = alpha
        self.fit_intercept = fit_intercept
        self.solver = solver
        self.solver_options = solver_options
        self.standardize = standardize

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> QuantileRegressor:
        """Sets ``coef_`` and ``intercept_``."""
        if not self.alpha >= 0:
            raise ValueError(f"alpha must not be negative, and is {self.alpha!r}")
        settings = solver_options(self.solver, self.solver_options)
        if settings.method == _library.SIMPLEX:
            settings.method = _library.AUTO
        X, responses = self._training_data(X, y, numeric=True)
        weights = _sample_weights(sample_weight, responses.size)
        total = responses.size if weights is None else weights.sum()  # the library's loss is a sum
        coefficients, intercepts = self._fit_planes("fit_quantile", settings, X, vector(responses, "y"), weights, 1,
                                                    c_double(self.quantile), c_double(self.alpha * total))
        self.coef_, self.intercept_ = coefficients[0], float(intercepts[0])
        self.objective_ /= total
        return self

    def predict(self, X: MatrixLike) -> Floats:
        """Returns the quantile of each sample."""
        return self._products(X) + self.intercept_
