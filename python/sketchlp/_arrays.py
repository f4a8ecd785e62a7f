"""Hands arrays to the library, in place where their layout allows."""

from __future__ import annotations

from ctypes import c_void_p
from typing import Literal, Union

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy import sparse

from ._library import Matrix

Floats = NDArray[np.float64]
MatrixLike = Union[ArrayLike, "sparse.spmatrix"]

_FLOAT64, _FLOAT32, _SPARSE = range(3)


def address(array: NDArray[np.generic] | None) -> c_void_p:
    """Returns a pointer that is valid for as long as the caller keeps the array."""
    return c_void_p(None if array is None else array.ctypes.data)


def _real(values: ArrayLike, name: str) -> NDArray[np.generic]:
    array = np.asarray(values)
    if array.dtype.kind in "cSUmM":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    return array


def vector(values: ArrayLike, name: str, length: int | None = None) -> Floats:
    """Returns contiguous float64 values. A row or a column counts as a vector."""
    array = _real(values, name)
    if array.size not in (1, *array.shape) or length not in (None, array.size):
        wanted = "a vector" if length is None else f"a vector of length {length}"
        raise ValueError(f"{name} must be {wanted}, and has the shape {array.shape}")
    return np.require(array, np.float64, ["C", "A", "E"]).reshape(-1)


class Stored:
    """A matrix as the library reads it, with the arrays that it lies in."""

    def __init__(self, values: MatrixLike, name: str) -> None:
        self.arrays: list[NDArray[np.generic]] = []
        self.matrix = self._sparse(values, name) if sparse.issparse(values) else self._dense(values, name)
        self.rows: int = self.matrix.rows
        self.cols: int = self.matrix.cols

    def _keep(self, array: NDArray[np.generic], kind: DTypeLike, order: Literal["C", "F"] = "C") -> c_void_p:
        self.arrays.append(np.require(array, kind, [order, "A", "E"]))
        return address(self.arrays[-1])

    def _dense(self, values: ArrayLike, name: str) -> Matrix:
        array = _real(values, name)
        if array.ndim != 2:
            raise ValueError(f"{name} must have two dimensions, and has the shape {array.shape}")
        single, by_columns = array.dtype == np.float32, array.flags.f_contiguous and not array.flags.c_contiguous
        pointer = self._keep(array, np.float32 if single else np.float64, "F" if by_columns else "C")
        return Matrix(_FLOAT32 if single else _FLOAT64, by_columns, *array.shape, pointer)

    def _sparse(self, values: sparse.spmatrix, name: str) -> Matrix:
        if values.ndim != 2:
            raise ValueError(f"{name} must have two dimensions, and has the shape {values.shape}")
        if values.format not in ("csr", "csc"):
            values = values.tocsr()
        by_columns = values.format == "csc"
        entries, limit = int(values.indptr[-1]), np.iinfo(np.int32).max
        index, data = values.indices[:entries], _real(values.data, name)[:entries]
        # The library checks the rest, but it cannot see the lengths, or what a cast has cut off.
        whole = len(values.indptr) == values.shape[by_columns] + 1 and len(index) == len(data) == entries
        if not whole or index.dtype != np.int32 and entries > 0 and not 0 <= index.min() <= index.max() <= limit:
            raise ValueError(f"the arrays of {name} do not make a sparse matrix")
        return Matrix(_SPARSE, by_columns, *values.shape, self._keep(data, np.float64), entries,
                      self._keep(index, np.int32), self._keep(values.indptr, np.int64))
