"""Python, Dask and the command choose the same columns and the same extent."""

import json
import os
import pickle
import subprocess
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scarp
import scarp.dask

COMMAND = os.environ.get("SCARP_COMMAND", Path(__file__).parents[2] / "build/scarp")
SIZE = (7, 5)


def by_command(table, folder, *options):
    """The grid and the report, or None if the table is refused."""
    table.to_csv(folder / "in.csv", index=False)
    line = "grid in.csv -o out.npy --size 7x5 --precision double --report report.json"
    done = subprocess.run([COMMAND, *line.split(), *options], cwd=folder, capture_output=True)
    if done.returncode:
        return None
    return np.load(folder / "out.npy"), json.loads((folder / "report.json").read_text())


def by_dask(table, **options):
    return scarp.dask.grid(dd.from_pandas(table, 3), size=SIZE, xarray=True, **options)


def table_of(names):
    numbers = 10 + 40 * np.random.default_rng(1).random((60, len(names)))
    table = pd.DataFrame(numbers, columns=names)
    return table.assign(name="a") if "name" in names else table


@pytest.mark.parametrize(
    ("names", "lonlat"),
    [
        (["stn_latitude", "stn_longitude", "rain"], True),
        (["name", "Lat (deg)", "Long (deg)", "rain"], True),
        (["Northing [m]", "rain", "Z", "Easting [m]"], False),
        (["error_lat", "error_lon", "y", "x", "z"], False),
        (["a", "b", "c"], False),
    ],
)
def test_the_same_columns(tmp_path, names, lonlat):
    grid, report = by_command(table_of(names), tmp_path)
    found = by_dask(table_of(names))
    assert report["lonlat"] == ("lon" in found.coords) == lonlat
    np.testing.assert_allclose(found, grid, rtol=1e-6, equal_nan=False)


@pytest.mark.parametrize(
    "names", [["x", "y", "lon", "lat", "z"], ["x", "y", "a", "b"], ["lat", "b", "c"]]
)
def test_the_same_refusals(tmp_path, names):
    assert by_command(table_of(names), tmp_path) is None
    with pytest.raises(ValueError, match="must say which"):
        by_dask(table_of(names))


@pytest.mark.filterwarnings("ignore:points names latitude first")
@pytest.mark.parametrize(
    "names",
    [["stn_latitude", "stn_longitude"], ["Long (deg)", "Lat (deg)"], ["y", "x"], ["a", "b"]],
)
def test_the_same_axes_for_given_columns(tmp_path, names):
    table = table_of([*names, "z"])
    grid, report = by_command(table, tmp_path, "--coords", ",".join(names))
    columns = tuple(table[name] for name in names)
    for found in (
        scarp.Interpolator(table[names], table.z).grid(size=SIZE),
        scarp.Interpolator(columns, table.z).grid(size=SIZE),
        scarp.Resampler(table[names], size=SIZE, precision="double")(table.z),
    ):
        assert report["lonlat"] == ("lon" in found.coords)
        np.testing.assert_allclose(found, grid, rtol=1e-6, equal_nan=False)
    at = dict(zip(names, np.meshgrid(*list(found.coords.values())[::-1]), strict=True))
    at = dict(zip(names[::-1], at.values(), strict=True)) if "lat" in names[0] else at
    np.testing.assert_allclose(scarp.griddata(columns, table.z, at), grid, rtol=1e-6)


def test_longitude_comes_first(tmp_path):
    table = table_of(["lat", "lon", "z"])
    grid, _ = by_command(table, tmp_path, "--coords", "lat,lon")
    with pytest.warns(scarp.ScarpWarning, match="latitude first"):
        found = by_dask(table, coords=["lat", "lon"])
    np.testing.assert_allclose(found, grid, rtol=1e-6, equal_nan=False)


@pytest.mark.parametrize(
    ("west", "east", "seam"),
    [(170, 190, -180), (-10, 10, 0), (-170, 170, -180), (245, 255, 0), (-100, 190, -180)],
)
def test_the_same_extent(tmp_path, west, east, seam):
    lon = (np.linspace(west, east, 60) - seam) % 360 + seam
    table = table_of(["lon", "lat", "z"]).assign(lon=lon)
    _, report = by_command(table, tmp_path, "--registration", "node")
    whole = scarp.Interpolator(table[["lon", "lat"]], table.z)
    for found in (
        whole.grid(size=SIZE, registration="node").coords["lon"],
        by_dask(table, registration="node")["lon"].values,
    ):
        np.testing.assert_allclose(found[[0, -1]], report["bounds"][::2])
        np.testing.assert_allclose(
            [found[0] % 360, found[-1] - found[0]], [west % 360, east - west]
        )


def test_rows_without_a_value_do_not_count_in_the_extent(tmp_path):
    table = table_of(["x", "y", "a", "b"])
    table.loc[0] = [-500, 900, np.nan, np.nan]
    table.loc[1] = [60, 5, np.nan, 20]
    grid, report = by_command(table, tmp_path, "--values", "a,b")
    assert report["bounds"][1:3] == [5, 60]
    whole = scarp.Interpolator(table[["x", "y"]], table[["a", "b"]]).grid(size=SIZE)
    for found in (whole, by_dask(table, values=["a", "b"])):
        np.testing.assert_allclose(found, grid, rtol=1e-6, equal_nan=False)


def casts(west):
    east, north, down = np.random.default_rng(1).random((3, 200))
    columns = {"lon": (west + 0.4 * east + 180) % 360 - 180, "lat": 60 + 0.2 * north}
    table = pd.DataFrame({**columns, "depth": 2e4 * down, "t": np.sin(3 * east) + north * down})
    table.loc[0] = [west, 20, 0, np.nan]
    return table


@pytest.mark.filterwarnings("ignore:.* names latitude first")
@pytest.mark.parametrize(
    ("west", "names", "options"),
    [
        (10, "lon,lat,depth", {}),
        (179.8, "lat,lon,depth", {"max_distance": 2500.0}),
        (179.8, "lon,lat,depth", {"scale": (2, 4, 1e-4)}),
        (-100, "lon,lat,depth", {"scale": "auto"}),
        (-100, "lon,lat,depth", {"bounds": (260, 60, 0, 260.4, 60.2, 2e4)}),
    ],
)
def test_the_same_map_with_a_depth(tmp_path, west, names, options):
    table, size, columns = casts(west), (5, 4, 3), names.split(",")
    line = [
        f"--{k.replace('_', '-')}={','.join(map(str, np.ravel(v)))}" for k, v in options.items()
    ]
    grid, report = by_command(table, tmp_path, "--coords", names, "--size", "5x4x3", *line)
    assert report["bounds"][3] - report["bounds"][0] == pytest.approx(0.4, 0.05)
    assert np.nanmean(grid[..., 2]) == pytest.approx(1.25, abs=0.15)
    keywords = {**options}
    bounds = keywords.pop("bounds", None)
    field = scarp.Interpolator(table[columns], table.t, **keywords)
    assert field.scale == pytest.approx(report["scale"])
    found = pickle.loads(pickle.dumps(field)).grid(bounds, size)
    tiled = scarp.dask.grid(dd.from_pandas(table, 3), size=size, coords=columns, **options)
    frames = scarp.Resampler(table[columns][1:], bounds=bounds, size=size, **keywords)
    depth, lat, lon = np.meshgrid(*found.coords.values(), indexing="ij")
    at = {"depth": depth, "lat": lat, "lon": lon - 360}
    rows = np.stack([at[name] for name in columns], axis=-1)
    at_once = scarp.griddata(table[columns], table.t, at, **keywords)
    for each in (found, tiled, field(at), field(rows), at_once):
        np.testing.assert_allclose(each, grid, rtol=1e-6)
    np.testing.assert_allclose(frames(table.t[1:]), grid, atol=1e-3)


@pytest.mark.parametrize(
    ("third", "north", "cause"), [("day", 61, "cannot tell how 'day'"), ("depth", 80, "too large")]
)
def test_the_same_refusals_with_a_third_axis(tmp_path, third, north, cause):
    table, columns = casts(10).rename(columns={"depth": third}), ["lon", "lat", third]
    table.loc[1, "lat"] = north
    assert by_command(table, tmp_path, "--coords", ",".join(columns), "--size", "2") is None
    with pytest.raises(ValueError, match=cause):
        scarp.Interpolator(table[columns], table.t)
    with pytest.raises(ValueError, match=cause):
        scarp.dask.grid(dd.from_pandas(table, 3), coords=columns)
    assert scarp.Interpolator(table[columns], table.t, lonlat=False).scale == (1, 1, 1)


def test_planar_degrees_do_not_cross_the_date_line(tmp_path):
    table = casts(179.8)[["lon", "lat", "t"]]
    grid, _ = by_command(table, tmp_path, "--planar")
    found = scarp.Interpolator(table[["lon", "lat"]], table.t, lonlat=False).grid(size=SIZE)
    np.testing.assert_allclose(found, grid, rtol=1e-6, equal_nan=False)
