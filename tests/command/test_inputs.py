"""What the inputs say of their place, as the result shows it."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray
from harness import SANITIZED, close, exact_transform, info, same, save, scarp, table, tool

once = pytest.mark.skipif(SANITIZED, reason="each run loads GDAL")
X, Y = (a.ravel() for a in np.meshgrid(np.arange(4.0), np.arange(3.0)))


def layer(name, crs, east=500000, north=4100000, field="height"):
    """A GeoJSON layer of 12 points, with `crs` as the end of an OGC name."""
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [east + x, north + y]},
            "properties": {field: x + y},
        }
        for x, y in zip(X, Y, strict=True)
    ]
    parts = [f"crs:EPSG::{code}" for code in crs.split("+")]
    urn = "urn:ogc:def:" + (parts[0] if len(parts) == 1 else "crs," + ",".join(parts))
    members = {"crs": {"type": "name", "properties": {"name": urn}}, "features": features}
    Path(name).write_text(json.dumps({"type": "FeatureCollection", **members}))
    return name


@once
@pytest.mark.parametrize(
    ("one", "other", "cause"),
    [
        ("26915+5703", "26915+6360", "unit of height"),
        ("26915+5703", "26915+5773", "vertical system"),
        ("26915+5703", "26916+5703", "horizontal system"),
        ("26915", "26915+6360", "heights in feet"),
    ],
)
def test_systems_that_differ_are_not_joined(one, other, cause):
    files = [layer("a.json", one), layer("b.json", other, north=4100003)]
    assert cause in scarp(f"grid {' '.join(files)} -o -", status=1).stderr


def test_the_fullest_of_systems_that_agree_is_kept():
    files = layer("a.json", "26915"), layer("b.json", "26915+5703", north=4100003)
    assert "EPSG:26915+5703" in scarp(f"grid {' '.join(files)} -o o.tif").stderr


@once
def test_degrees_are_not_joined_to_a_projection():
    save("named.csv", lon=X, lat=Y, height=X)
    save("plain.csv", x=X, y=Y, height=X)
    layer("a.json", "26915")
    assert "has longitude and latitude" in scarp("grid named.csv a.json -o -", status=1).stderr
    assert "seems to be in degrees" in scarp("grid a.json plain.csv -o -", status=1).stderr


@once
def test_layers_of_other_quantities_are_not_joined():
    files = layer("a.json", "4326", 0, 50, "temp"), layer("b.json", "4326", 5, 50, "rain")
    done = scarp(f"grid {' '.join(files)} -o -", status=1)
    assert "'rain' where the first file has 'temp'" in done.stderr


@once
def test_queries_and_points_of_which_only_one_has_a_system():
    save("utm.csv", x=500000 + X, y=4100000 + Y, z=X)
    save("degrees.csv", lon=X, lat=Y, z=X)
    layer("wgs.json", "4326", 0, 50)
    layer("utm.json", "26915")
    assert "--crs" in scarp("sample utm.csv --at wgs.json", status=1).stderr
    assert "is a latitude" in scarp("sample degrees.csv --at utm.csv", status=1).stderr
    close(table(scarp("sample utm.csv --at utm.json").stdout)["z"], X, 1e-5)


def test_heights_keep_their_own_vertical_system():
    save("p.csv", x=500000 + X, y=4100000 + Y, z=X)
    scarp("grid p.csv --crs EPSG:32633+5773 -o like.tif")
    scarp("grid p.csv --crs EPSG:32633+6360 --like like.tif -o out.tif")
    wkt = info("out.tif")["coordinateSystem"]["wkt"]
    assert "NAVD88 height (ftUS)" in wkt
    assert "EGM96" not in wkt


@once
def test_lengths_on_another_planet():
    save("p.csv", lon=[0], lat=[0], z=[1])
    save("at.csv", lon=[0.99, 1.01], lat=[0, 0])
    degree = 3396190 * np.pi / 180
    done = scarp(
        f"sample p.csv --at at.csv --crs '+proj=longlat +R=3396190' --max-distance {degree}"
    )
    same(table(done.stdout)["z"], [1, np.nan])


def test_like_a_netcdf_grid_with_x_first():
    grid = xarray.DataArray(
        np.zeros((4, 3)), {"x": 10.0 * np.arange(4), "y": [5.0, 7, 9]}, name="t"
    )
    grid.to_netcdf("even.nc")
    grid.assign_coords(y=[5.0, 7, 12]).to_netcdf("uneven.nc")
    save("p.csv", x=10 * X, y=5 + 2 * Y, z=X)
    scarp("grid p.csv --like even.nc -o out.tif")
    assert exact_transform("out.tif") == [-5, 10, 0, 10, 0, -2]
    assert "sample --at" in scarp("grid p.csv --like uneven.nc -o out.tif", status=1).stderr


@once
def test_our_own_netcdf_is_read_back():
    save("p.csv", **{"Easting (m)": 500000 + X, "Northing (m)": 4100000 + Y, "T: air": X, "a/b": Y})
    scarp("grid p.csv --values 3,4 --crs EPSG:32633 --res 1 --registration node -o a.nc")
    done = scarp("edges a.nc --values a/b")
    close(table(done.stdout)["a_b"], Y[::-1], 1e-5)
    assert "EPSG:32633" in done.stderr
    scarp("grid p.csv --values 3 --like a.nc -o out.tif")
    assert exact_transform("out.tif") == [499999.5, 1, 0, 4100002.5, 0, -1]


def test_a_section_through_time():
    days = np.datetime64("2024-03-01") + 100 * X.astype(int)
    save("p.csv", date=days, depth=Y, temp=X + Y)
    line = "grid p.csv --coords date,depth --size 4x3 --registration node"
    assert "--scale 0.00666667,1" in scarp(f"{line} -o out.nc").stderr
    with xarray.open_dataset("out.nc") as section:
        same(section["date"], days[:4])
        close(section["temp"].sortby("depth").values.ravel(), X + Y, 1e-5)
    assert table(scarp(f"{line} -o -").stdout)["date"][1] == "2024-06-09T00:00:00Z"


def test_the_summary_says_when_columns_are_taken_in_order():
    save("p.csv", a=X, b=Y, c=X)
    save("q.csv", x=X, y=Y, c=X)
    assert "in the order of the columns" in scarp("edges p.csv").stderr
    assert "in the order" not in scarp("edges q.csv").stderr


@once
def test_measures_of_a_shapefile():
    Path("p.csv").write_text('WKT,id\n"LINESTRING M (0 0 7,1 0 8,0 1 9)",1\n')
    tool("ogr2ogr -dim XYM p.shp p.csv")
    same(table(scarp("edges p.shp --values m").stdout)["m"], [7, 8, 9])


@once
def test_a_crs_in_another_unit_than_the_columns():
    save("p.csv", x_km=500 + X, y_km=4100 + Y, z=X)
    assert "is in kilometres" in scarp("grid p.csv --crs EPSG:32633 -o o.tif", status=1).stderr
