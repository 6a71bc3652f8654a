"""Noise, errors and gradients, and values that are linked, directions, logarithms or classes."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from harness import cells_of, close, files, report, same, save, scarp, scatter, step, table
from test_judges import scores, verdicts
from test_lidar import save_las

GRID = "--bounds 0.25,0.25,0.75,0.75 --size 5x4"
X, Y = np.meshgrid(np.linspace(0.3, 0.7, 5), np.linspace(0.6875, 0.3125, 4))


@pytest.fixture
def noisy():
    """p.csv: a step of twenty standard deviations, and one wild reading."""
    x, y = scatter(800)
    x[0], y[0] = 0.2, 0.5
    z = step(x, y) + np.random.default_rng(2).normal(0, 0.05, 800) + 3 * (np.arange(800) == 0)
    save("p.csv", x=x, y=y, z=z, sd=np.full(800, 0.05))
    return x, y, z


def test_each_format_has_the_outputs_after_their_value():
    x, y = scatter(200)
    save("p.csv", x=x, y=y, a=2 * x - 3 * y, b=5 * y)
    line = f"p.csv --values a,b --with gradient,error --scale 1,3 {GRID}"
    for extension in ("npy", "tif", "nc", "csv", "vti", "png"):
        scarp(f"grid {line} -o out.{extension}")
    names = [name + part for name in "ab" for part in ("", "_error", "_dx", "_dy")]
    expected = np.array(np.broadcast_arrays(2 * X - 3 * Y, 0, 2, -3, 5 * Y, 0, 0, 5))
    close(np.moveaxis(np.load("out.npy"), -1, 0), expected, 1e-3)
    close(cells_of("out.tif"), expected, 1e-3)
    close(pd.read_csv("out.csv")[names].T, expected.reshape(8, -1), 1e-3)
    with rasterio.open("out.tif") as bands, xr.open_dataset("out.nc") as variables:
        assert list(bands.descriptions) == list(variables) == names
        close(variables.to_array(), expected, 1e-3)
    assert re.findall(r'Name="(\w+)"', Path("out.vti").read_text(errors="replace")) == names
    rows = table(scarp("sample p.csv --values b --at p.csv --with gradient").stdout)
    assert list(rows)[4:] == ["b_scarp", "b_dx", "b_dy"]
    close(rows.b_dy, np.full(200, 5), 1e-3)


@pytest.mark.parametrize(("crs", "radius"), [("", 6371008.8), ("+proj=longlat +R=1e6", 1e6)])
def test_gradients_on_a_sphere_are_per_metre(crs, radius):
    lon, lat = scatter(300) + np.array([[10], [59.5]])
    save("p.csv", lon=lon, lat=lat, z=lon + 2 * lat)
    line = "sample p.csv --at - --with gradient" + f" --crs '{crs}'" * bool(crs)
    row = table(scarp(line, stdin="lon,lat\n10.5,60\n").stdout).iloc[0]
    close(np.radians([row.z_dx, row.z_dy]) * radius, [2, 2], 0.01)


def test_smoothing_says_what_it_found(noisy):
    x, y, z = noisy
    done = scarp("edges p.csv --smooth auto")
    assert re.search(r"found noise of 0\.0[45]\d*; 1 wild reading discounted", done.stderr)
    rows = table(done.stdout)
    assert list(rows)[4:] == ["indicator", "smoothed", "outlier"]
    same(np.flatnonzero(rows.outlier > 5), [0])
    assert np.median(abs(rows.smoothed - step(x, y))) < 0.4 * np.median(abs(z - step(x, y)))
    said = report("grid p.csv -o given.npy --smooth 0.05")
    assert (said["sigma"], said["discounted"]) == ([0.05], 1)
    scarp("grid p.csv -o column.npy --smooth sd")
    close(np.load("column.npy"), np.load("given.npy"), 0.01)


def test_frames_and_streams_are_smoothed_as_one_grid_is(noisy):
    x, y, z = noisy
    sd = np.where(x < 0.4, 0.2, 0.05)
    save("one.csv", sd=sd, x=x, y=y, level=z)
    save(
        "two.csv", t=[1, 0] * 800, **{k: np.repeat(v, 2) for k, v in pd.read_csv("one.csv").items()}
    )
    line = f"--smooth sd --with error {GRID}"
    scarp(f"grid one.csv -o one.npy {line}")
    assert report(f"grid two.csv --time t -o two.npy {line}")["discounted"] == 2
    close(np.load("two.npy"), [np.load("one.npy")] * 2, 1e-3)
    text = ",".join(map(str, z)) + "\n"
    raw = scarp(f"stream one.csv -o - {line}", stdin=(text + "1\n").encode()).stdout
    good, bad = np.frombuffer(raw, np.float32).reshape(2, 4, 5, 2)
    close(good, np.load("one.npy"), 1e-3)
    assert np.isnan(bad).all()
    scarp(f"stream one.csv -o out.nc {line}", stdin=text)
    with xr.open_dataset("out.nc") as opened:
        close(opened.value_error[0], good[..., 1], 1e-3)


def test_compare_shows_whether_smoothing_helps(noisy):
    for line in ("compare p.csv", "compare p.csv --smooth sd"):
        found = scores(line)
        assert found["smooth"][0] < 0.9 * found["sharp"][0]
    close(report("compare p.csv")["sigma"], [0.05], 0.01)
    assert "smooth is left out" in scarp("compare p.csv --radius 0.1").stderr


def test_halfway_between_350_and_10_degrees_is_north():
    Path("wind.csv").write_text("x,y,wind\n0,0,350\n0,8,350\n8,0,10\n8,8,10\n")
    found = table(scarp("sample wind.csv --at - --angle 360", stdin="x,y\n4,4\n").stdout).wind[0]
    assert min(found, 360 - found) == pytest.approx(0, abs=1e-3)
    assert scores("compare wind.csv --angle 360")["nearest"][0] <= 20


def test_every_cell_holds_a_class():
    x, y = 100 * scatter(120)
    classes = np.where(y > 60, 2, np.where(x > 50, 17, 13))
    save("p.csv", x=x, y=y, landcover=classes)
    cells = table(scarp("grid p.csv -o - --labels").stdout)
    assert set(cells.landcover) == {2, 13, 17}
    assert (
        cells.landcover == np.where(cells.y > 60, 2, np.where(cells.x > 50, 17, 13))
    ).mean() > 0.9
    assert 0 < scores("compare p.csv --labels")["sharp"][0] < 0.15  # the share that is wrong
    scarp("grid p.csv -o out.tif --labels --cog --size 600")
    with rasterio.open("out.tif", overview_level=0) as overview:
        assert set(overview.read().flat) == {2, 13, 17}

    save_las("p.las", x, y, x / 10, classes)
    scarp("grid p.las -o out.npy --values z,classification")
    heights, found = np.load("out.npy").T
    assert set(found.flat) == {2, 13, 17} and len(set(heights.flat)) > 10
    scarp("grid p.las -o out.npy --values classification --method weno")
    assert len(set(np.load("out.npy").flat)) > 3


def test_logarithms_and_linked_fractions():
    x, y = scatter(300)
    parts = np.array([1 + 9 * (x > 0.5), 1 + 5 * (y > 0.5), 1 + x * y])
    save("p.csv", x=x, y=y, z=10 ** (12 * x), **dict(zip("abc", parts / parts.sum(0), strict=True)))
    scarp(f"grid p.csv -o out.npy --log {GRID}")
    close(np.log10(np.load("out.npy")), 12 * X, 1e-3)
    scarp("grid p.csv -o out.npy --values a,b,c --linked")
    assert abs(np.load("out.npy").sum(axis=-1) - 1).max() < 0.01
    done = scarp(f"stream p.csv -o out.nc --log {GRID}", stdin="0 " * 300 + "\n" + "2 " * 300)
    assert "line 1: --log needs readings above 0, but the reading is 0 at" in done.stderr


@pytest.mark.parametrize(
    ("options", "quantities"),
    [
        ("--smooth auto --with error,gradient", ["indicators", "values", "errors", "gradients"]),
        ("--angle 360", ["values"]),
    ],
)
def test_check_covers_the_options(options, quantities):
    found = verdicts(scarp(f"check --backend cpu --precision single {options}"))
    assert found == {
        ("sharp", "single", "cpu to reference", q): (2000 * (1 + (q == "gradients")), "agree")
        for q in quantities
    }


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        ("--smooth -1", 2, "a standard deviation of 0 or more, or a column, not '-1'"),
        ("--smooth inf", 2, "not 'inf'"),
        ("--smooth sigma", 1, "has no column 'sigma' (for --smooth)"),
        ("--smooth sd", 1, "0 or more, but sd is -0.5 at 1, 0"),
        ("--smooth gap", 1, "but gap is missing at 0, 1"),
        ("--angle 0", 2, "above 0 such as 360, not '0'"),
        ("--log", 1, "--log needs readings above 0, but z is 0 at 0, 1"),
        ("--labels", 1, "whole numbers of at most 16777216, but z is 1.5 at 0, 0"),
        ("--with slope", 2, "either name, or both, not 'slope'"),
        ("--log --angle 360", 2, "give --log or --angle, not both"),
        ("--labels --smooth auto", 2, "labels"),
        ("--angle 360 --with error", 2, "angle"),
        ("--with error --method weno", 2, "sharp"),
        ("--smooth auto --method shepard", 2, "sharp"),
        ("--smooth auto --radius 1", 2, "--smooth cannot go with a radius"),
        ("--smooth auto --linked", 2, "--smooth cannot go with linked"),
        ("--with error --per-cell max", 2, "--per-cell or --with"),
        ("--labels --per-cell mean", 2, "--per-cell mean does not go with --labels"),
        ("--with error --type int16", 2, "would round away"),
    ],
)
def test_bad_input(options, status, cause):
    Path("p.csv").write_text("x,y,z,sd,gap\n0,0,1.5,1,1\n1,0,2,-0.5,1\n0,1,0,1,\n1,1,,,\n")
    assert cause in scarp(f"grid p.csv -o out.npy {options}", status=status).stderr
    assert files() == ["p.csv"]
