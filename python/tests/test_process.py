"""Threads, signals and forks."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse

import sketchlp
from sketchlp import _library


def test_ctrl_c_stops_a_solve(monkeypatch):
    """The signal comes from a Python thread, which can run only if the GIL is released."""
    random, n, reports = np.random.default_rng(0), 20_000, []
    a = sparse.csr_matrix((random.random(20 * n), (np.arange(20 * n) // 20, random.integers(n, size=20 * n))))

    class Recorded(_library.Report):
        def __init__(self):
            reports.append(self)
            threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(_library, "Report", Recorded)
        sketchlp.linprog(-np.ones(n), a, np.ones(n), method="highs-ds", options={"time_limit": 60})
    assert reports[0].status == b"interrupted"
    assert sketchlp.linprog([1]).success


def test_threads_may_call_at_once():
    with ThreadPoolExecutor(4) as pool:
        optima = list(pool.map(lambda k: sketchlp.linprog([-1, -1], [[1, 2]], [k]).fun, range(1, 40)))
    assert optima == [-k for k in range(1, 40)]


FORKS = """
import os, sketchlp

def in_child():
    if os.fork() == 0:
        try:
            print(sketchlp.linprog([1], bounds=(2, 3)).fun, flush=True)
        except RuntimeError as error:
            print(error, flush=True)
        os._exit(0)
    os.wait()

in_child()
sketchlp.linprog([1])
in_child()
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_fork_works_before_the_first_call_and_is_refused_after():
    output = subprocess.run([sys.executable, "-c", FORKS], capture_output=True, text=True, timeout=120, check=True)
    before, after = output.stdout.splitlines()
    assert before == "2.0" and "forked" in after
