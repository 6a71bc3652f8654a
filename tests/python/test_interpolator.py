import copy
import os
import pickle
from pathlib import Path

import numpy as np
import pytest
import scarp
from numpy.testing import assert_allclose, assert_array_equal


def test_shepard_equals_its_formula(points, values, queries):
    r = np.minimum(np.linalg.norm(queries[:, None] - points, axis=-1) / 0.2, 1)
    weights = (1 - r) ** 4 * (4 * r + 1)
    field = scarp.Interpolator(points, values, "shepard", radius=0.2)
    assert_allclose(field(queries), weights @ values / weights.sum(axis=1), rtol=1e-9)


def test_the_default_is_sharp_and_passes_through_the_nodes(points, values):
    field = scarp.Interpolator(points, values)
    assert repr(field) == "<scarp.Interpolator: sharp, 300 nodes in 2-D, float64, cpu>"
    assert_allclose(field(points), values, atol=1e-9)


@pytest.mark.parametrize("shape", [(), (0,), (5,), (4, 3), (2, 1, 3)])
@pytest.mark.parametrize("channels", [(), (1,), (3,)])
def test_answers_take_the_queries_shape(points, shape, channels):
    constants = np.arange(1.0, 1 + np.prod(channels, dtype=int)).reshape(channels)
    field = scarp.Interpolator(points, np.broadcast_to(constants, (len(points), *channels)))
    answers = field(np.full((*shape, 2), 0.5))
    assert_allclose(answers, np.broadcast_to(constants, shape + channels), strict=True)


@pytest.mark.parametrize("dimensions", [1, 3, 8])
def test_other_dimensions(dimensions):
    points = np.random.default_rng(0).random((200, dimensions))
    field = scarp.Interpolator(points, points.sum(axis=1))
    assert_allclose(field(points[:9]), points[:9].sum(axis=1), atol=1e-9)
    assert field.grid(size=2).shape == (2,) * dimensions


def test_one_dimension_needs_no_last_axis():
    field = scarp.Interpolator(np.arange(20), 2 * np.arange(20))
    assert_allclose(field([3.5, 7.25]), [7, 14.5])
    assert_allclose(field(3.5), 7)


@pytest.mark.parametrize(
    ("given", "precision", "result"),
    [
        ("float32", None, "float32"),
        ("float64", None, "float64"),
        ("int16", None, "float32"),
        ("int64", None, "float64"),
        ("float32", "double", "float64"),
        ("float64", "single", "float32"),
    ],
)
def test_precision_follows_the_values(points, values, queries, given, precision, result):
    field = scarp.Interpolator(points, values.astype(given), precision=precision)
    assert field(queries).dtype == field.indicator.dtype == field.grid().dtype == result


@pytest.mark.parametrize(
    "option",
    [
        {"weight": "gaussian"},
        {"radius": 0.3},
        {"stencil_radius": 0.3},
        {"epsilon": 1.0},
        {"indicator_power": 2},
        {"weno_power": 1},
        {"spread": 1000},
        {"max_distance": 0.01},
        {"scale": (1, 5)},
    ],
    ids=str,
)
def test_each_option_reaches_the_library(points, values, queries, option):
    default = scarp.Interpolator(points, values, "weno")(queries)
    changed = scarp.Interpolator(points, values, "weno", **option)(queries)
    assert np.isfinite(default).all() and np.isfinite(changed).any()
    assert not np.allclose(changed, default, atol=1e-4)


def test_the_indicator_marks_the_jump(points, values):
    indicator = scarp.Interpolator(points, values).indicator
    distance = np.abs(points.sum(axis=1) - 1)
    assert indicator[distance < 0.02].min() > 3 * indicator[distance > 0.4].max()


def test_grids_are_north_up_with_their_coordinates(points):
    field = scarp.Interpolator(points, points @ [1, 10])
    grid = field.grid(bounds=(0.2, 0.3, 0.8, 0.7), size=(3, 2))
    assert_allclose(grid, [[6.3, 6.5, 6.7], [4.3, 4.5, 4.7]], atol=1e-6)
    labelled = grid.to_xarray()
    assert labelled.dims == ("y", "x")
    assert_allclose(labelled.x, [0.3, 0.5, 0.7])
    assert_allclose(labelled.y, [0.6, 0.4])
    assert np.shares_memory(labelled.values, grid)
    assert_allclose(field.grid((0.2, 0.3, 0.8, 0.7), res=0.2), grid, atol=1e-9)
    nodes = field.grid((0.3, 0.4, 0.7, 0.6), res=0.2, registration="node")
    assert_allclose(nodes, grid, atol=1e-9)


def test_default_bounds_are_those_of_the_placed_points(points, values):
    points[0] = 50, np.nan
    coords = scarp.Interpolator(points, values).grid(size=4, registration="node").coords
    assert_allclose(coords["x"][[0, -1]], [points[1:, 0].min(), points[1:, 0].max()])


def test_a_volume_with_channels_labels_each_axis():
    points = np.random.default_rng(0).random((400, 3))
    grid = scarp.Interpolator(points, points).grid([0.3] * 3 + [0.7] * 3, (2, 3, 4)).to_xarray()
    assert grid.dims == ("z", "y", "x", "channel")
    for channel, name in enumerate("xyz"):
        # Each channel is a coordinate, and a wrong label would be off by a cell: 0.1 or more.
        assert abs(grid.isel(channel=channel) - grid[name]).max(skipna=False) < 1e-3


def test_a_grid_crosses_the_date_line(points, values):
    lonlat = points * 20 + [170, 0]
    lonlat[:, 0] = (lonlat[:, 0] + 180) % 360 - 180
    grid = scarp.Interpolator(lonlat, values, lonlat=True).grid((172, 2, -172, 18), res=4)
    at_home = scarp.Interpolator(points * 20, values, lonlat=True).grid((2, 2, 18, 18), res=4)
    assert_allclose(grid, at_home, atol=1e-6)
    assert_allclose(grid.to_xarray().lon, [174, 178, 182, 186])


@pytest.mark.parametrize(
    ("longitudes", "ends"),
    [
        ([170, 179, -175], [170, 185]),
        ([350, 0, 5], [-10, 5]),
        ([-20, 30], [-20, 30]),
        ([200, 250], [200, 250]),
        (np.arange(0, 360, 2.5), [0, 357.5]),
    ],
)
def test_default_bounds_go_the_short_way_round(longitudes, ends):
    places = np.c_[longitudes, np.linspace(0, 9, len(longitudes))]
    grid = {"size": 2, "registration": "node"}
    field = scarp.Interpolator(places, places[:, 1], lonlat=True)
    frames = scarp.Resampler(places, lonlat=True, **grid)
    for result in (field.grid(**grid), frames(places[:, 1])):
        assert_allclose(result.coords["lon"], ends)


def test_derived_arrays_claim_no_coordinates(points, values):
    grid = scarp.Interpolator(points, values).grid(size=4)
    assert type(grid + 1) is np.ndarray and np.isscalar(grid.mean())
    for derived in (grid[::-1], grid.T):
        with pytest.raises(ValueError, match="derived"):
            derived.to_xarray()
    grid -= 1
    assert pickle.loads(pickle.dumps(grid)).to_xarray().identical(grid.to_xarray())


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda field: pickle.loads(pickle.dumps(field))])
def test_pickling_keeps_the_field(points, values, queries, method, clone):
    field = scarp.Interpolator(points, values.astype("float32"), method, scale=(1, 2))
    values[:] = points[:] = 0
    assert_array_equal(clone(field)(queries), field(queries), strict=True)


def test_a_pickle_of_release_0_1_loads_whole(points, values, queries):
    options = {"weight": "wendland4", "radius": 0.3, "stencil_radius": 0.2, "shape": None}
    options |= {"power": None, "epsilon": 0.01, "indicator_power": 2, "weno_power": 3, "spread": 2}
    options |= {"max_distance": 0.04, "scale": (1, 2), "lonlat": False, "precision": "single"}
    options |= {"backend": "cpu", "threads": 1, "device": None}
    state = {"points": points, "values": values, "method": "weno", **options}
    # What that release wrote: a new scarp.Interpolator, which is then given this state.
    stored = b"\x80\x02cscarp\nInterpolator\n)\x81" + pickle.dumps(state, 2)[2:-1] + b"b."
    field = pickle.loads(stored)
    expected = scarp.Interpolator(points, values, "weno", **options)(queries)
    assert 0 < np.isnan(expected).sum() < len(queries)
    assert_array_equal(field(queries), expected, strict=True)
    np.testing.assert_equal(field.__getstate__()["arguments"], state)


def test_the_shared_pickle_of_release_0_1():
    path = Path(os.environ.get("SCARP_DATA", "."), "../inputs/interpolator-c683677.pickle")
    if not path.exists():
        pytest.skip("there is no inputs folder beside SCARP_DATA")
    field = pickle.loads(path.read_bytes())
    assert_allclose(field([[0.3, 0.4], [5, 5]]), [1.1, np.nan], atol=1e-6)


def test_a_pickle_of_a_later_format_is_refused(points, values):
    state = scarp.Interpolator(points, values).__getstate__()
    assert state["format"] == 1
    with pytest.raises(ValueError, match="pickled in format 2"):
        object.__new__(scarp.Interpolator).__setstate__({**state, "format": 2})


def test_pickling_keeps_the_options_as_they_were_given(points, values):
    limits = [0.5, 1]
    field = scarp.Interpolator(points, values, limits=limits)
    limits[1] = 2
    assert pickle.loads(pickle.dumps(field))(points).max() == 1


def test_a_large_input_that_changed_is_not_pickled():
    points = np.random.default_rng(0).random((20_000, 2))
    field = scarp.Interpolator(points, points[:, 0], "shepard")
    assert_array_equal(pickle.loads(pickle.dumps(field))(points[:5]), field(points[:5]))
    points[[5, 6]] = points[[6, 5]]
    with pytest.raises(ValueError, match="points has been changed"):
        pickle.dumps(field)
