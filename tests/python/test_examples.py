"""The worked examples, against the truth that each makes its data from."""

import io
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from test_docs import ROOT


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        names = runpy.run_path(str(ROOT / f"examples/{name}.py"))
        assert arguments or plt.imread(Path(f"{name}.png")).std() > 0.1
        return names

    yield run
    plt.close("all")


def test_depth_image(run):
    names = run("depth_image")
    misses = abs(names["image"] / names["truth"] - 1)
    assert np.median(misses) < 1e-3
    assert (misses > 0.1).mean() < 0.02  # an edge may lie anywhere between two beams


def test_live_map(run):
    names = run("live_map")
    value, error = names["value"], names["error"]
    truth = names["temperature"](value.coords["x"], value.coords["y"][:, None], 4)
    assert np.median(abs(value - truth)) < 0.08
    assert (abs(value - truth) < 1.96 * error).mean() > 0.88
    assert names["frames"].noise == pytest.approx(0.3, 0.15)
    assert names["wild"][:3].all() and names["wild"].sum() < 6


def test_ocean_section(run):
    names = run("ocean_section")
    assert abs(names["thermocline"] - names["true_thermocline"](names["x"])).mean() < 2


def test_terrain(run):
    names = run("terrain")
    terrain = names["terrain"]
    truth = names["true_ground"](terrain.x.values, terrain.y.values[:, None])
    assert (abs(terrain - truth) < 0.2).mean() > 0.98


def test_the_viewer_shows_the_last_frame(run, monkeypatch):
    frames = np.arange(12, dtype=np.float32).reshape(2, 2, 3)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(frames.tobytes())))
    assert (run("view_frames", "3x2", "0", "12")["image"].get_array() == frames[1]).all()
