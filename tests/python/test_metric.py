"""The stretch and the automatic scale, at every entry point."""

import pickle

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scarp
import scarp.dask
from numpy.testing import assert_allclose, assert_array_equal
from scarp.dask import _cells, _halo, _leaves, _shuffle

GRID = {"bounds": (0.1, 0.3, 0.9, 0.9), "size": (24, 18)}


def lines(count=8, length=200):
    """Slanting and a little ragged, across the unit square."""
    x, y = np.meshgrid(np.linspace(0, 1, length), np.linspace(-0.2, 1, count))
    y = y + 0.3 * x + np.random.default_rng(1).normal(0, 0.001, x.shape)
    return np.c_[x.ravel(), y.ravel()]


def waves(points):
    return np.sin(5 * points[:, 0]) * np.cos(4 * points[:, 1]) + (points[:, 0] > 0.55)


def layers(count=600):
    """Values that change 10 times faster along the second axis."""
    points = np.random.default_rng(2).random((count, 2)) * 100
    return points, np.sin(points[:, 0] / 20) + np.sin(points[:, 1] / 2)


def test_a_plane_survives_between_lines_and_not_without_the_stretch(queries):
    points, queries = lines(), 0.3 + 0.5 * queries
    errors = [
        np.abs(scarp.griddata(points, points @ (1, 2), queries, **options) - queries @ (1, 2)).max()
        for options in ({}, {"stretch": "none", "method": "weno"})
    ]
    assert errors[0] < 1e-4 < 0.05 < errors[1]


def test_the_stretch_that_was_found_can_be_given_and_pickled(queries):
    points = lines()
    field = scarp.Interpolator(points, waves(points))
    assert 15 < np.hypot(*field.stretch) < 30
    assert field.stretch[1] / field.stretch[0] == pytest.approx(0.3, abs=0.01)
    given = scarp.Interpolator(points, waves(points), stretch=field.stretch)
    frames = scarp.Resampler(points, queries, precision="double")
    assert frames.stretch == field.stretch
    assert_allclose(frames(waves(points)), field(queries), atol=1e-9)
    for other in (given, pickle.loads(pickle.dumps(field)), pickle.loads(pickle.dumps(given))):
        assert_array_equal(other(queries), field(queries))


@pytest.mark.parametrize(
    "options", [{"stretch": "none"}, {"scale": (1, 1)}, {"scale": "auto"}, {"radius": 0.5}]
)
def test_options_that_turn_it_off(options):
    points = lines()
    assert scarp.Interpolator(points, waves(points), **options).stretch == (1, 0)
    again = scarp.Interpolator(points, waves(points), **options | {"stretch": "auto"})
    assert np.hypot(*again.stretch) > 5


def test_sensors_that_move_take_only_a_given_stretch(queries):
    points = lines()
    assert scarp.Resampler(points, queries, capacity=2000).stretch == (1, 0)
    frames = scarp.Resampler(points[::-2], queries, capacity=2000, stretch=(20, 6))
    frames.move(points)
    expected = scarp.griddata(points, waves(points), queries, stretch=(20, 6))
    assert_allclose(frames(waves(points)), expected, atol=1e-3)


def test_on_the_sphere_a_stretch_is_east_and_north_in_the_middle(points, values):
    degrees = (points - points.min(0)) / np.ptp(points, axis=0) * 2 + (89, -1)
    field = scarp.Interpolator(degrees, values, lonlat=True, stretch=(3, 4))
    assert_allclose(field.stretch, (-3, 0, 4), atol=1e-12)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"stretch": "lines"}, "'auto', 'none'"),
        ({"stretch": (0, 0)}, "not all 0"),
        ({"stretch": (np.nan, 0)}, "finite"),
        ({"stretch": (1, 2, 3)}, "2 numbers"),
        ({"stretch": (5, 0), "method": "weno"}, "sharp"),
        ({"scale": "auto", "lonlat": True}, "lonlat"),
        ({"scale": "Auto"}, "scale"),
    ],
)
def test_bad_options_are_refused(points, values, options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        scarp.Interpolator(points, values, **options)


def test_an_automatic_scale_evens_out_the_variation():
    points, values = layers(3000)
    field = scarp.Interpolator(points, values, scale="auto")
    assert field.scale[0] == 1 and 4 <= field.scale[1] <= 32
    assert pickle.loads(pickle.dumps(field)).scale == field.scale
    order = np.random.default_rng(3).permutation(2 * len(points)) % len(points)
    assert scarp.Interpolator(points[order], values[order], scale="auto").scale == field.scale
    in_other_units = scarp.Interpolator(points * (1, 1e6), values * 1e30, scale="auto")
    assert 4e-6 <= in_other_units.scale[1] <= 32e-6


def test_an_automatic_scale_keeps_units_that_suit(points, values):
    assert scarp.Interpolator(points, values, scale="auto").scale == (1, 1)
    for plain in (points @ (1, 2), np.ones(len(points))):
        assert scarp.Interpolator(points, plain, scale="auto").scale == (1, 1)
        unlike = scarp.Interpolator(points * (1, 1e4), plain, scale="auto")
        assert unlike.scale[1] == pytest.approx(1e-4, rel=0.1)
    level = np.c_[np.zeros(len(points)), points]
    assert scarp.Interpolator(level, values, scale="auto").scale == (1, 1, 1)


def test_a_resampler_takes_its_scale_from_the_first_frame_with_readings():
    points, values = layers()
    queries = points[:20] + 0.5
    frames = scarp.Resampler(points, queries, scale="auto", precision="double")
    with pytest.warns(scarp.ScarpWarning, match="no readings"):
        frames(values * np.nan)
    field = scarp.Interpolator(points, values, scale="auto")
    assert_allclose(frames(values), field(queries), atol=1e-9)
    frames(points[:, 0] ** 2)
    assert frames.scale == field.scale != (1, 1)


def assert_tiles_match(monkeypatch, points, values, grid, **options):
    """With halos that have nothing to spare. Returns the most rows in a tile."""
    monkeypatch.setattr(_cells.Ruler, "starts", lambda self, keys: keys)
    monkeypatch.setattr(_leaves, "_SAMPLES_PER_LEAF", 0)
    monkeypatch.setattr(_halo, "_LEAST_BLOCKS", 10**9)
    counts, paint = [], _shuffle.Painter.__call__
    monkeypatch.setattr(
        _shuffle.Painter,
        "__call__",
        lambda self, rows: (counts.append(len(rows)), paint(self, rows))[1],
    )
    table = pd.DataFrame({"a": points[:, 0], "b": points[:, 1], "z": values})
    whole = np.asarray(scarp.Interpolator(points, values, **options).grid(**grid))
    with dask.config.set({"scheduler": "synchronous", "dataframe.shuffle.method": "tasks"}):
        parts = dd.from_pandas(table, npartitions=3)
        tiles = scarp.dask.grid(parts, coords=["a", "b"], chunks=9, **grid, **options).compute()
    assert np.isfinite(whole).any()
    assert_allclose(tiles, whole, rtol=0, atol=1e-7)
    return max(counts)


@pytest.mark.parametrize(
    "options",
    [{}, {"max_distance": 0.05, "stretch": (-200, 900)}, {"lonlat": True}],
    ids=str,
)
def test_tiles_share_the_stretch(monkeypatch, options):
    points = lines()
    values = np.where(np.arange(len(points)) % 11 == 0, np.nan, waves(points))
    assert assert_tiles_match(monkeypatch, points, values, GRID, **options) < 0.8 * len(points)


def test_tiles_share_the_scale(monkeypatch):
    grid = {"bounds": (0, 0, 100, 100), "size": (18, 9)}
    assert_tiles_match(monkeypatch, *layers(5000), grid, scale="auto")
