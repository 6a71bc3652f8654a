"""Named columns, times and units."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pint
import pytest
import scarp
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

AT = pd.DataFrame({"note": ["a", "b"], "y": [0.8, 0.6], "x": [0.2, 0.3]})
NAMED = {
    "DataFrame": AT,
    "dict": AT.to_dict("list"),
    "Dataset": AT.set_index("x").to_xarray(),
    "tuple": (AT.y, AT.x),
    "DataArray": xr.DataArray(AT[["y", "x"]]),
    "transposed DataArray": xr.DataArray(AT[["y", "x"]]).T,
    "numbered columns": pd.DataFrame(AT[["x", "y"]].to_numpy()),
    "no names": AT[["x", "y"]].to_numpy(),
}


@pytest.mark.parametrize("queries", NAMED.values(), ids=NAMED)
def test_queries_are_matched_by_name(points, queries):
    table, values = pd.DataFrame(points, columns=["x", "y"]), points @ [1, 10]
    field = scarp.Interpolator(table, values)
    for answers in (
        field(queries),
        pickle.loads(pickle.dumps(field))(queries),
        scarp.Interpolator((table.x, table.y), values)(queries),
        scarp.Resampler(table, queries)(values),
        scarp.griddata(table, values, queries),
    ):
        assert_allclose(answers, [8.2, 6.3], 1e-5)


def test_a_row_and_a_move_are_matched_by_name(points):
    table, values = pd.DataFrame(points, columns=["x", "y"]), points @ [1, 10]
    assert_allclose(scarp.Interpolator(table, values)(AT.iloc[0]), 8.2)
    frames = scarp.Resampler(table[:9], AT, capacity=300)
    frames.move(table[["y", "x"]])
    assert_allclose(frames(values), [8.2, 6.3], 1e-5)


def test_other_names_are_refused(points, values):
    field = scarp.Interpolator(pd.DataFrame(points, columns=["x", "y"]), values)
    with pytest.raises(ValueError, match=r"columns \['y', 'east'\], but needs \['x', 'y'\]"):
        field(AT[["y", "x"]].rename(columns={"x": "east"}))
    with pytest.raises(ValueError, match="two columns of one name"):
        field(AT[["x", "x", "y"]])


def test_queries_follow_points_that_name_latitude_first(points, values):
    lon, lat = 50 * points.T
    expected = scarp.Interpolator((lon, lat), values, lonlat=True)([[10, 40], [20, 30]])
    table = pd.DataFrame({"lat": lat, "lon": lon})
    with pytest.warns(scarp.ScarpWarning, match="latitude first"):
        field = scarp.Interpolator(table, values)
        flat = scarp.griddata(table, values, [40, 10, 30, 20])
    assert_allclose(flat, expected)
    for each in (field, pickle.loads(pickle.dumps(field))):
        assert_array_equal(each([[40, 10], [30, 20]]), expected)
        assert_array_equal(each(([40, 30], [10, 20])), expected)
        assert_array_equal(each({"Longitude": [10, 20], "Latitude": [40, 30]}), expected)
    planar = scarp.Interpolator(table, values, lonlat=False)
    assert_array_equal(planar.grid(), scarp.Interpolator((lat, lon), values).grid())


def test_scale_on_named_degrees_is_explained(points, values):
    with pytest.raises(ValueError, match="scale needs lonlat=False"):
        scarp.Interpolator(pd.DataFrame(points, columns=["lon", "lat"]), values, scale=(1, 2))


def test_a_length_that_looks_like_degrees_draws_a_warning(points, values):
    with pytest.warns(scarp.ScarpWarning, match="max_distance=0.5 is in metres"):
        scarp.Interpolator(pd.DataFrame(points, columns=["lon", "lat"]), values, max_distance=0.5)


DAYS = np.datetime64("2024-03-01") + np.arange(40)
NOON = pd.Timestamp("2024-03-11 12:00")
TIMES = {
    "hours": np.array([NOON], "M8[h]"),
    "nanoseconds": np.array([NOON], "M8[ns]"),
    "scalar": np.datetime64(NOON),
    "Timestamp": NOON,
    "datetime": [datetime.datetime(2024, 3, 11, 12)],
    "zone": pd.Series([NOON]).dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"),
    "zone in a list": [NOON.tz_localize("UTC").tz_convert("Asia/Tokyo")],
    "index": pd.DatetimeIndex([NOON]),
    "DataArray": xr.DataArray(np.array([NOON], "M8[ns]"), dims="time"),
}


@pytest.mark.parametrize("when", TIMES.values(), ids=TIMES)
def test_a_time_is_an_axis_in_any_unit(when):
    field = scarp.Interpolator(DAYS, np.arange(40.0))
    assert_allclose(field(when), 10.5)
    assert_allclose(pickle.loads(pickle.dumps(field))(when), 10.5)
    assert_allclose(scarp.griddata(DAYS, np.arange(40.0), when), 10.5)


def test_times_keep_their_nanoseconds_and_their_gaps():
    ticks = np.datetime64("2024-03-01", "ns") + 2 * np.arange(40)
    hidden = np.ma.array(ticks, mask=np.arange(40) == 5)
    field = scarp.Interpolator(hidden, np.where(hidden.mask, 999, np.arange(40.0)))
    assert_allclose(field([ticks[5] + 1, np.datetime64("NaT"), None]), [5.5, np.nan, np.nan])
    assert_allclose(scarp.Interpolator(ticks - ticks[0], np.arange(40.0))(ticks[1] - ticks[0]), 1)


def test_a_grid_of_time_and_depth(points):
    hours, depth = 240 * points[:, 0], 100 * points[:, 1]
    table = pd.DataFrame({"time": DAYS[0] + (hours * 3.6e9).astype("m8[us]"), "depth": depth})
    field = scarp.Interpolator(table, hours + depth, scale=(10, 1))
    grid = field.grid((DAYS[2], 20, DAYS[6], 60), res=(np.timedelta64(2, "D"), 20)).to_xarray()
    assert_array_equal(grid.x, DAYS[[3, 5]])
    assert_allclose(grid, [[122, 170], [102, 150]])
    assert_allclose(field([[DAYS[3], 50]]), [122])
    hourly = field.grid((DAYS[0], 20, DAYS[0] + 3000, 60), res=(np.timedelta64(1, "h"), 40))
    assert (np.diff(hourly.coords["x"]) == np.timedelta64(1, "h")).all()
    ends = field.grid(size=3, registration="node").coords["x"][[0, -1]]
    assert_array_equal(ends, np.sort(table.time)[[0, -1]])
    for mistake in (
        lambda: field([[0.5, 50]]),
        lambda: field((50, DAYS[3])),
        lambda: field(([DAYS[3], 7], 50)),
        lambda: field.grid((0, 20, 1, 60)),
        lambda: field.grid(res=5),
    ):
        with pytest.raises(TypeError, match=r"(queries|bounds|res) .*(times|durations)"):
            mistake()


def test_quantities_are_refused(points, values):
    km = pint.UnitRegistry().km
    field = scarp.Interpolator(points, values)
    for queries in (
        points * km,
        (points[:, 0] * km, 0.5),
        list(points * km),
        [[0.5 * km, 0.5]],
        xr.DataArray(points * km),
        pd.DataFrame({"x": pd.Series([0.5 * km], dtype=object), "y": 0.5}),
    ):
        with pytest.raises(TypeError, match="queries has units"):
            field(queries)
    for readings in (values * km, xr.DataArray(values * km)):
        with pytest.raises(TypeError, match="values has units"):
            scarp.Interpolator(points, readings)
    with pytest.raises(TypeError, match="max_distance"):
        scarp.Interpolator(points, values, max_distance=1 * km)
    with pytest.raises(TypeError, match="bounds"):
        field.grid([0, 0, 1, 1] * km)


@pytest.mark.parametrize("longitude", ["Longitude (deg W)", "lon (rad)"])
def test_an_angle_that_is_not_degrees_east_is_refused(points, longitude):
    table = pd.DataFrame(points, columns=["lat", longitude])
    with pytest.raises(ValueError, match="not in degrees east or north"):
        scarp.Interpolator(table, points[:, 0])


def test_dask_refuses_degrees_whose_minutes_are_in_another_column(points):
    frame = pytest.importorskip("dask.dataframe")
    table = pd.DataFrame(points, columns=["lon_deg", "lat_deg"]).assign(lat_min=30.0, z=1.0)
    with pytest.raises(ValueError, match="lat_min"):
        pytest.importorskip("scarp.dask").grid(frame.from_pandas(table), values="z")
