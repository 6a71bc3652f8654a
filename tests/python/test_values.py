"""Values stay local, keep their digits and stay possible, by every way into the package."""

import pickle

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scarp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import KDTree

GRID = {"bounds": (0, 0, 1, 1), "size": 20}
X, Y = np.meshgrid((np.arange(20) + 0.5) / 20, (np.arange(20)[::-1] + 0.5) / 20)
LIFTED = (-np.inf, np.inf)


def interpolator(points, values, **options):
    return np.asarray(scarp.Interpolator(points, values, **options).grid(**GRID))


def unpickled(points, values, **options):
    return pickle.loads(pickle.dumps(scarp.Interpolator(points, values, **options)))((X, Y))


def griddata(points, values, **options):
    return scarp.griddata(points, values, (X, Y), **options)


def frame(points, values, **options):
    return np.asarray(scarp.Resampler(points, **GRID, **options)(values))


def moved_frame(points, values, **options):
    frames = scarp.Resampler(1 - points, (X, Y), capacity=len(points), **options)
    frames(values)
    frames.move(points)
    return frames(values)


def tiles(points, values, **options):
    table = pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "z": values})
    with dask.config.set({"scheduler": "synchronous", "dataframe.shuffle.method": "tasks"}):
        return scarp.dask.grid(dd.from_pandas(table, 3), **GRID, chunks=10, **options).compute()


@pytest.fixture(params=[interpolator, unpickled, griddata, frame, moved_frame, tiles])
def way(request):
    return request.param


@pytest.fixture
def points():
    return np.random.default_rng(1).random((1500, 2))


def in_a_corner(points, count):
    return np.argsort(points.sum(axis=1))[:count]


def rain(points):
    return 30 * np.maximum(np.sin(9 * points[:, 0]) * np.cos(7 * points[:, 1]), 0)


def rain_and_a_dip(points):
    """The zeros are the lowest values of most tiles, but not of the whole."""
    return rain(points) - 20 * (points.sum(axis=1) < 0.1)


def plume(points):
    return 1e3 * np.exp(-100 * np.square(points - 0.4).sum(axis=1))


def test_gravity_keeps_its_digits(way, points):
    found = way(points, 979812 + points[:, 0] / 20)
    assert_allclose(found, 979812 + X / 20, rtol=0, atol=1e-4 / 20, strict=True)


def test_close_readings_stay_apart():
    sensors = [[0, 0], [1, 0], [0, 1], [1, 1]]
    readings = [979812.101, 979812.111, 979812.121, 979812.131]
    assert_allclose(scarp.Resampler(sensors, sensors)(readings), readings, rtol=0, atol=1e-7)


def test_large_integers_keep_their_digits(way, points):
    step = np.int32(2_000_000_001) + (points[:, 0] > 0.5)
    assert_allclose(way(points, step)[:, [0, -1]], [[2_000_000_001, 2_000_000_002]] * 20, rtol=0)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_results_stay_possible(way, points, dtype):
    few = points[:200]
    wet = rain(few).astype(dtype)
    assert way(few, wet, limits=LIFTED).min() < -0.01
    assert way(few, wet).min() == 0
    assert way(few, 100 - wet).max() == 100
    assert way(few, plume(few).astype(dtype)).min() > 0


def test_limits_replace_the_implied_ones(way, points, method):
    wet = rain(points)
    free = way(points, wet, method=method, limits=LIFTED)
    for limits, in_force in [((2, 9.5), (2, 9.5)), ((None, 9), (0, 9)), ([40, None], (40, 40))]:
        assert_allclose(way(points, wet, method=method, limits=limits), free.clip(*in_force))
    assert_array_equal(way(points, wet, limits=(None, None)), way(points, wet))


@pytest.mark.parametrize(
    ("limits", "kind", "words"),
    [
        (0, ValueError, "limits must have 2 numbers"),
        ((0, 1, 2), ValueError, "limits must have 2 numbers"),
        ("01", ValueError, "limits must have 2 numbers"),
        (("0", 1), TypeError, "limits must be a real number"),
        ((np.nan, 1), ValueError, "limits cannot be NaN; give None"),
        ((1, 0), ValueError, "limits must be a low one and then a high one"),
        ((np.inf, None), ValueError, "limits must be a low one"),
        ((None, -np.inf), ValueError, "limits must be a low one"),
    ],
)
def test_bad_limits(way, points, limits, kind, words):
    with pytest.raises(kind, match=words):
        way(points, points[:, 0], limits=limits)


@pytest.mark.parametrize("method", ["sharp", "weno"])
@pytest.mark.parametrize(
    ("dtype", "size", "count"),
    [("f8", 1e20, 1), ("f8", 1e300, 1), ("f8", -1.7e308, 4), ("f4", 1e20, 4), ("f4", 65535, 9)],
)
def test_huge_readings_change_nothing_elsewhere(way, points, method, dtype, size, count):
    x, y = points.T
    calm = (10 + 5 * np.sin(3 * y) + 10 * (x > 0.7)).astype(dtype)
    wild = calm.copy()
    wild[in_a_corner(points, count)] = size
    expected, found = (way(points, v, method=method) for v in (calm, wild))
    assert found.dtype == dtype and np.isfinite(found).all()
    far = X + Y > 0.7
    nearest = KDTree(points).query(np.c_[X[far], Y[far]], 12)[1]  # the least that a blend takes
    assert (abs(found[far] - expected[far]) / np.ptp(calm[nearest], axis=1)).max() <= 1e-4


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_wide_span_goes_on_in_double(way, points, dtype):
    values = (1e-20 * (1 + points[:, 0])).astype(dtype)
    values[in_a_corner(points, 4)] = 1e30
    found, far = way(points, values), X + Y > 0.7
    assert found.dtype == dtype
    assert_allclose(found[far], 1e-20 * (1 + X[far]), rtol=1e-5)
    with pytest.raises(ValueError, match=r'^values: .* give precision="double"'):
        way(points, values, precision="single")


def test_a_frame_does_not_depend_on_the_last_or_on_the_callers_arrays(points):
    calm, wild = rain(points), np.r_[1e300, rain(points)[1:]]
    sensors, queries, limits = points.copy(), np.stack([X, Y], -1), [1, None]
    frames = scarp.Resampler(sensors, queries, limits=limits)
    before = frames(calm)
    sensors[:], queries[:], limits[0] = 0, 0, 5
    assert_allclose(frames(wild), interpolator(points, wild, limits=(1, None)), rtol=1e-9)
    assert_array_equal(frames(calm), before)


def test_a_frame_that_goes_on_in_double_warns_once(points):
    readings = np.c_[np.full(len(points), np.nan), np.r_[1e300, points[1:, 0]]]
    frames = scarp.Resampler(points, **GRID)
    with pytest.warns(scarp.ScarpWarning) as caught:
        frames(readings)
        frames(points)
    assert len(caught) == 1


@pytest.mark.parametrize("repeats", [1, 3])
@pytest.mark.parametrize("truth", [rain, rain_and_a_dip, plume])
def test_tiles_share_the_limits_of_all_the_values(points, truth, repeats, method):
    rows = np.r_[points, np.tile(points[:700], (repeats - 1, 1))]
    values = 0.1 + truth(rows)
    found = tiles(rows, values, method=method)
    assert_allclose(found, interpolator(rows, values, method=method), rtol=1e-9)


def test_an_extreme_that_four_nodes_share_holds_in_every_tile():
    """One of them is three rows of 0.1, whose sum over 3 is not 0.1."""
    points = np.random.default_rng(1).random((20_000, 2))
    rows = points[np.argsort(points[:, 0])] * [0.95, 1]
    rows[-4:, 1] = 0.02, 0.04, 0.96, 0.98  # no tile has all four
    values = np.minimum(rows[:, 0] - rows[-4, 0], 0) + 0.1
    rows, values = np.r_[rows, rows[[-1, -1]]], np.r_[values, 0.1, 0.1]
    assert tiles(rows, values, limits=LIFTED).max() > 0.11
    assert tiles(rows, values).max() == interpolator(rows, values).max() == 0.1


def test_each_channel_has_its_own_limits(points):
    wet = rain(points)
    table = pd.DataFrame(np.c_[points, wet, 100 - wet], columns=["x", "y", "a", "b"])
    tiled = scarp.dask.grid(dd.from_pandas(table, 2), **GRID, chunks=10, values=["a", "b"])
    for found in (tiled.compute(), frame(points, table[["a", "b"]])):
        assert (found[..., 0].min(), found[..., 1].max()) == (0, 100)


def test_a_column_that_is_wider_than_declared_is_refused(points):
    table = pd.DataFrame(np.c_[points, 979812 + points[:, 0]], columns=["x", "y", "z"])
    declared = dd.from_pandas(table, 2).map_partitions(pd.DataFrame.copy, meta=table.astype("f4"))
    with pytest.raises(ValueError, match=r"'z' holds float64.*meta"):
        scarp.dask.grid(declared, **GRID)
