"""Threads, signals and forks."""

import multiprocessing
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
import scarp
from numpy.testing import assert_array_equal

# Hours of work, so the call ends only if it is cancelled. The timer's thread can send the
# signal only if the call has released the GIL.
INTERRUPTED = """
import os, signal, sys, threading
import numpy as np, scarp

def time_out(*_):
    raise TimeoutError

signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGALRM, time_out)
points = np.random.default_rng(0).random((20_000, 2))
field = scarp.Interpolator(points, points[:, 0], "shepard", radius=np.inf, precision="single")
before = field(points[:3] / 2, progress=sys.argv[2] == "True")
threading.Timer(0.3, os.kill, (os.getpid(), getattr(signal, sys.argv[1]))).start()
try:
    field.grid(size=16_000, progress=sys.argv[2] == "True")
except BaseException as exception:
    print(type(exception).__name__, (field(points[:3] / 2) == before).all())
"""


@pytest.mark.parametrize(
    ("name", "raised", "progress"),
    [
        ("SIGINT", "KeyboardInterrupt", False),
        ("SIGINT", "KeyboardInterrupt", True),
        ("SIGALRM", "TimeoutError", False),
    ],
)
def test_a_signal_cancels_a_long_call_and_the_field_survives(name, raised, progress):
    command = [sys.executable, "-c", INTERRUPTED, name, str(progress)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert result.stdout == f"{raised} True\n"
    assert "Exception" not in result.stderr if progress else result.stderr == ""


def test_a_progress_bar_shows_each_step(capsys, points, values, queries):
    field = scarp.Interpolator(points, values, progress=True)
    assert re.search(r"(?s)sorting:.*fitting: 100%", capsys.readouterr().err)
    for call in (
        partial(field, queries),
        field.grid,
        partial(scarp.griddata, points, values, queries),
    ):
        shown = call(progress=True)
        assert "evaluating: 100%" in capsys.readouterr().err
        assert_array_equal(shown, call())
        assert capsys.readouterr().err == ""


def test_progress_is_reported_during_a_call_and_can_end_it():
    points = np.random.default_rng(0).random((20_000, 2))
    field = scarp.Interpolator(points, points[:, 0], "shepard", radius=np.inf)

    def report(function, fraction):
        if 0 < fraction < 1:
            raise InterruptedError(function)

    with pytest.raises(InterruptedError, match="evaluate"), scarp._library.reporting_to(report):
        field.grid(size=4000)


def test_a_missing_package_is_named(monkeypatch, points, values):
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    with pytest.raises(ModuleNotFoundError, match=r"needs tqdm.*scarp-interp\[progress\]"):
        scarp.Interpolator(points, values, progress=True)


def test_threads_share_a_field(points, values):
    field = scarp.Interpolator(points, values, threads=1)
    batches = np.random.default_rng(0).random((32, 500, 2))
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(field, batches)), list(map(field, batches)))


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_can_use_threads():
    points = np.random.default_rng(0).random((50_000, 2))
    field = scarp.Interpolator(points, points[:, 0], "weno", threads=2)
    expected = field(points)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(field, (points,)).get(timeout=120), expected)


def test_numpy_is_the_only_import():
    optional = {"dask", "laspy", "pandas", "scipy", "sklearn", "tqdm", "xarray"}
    script = f"import sys, scarp; print(*{optional} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "\n"


def test_the_public_names():
    public = {name for name in vars(scarp) if not name.startswith("_")}
    assert public - {"dask", "sklearn"} == set(scarp.__all__)
