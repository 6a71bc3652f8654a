"""Python, Dask and the command choose the same columns and the same extent."""

import json
import os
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
