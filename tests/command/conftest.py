import os
from pathlib import Path

import pytest
from harness import COMMAND, save, scatter, step


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def data():
    if not os.environ.get("SCARP_DATA"):
        pytest.skip("SCARP_DATA does not name the real data")
    return Path(os.environ["SCARP_DATA"])


@pytest.fixture
def points():
    """points.csv: a unit step on a slope, over the unit square."""
    x, y = scatter(600)
    save("points.csv", x=x, y=y, z=step(x, y))
    return x, y, step(x, y)


@pytest.fixture
def stand_in():
    """The CUDA back end, executed on the CPU by tests/cuda."""
    folder = Path(COMMAND).parent / "standin"
    if not (folder / "libscarp_cuda.so").exists():
        pytest.skip("this build has no CUDA stand-in")
    return {**os.environ, "LD_LIBRARY_PATH": str(folder)}
