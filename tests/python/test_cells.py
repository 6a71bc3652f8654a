"""per_cell and clip."""

import numpy as np
import pytest
import scarp
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import Delaunay

GRID = {"bounds": (0, 0.2, 0.9, 1), "size": (18, 8)}
NUMPY = {"min": np.min, "max": np.max, "mean": np.mean, "median": np.median, "stdev": np.std}


def by_numpy(points, values, statistic):
    columns, rows = np.floor(points[:, 0] / 0.05), np.floor((1 - points[:, 1]) / 0.1)
    expected = np.full((8, 18), np.nan)
    for row, column in np.ndindex(expected.shape):
        own = values[(rows == row) & (columns == column) & np.isfinite(values)]
        expected[row, column] = statistic(own) if len(own) else np.nan
    return expected


def centres(grid):
    return np.stack(np.meshgrid(*grid.coords.values(), indexing="ij")[::-1], axis=-1)


@pytest.mark.parametrize("name", NUMPY)
def test_a_cell_has_numpys_statistic(monkeypatch, points, values, name):
    monkeypatch.setattr(scarp._per_cell, "_BATCH_ROWS", 50)
    points[:30] = points[30:60]  # each row counts, though the nodes are merged
    channels = np.c_[values + 1e6, np.where(np.arange(300) % 3, -values, np.nan)]
    grid = scarp.Interpolator(points, channels).grid(**GRID, per_cell=name)
    for found, channel in zip(np.moveaxis(grid, -1, 0), channels.T, strict=True):
        expected = by_numpy(points, channel, NUMPY[name])
        filled = np.isfinite(expected)
        assert 0 < filled.sum() < filled.size
        assert_allclose(found[filled], expected[filled], 1e-12, 1e-9)
        assert np.isfinite(found).all()


def test_empty_cells_are_interpolated_from_the_centres_of_all_others(points, values):
    field = scarp.Interpolator(points, values)
    whole = field.grid((0, 0, 1, 1), res=0.05, per_cell="max")
    filled = field.grid((0, 0, 1, 1), res=0.05, per_cell="count") > 0
    others = scarp.Interpolator(centres(whole)[filled], whole[filled])
    assert_allclose(whole[~filled], others(centres(whole)[~filled]), atol=1e-6, equal_nan=False)
    sheet = field.grid((0.25, 0.5, 0.5, 1), res=0.05, per_cell="max")
    assert_allclose(sheet, whole[:10, 5:10], atol=1e-6)


def test_limits_hold_for_a_statistic(points, values):
    grid = scarp.Interpolator(points, values, limits=(None, 1)).grid(**GRID, per_cell="max")
    assert grid.max() == 1 > grid.min()


def test_counts_and_max_distance(points, values):
    field = scarp.Interpolator(points, values.astype("f4"), max_distance=0.01)
    counts = np.nan_to_num(by_numpy(points, values, len)).astype("f4")
    assert_array_equal(field.grid(**GRID, per_cell="count"), counts, strict=True)
    out = np.empty((8, 18))
    assert field.grid(**GRID, per_cell="max", out=out) is out
    assert_array_equal(np.isnan(out), counts == 0)


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("registration", ["cell", "node"])
def test_the_default_bounds_count_every_point(dimensions, registration):
    points = 4e6 + np.random.default_rng(0).random((200, dimensions))
    field = scarp.Interpolator(points, points[:, 0])
    assert field.grid(size=7, registration=registration, per_cell="count").sum() == 200


def test_a_point_on_an_edge_is_counted_once():
    field = scarp.Interpolator([[1, 1], [0, 2], [2, 0], [4, 0]], [1, 2, 3, 4])
    assert_array_equal(field.grid((0, 0, 2, 2), res=1, per_cell="count"), [[1, 1], [0, 0]])
    assert_array_equal(field.grid((2, 0, 4, 2), res=1, per_cell="count"), [[0, 0], [1, 1]])


def test_across_the_date_line():
    field = scarp.Interpolator(([171, 179, -171, -171], [1, 9, 1, 9]), [1, 2, 3, 4], lonlat=True)
    assert_array_equal(field.grid((170, 0, -170, 10), res=10, per_cell="max"), [[2, 4]])
    kept = np.isfinite(field.grid((170, 0, -170, 10), res=5, clip="hull"))
    assert_array_equal(kept, [[0, 1, 1, 1], [1, 1, 1, 1]])


@pytest.mark.parametrize("dimensions", [2, 3])
def test_the_hull(monkeypatch, dimensions):
    monkeypatch.setattr(scarp._clip, "_ROWS_PER_HULL", 3)
    points = np.random.default_rng(0).normal(size=(60, dimensions))
    values = np.where(points[:, 0] < 1, points[:, 1], np.nan)
    field = scarp.Interpolator(points, values)
    whole = field.grid(size=15)
    inside = Delaunay(points[np.isfinite(values)]).find_simplex(centres(whole)) >= 0
    assert 0 < inside.sum() < inside.size
    assert_array_equal(field.grid(size=15, clip="hull"), np.where(inside, whole, np.nan))


def test_samples_on_the_hull_are_kept():
    field = scarp.Interpolator([[0, 0], [0.3, 0], [0, 0.3]], [1, 2, 3])
    grid = field.grid((0, -0.1, 0.3, 0.3), res=0.1, registration="node", clip="hull")
    assert_array_equal(np.isfinite(grid).sum(axis=1), [1, 2, 3, 4, 0])
    line = scarp.Interpolator([1, 2, 3], [1, 2, 3]).grid(
        (0, 4), 5, registration="node", clip="hull"
    )
    assert_array_equal(np.isfinite(line), [0, 1, 1, 1, 0])


def test_a_mask(points, values):
    field = scarp.Interpolator(points, np.c_[values, -values])
    whole = field.grid(**GRID, per_cell="max")
    mask = whole.to_xarray()[..., 0] > 1.5
    for form in (
        mask.values,
        mask.values.tolist(),
        np.ma.array(mask | True, mask=~mask),
        mask.T[:, ::-1],
    ):
        found = field.grid(**GRID, per_cell="max", clip=form)
        assert_array_equal(found, np.where(mask.values[..., None], whole, np.nan))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"per_cell": "sum"}, "per_cell must be one of"),
        ({"per_cell": "max", "bounds": (1e9, 5, 1e9 + 1, 6)}, "no point lies near the bounds"),
        ({"clip": "hull", "bounds": (5, 5, 6, 6)}, "clip leaves no cell"),
        ({"clip": np.zeros((8, 18), bool)}, "clip leaves no cell"),
        ({"clip": np.ones((18, 8), bool)}, "clip must have the grid's shape"),
        ({"clip": np.ones((8, 18))}, "clip must be 'hull', or"),
        ({"clip": "site.gpkg"}, "clip must be 'hull', or"),
        ({"clip": xr.DataArray(np.ones((8, 18), bool))}, "clip must have the dimensions"),
        ({"clip": xr.DataArray(np.ones((8, 18), bool), {"y": range(8)}, ["y", "x"])}, "along y"),
    ],
)
def test_mistakes(points, values, keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        scarp.Interpolator(points, values).grid(**GRID | keywords)


def test_points_on_a_line_have_no_hull():
    with pytest.raises(ValueError, match="hull is empty"):
        scarp.Interpolator([[0, 0], [1, 1], [2, 2]], [1, 2, 3]).grid(clip="hull")
