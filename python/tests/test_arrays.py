"""Any array gives the right answer or an exception, and the usual ones are not copied."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import sketchlp
from sketchlp import _arrays, _library

RANDOM = np.random.default_rng(0)
A = RANDOM.integers(-9, 10, (100, 2000)).astype(float)
SIGNAL = np.where(np.arange(2000) % 400 == 0, 3.0, 0)
B = A @ SIGNAL


def read_only(a):
    a = a.copy()
    a.flags.writeable = False
    return a


def unaligned(a):
    return np.frombuffer(b"\0" + a.tobytes(), a.dtype, offset=1).reshape(a.shape)


def wide_indices(a):
    a = sparse.csr_matrix(a)
    a.indices, a.indptr = a.indices.astype(np.int64), a.indptr.astype(np.int64)
    return a


def repeated_entries(a):
    half = sparse.csr_matrix(a / 2)
    return sparse.csr_matrix((half.data.repeat(2), half.indices.repeat(2), 2 * half.indptr), a.shape)


IN_PLACE = [np.copy, read_only, np.asfortranarray, np.float32, lambda a: np.asfortranarray(a, np.float32),
            sparse.csr_matrix, sparse.csc_matrix]
OTHERS = [lambda a: a.repeat(2, axis=1)[:, ::2], lambda a: a[::-1].copy()[::-1], lambda a: a.astype(">f8"), unaligned,
          np.int8, np.float16, np.ndarray.tolist, sparse.coo_matrix, lambda a: sparse.csr_matrix(a, dtype=np.float32),
          wide_indices, repeated_entries]


@pytest.mark.parametrize("store", IN_PLACE + OTHERS)
def test_every_layout_gives_the_signal(store):
    a = store(A)
    tracemalloc.start()
    result = sketchlp.basis_pursuit(a, read_only(B.repeat(2))[::2])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert_allclose(result.x, SIGNAL, atol=1e-9)
    assert store not in IN_PLACE or peak < A.nbytes / 10


def damaged(**arrays):
    a = sparse.csr_matrix(A)
    for name, change in arrays.items():
        setattr(a, name, change(getattr(a, name)))
    return a


@pytest.mark.parametrize("a, b", [
    (A, B[1:]), (A[0], B), (A[None], B), (A, np.ones((50, 2))), (np.zeros((0, 0)), []), (A * 1j, B), ("text", B),
    (np.where(A == 9, np.nan, A), B), (np.float32(np.where(A == 9, np.inf, A)), B), (A, B * np.nan), (None, B),
    (damaged(indices=lambda i: i + 1), B), (damaged(indices=lambda i: i.astype(np.int64) + 2**32), B),
    (damaged(data=lambda d: d[:5]), B), (damaged(indptr=lambda p: p[:-1]), B), (damaged(indptr=lambda p: p[::-1]), B),
])
def test_bad_input_raises(a, b):
    with pytest.raises((ValueError, TypeError)):
        sketchlp.basis_pursuit(a, b)
    with pytest.raises((ValueError, TypeError)):
        sketchlp.linprog(np.ones(2000), A_eq=a, b_eq=b)


def test_the_options_of_basis_pursuit():
    assert_allclose(sketchlp.basis_pursuit([[1, -2]], [2]).x, [0, -1])
    assert_allclose(sketchlp.basis_pursuit([[1, -2]], [2], non_negative=True, noise=0.5).x, [1.5, 0])
    assert_allclose(sketchlp.basis_pursuit([[1, -2]], [2], weights=[1, 3]).x, [2, 0])
    assert sketchlp.basis_pursuit([[1], [1]], [1, 2]).status == 2


def test_a_panic_becomes_an_exception():
    x, y = _arrays.Stored([[1.0], [2.0]], "X"), np.ones(2)
    without_outputs = _library.Fit(x.matrix, _arrays.address(y))
    with pytest.raises(RuntimeError, match="index out of range"):
        _library.call("fit_quantile", _library.Options(), without_outputs, _library.c_double(0.5), _library.c_double(0))
    assert sketchlp.linprog([1]).success
