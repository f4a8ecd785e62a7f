"""Calls the C interface. The structures are those of sketchlp.h."""

from __future__ import annotations

import _thread
import contextlib
import ctypes
import os
import threading
from ctypes import c_char, c_double, c_int32, c_int64, c_uint64, c_void_p
from pathlib import Path
from typing import Callable, Union


def _fields(kind: type[ctypes._CData], names: str) -> list[tuple[str, type[ctypes._CData]]]:
    return [(name, kind) for name in names.split()]


class Matrix(ctypes.Structure):
    _fields_ = [*_fields(c_int64, "kind by_columns rows cols"), ("values", c_void_p), ("entries", c_int64),
                *_fields(c_void_p, "index start")]


class Options(ctypes.Structure):
    _fields_ = [*_fields(c_double, "tolerance time_limit"),
                *_fields(c_int64, "method no_crossover max_iterations max_memory threads"),
                ("seed", c_uint64), ("stop", c_int32)]


class Report(ctypes.Structure):
    _fields_ = [("status", c_char * 16), ("message", c_char * 496), *_fields(c_double, "objective gap seconds"),
                *_fields(c_int64, "iterations pivots")]

    def describe(self) -> str:
        """Returns the status in words, with the reason for a stall."""
        words = [text.decode(errors="replace") for text in (self.status.replace(b"_", b" "), self.message) if text]
        return ": ".join(words)


class Problem(ctypes.Structure):
    _fields_ = [("a", Matrix), *_fields(c_void_p, "c lower upper row_lower row_upper x reduced_costs activities duals")]


class Fit(ctypes.Structure):
    _fields_ = [("x", Matrix), *_fields(c_void_p, "y sample_weights"), *_fields(c_int64, "no_intercept standardize"),
                *_fields(c_void_p, "weights intercepts")]


class Classes(ctypes.Structure):
    _fields_ = [*_fields(c_int64, "count balanced"), *_fields(c_void_p, "weights present")]


class Validation(ctypes.Structure):
    _fields_ = [("folds", c_int64), ("fold_of", c_void_p), *_fields(c_int64, "count capacity"),
                *_fields(c_void_p, "lambdas errors"), ("best", c_int64), ("calibration", c_void_p)]


AUTO, INTERIOR, SIMPLEX = range(3)
_ERRORS = {1: ValueError, 2: MemoryError}

Argument = Union[ctypes.Structure, c_double, c_int64, c_void_p]

# The library and the process that loaded it. It is loaded at the first call, so that a process may fork until then.
_loaded: tuple[ctypes.CDLL, int] | None = None


def _library() -> ctypes.CDLL:
    global _loaded
    if _loaded is None:
        _loaded = ctypes.CDLL(str(Path(__file__).with_name("libsketchlp.so"))), os.getpid()
    library, owner = _loaded
    if owner != os.getpid():
        raise RuntimeError("sketchlp cannot run in a process that was forked after its first use, since its threads "
                           "are gone: use joblib's default backend, or the start method 'spawn' or 'forkserver'")
    return library


def options(tol: float | None = None, time_limit: float | None = None, threads: int | None = None) -> Options:
    """Returns the options that all calls share. By default the threads are those that joblib leaves a worker."""
    if threads is None:
        limit = os.environ.get("OMP_NUM_THREADS", "")
        threads = int(limit) if limit.isdecimal() else 0
    if time_limit == 0:  # which the library takes for none
        time_limit = 1e-9
    return Options(tolerance=tol or 0, time_limit=time_limit or 0, threads=threads)


def call(name: str, settings: Options, *arguments: Argument) -> Report:
    """Calls a function of the library, and raises its error. It returns only once the library has."""
    function, report = getattr(_library(), "sketchlp_" + name), Report()
    values = [ctypes.byref(a) if isinstance(a, ctypes.Structure) else a for a in (*arguments, settings, report)]
    if threading.current_thread() is threading.main_thread():
        code = _interruptibly(lambda: int(function(*values)), settings)
    else:
        code = function(*values)
    if code != 0:
        raise _ERRORS.get(code, RuntimeError)(report.message.decode(errors="replace"))
    return report


def _interruptibly(work: Callable[[], int], settings: Options) -> int:
    """Works on another thread, since only a main thread that is free can handle a signal."""
    codes: list[int] = []
    claim, finished = threading.Lock(), threading.Event()

    def run() -> None:
        if claim.acquire(blocking=False):
            try:
                codes.append(work())
            finally:
                finished.set()

    try:
        _thread.start_new_thread(run, ())
        while not finished.wait(0.1):  # on Windows only a timeout lets a signal in
            pass
    except BaseException:
        settings.stop = 1
        # The library may be reading the caller's arrays, so not even a second Ctrl-C may leave early.
        while not claim.acquire(blocking=False) and not finished.is_set():
            with contextlib.suppress(KeyboardInterrupt):
                finished.wait()
        raise
    return codes[0]
