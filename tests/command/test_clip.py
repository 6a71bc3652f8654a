"""--clip and --to-crs, held against GDAL's own programs."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from harness import cells_of, close, files, same, save, scarp, scatter, tool
from scipy.spatial import ConvexHull

GRID = "grid utm.csv --crs 32631 --bounds 500000,5700000,500100,5700080"


@pytest.fixture(autouse=True)
def utm(in_empty_folder):
    u, v = scatter(300)
    save("utm.csv", x=500000 + 100 * u, y=5700000 + 80 * v, z=np.sin(3 * u) + (v > 0.5))


def box(west, south, east, north, origin=(500000, 5700000)):
    corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    return np.add(corners, origin).tolist()


def save_shapes(path, *shapes, code=32631):
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}}
        for kind, coordinates in shapes
    ]
    crs = {"type": "name", "properties": {"name": f"EPSG:{code}"}}
    Path(path).write_text(
        json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})
    )


@pytest.mark.parametrize("moved", ["site.gpkg -t_srs EPSG:4326", "site.shp -t_srs EPSG:28992"])
def test_holes_parts_and_another_crs(moved):
    parts = [[box(10, 10, 50, 70), box(20, 20, 30, 40)], [box(40, 60, 90, 100)]]
    save_shapes("site.json", ("MultiPolygon", parts), ("Polygon", [box(70, 0, 80, 10)]))
    tool(f"ogr2ogr {moved} site.json")
    scarp(f"{GRID} -o whole.npy --res 10")
    scarp(f"{GRID} -o out.npy --res 10 --clip {moved.split()[0]}")
    inside = np.zeros((8, 10), bool)
    inside[1:7, 1:5] = inside[:2, 4:9] = inside[7, 7] = True
    inside[4:6, 2] = False
    same(np.load("out.npy"), np.where(inside, np.load("whole.npy"), np.nan))


def test_a_clip_across_blocks():
    save_shapes("site.json", ("Polygon", [box(99, 1, 99.5, 2)]), ("LineString", box(0, 0, 9, 9)))
    scarp(f"{GRID} -o out.npy --size 1000x1600 --method shepard --radius 15 --clip site.json")
    inside = np.zeros((1600, 1000), bool)
    inside[1560:1580, 990:995] = True
    same(~np.isnan(np.load("out.npy")), inside)


@pytest.mark.parametrize("mask", ["mask.tif --type int16", "mask.nc --to-crs 4326 --size 300"])
def test_a_rasters_valid_cells(mask):
    scarp(f"grid utm.csv --crs 32631 --max-distance 3 -o {mask}")
    name = mask.split()[0]
    scarp(f"{GRID} -o out.tif --res 2 --clip {name}")
    warp = "-et 0 -t_srs EPSG:32631 -te 500000 5700000 500100 5700080 -tr 2 2"
    tool(f"gdalwarp -q {warp} -ot Float32 -dstnodata nan {name} warped.tif")
    blank = np.isnan(cells_of("out.tif"))
    assert 0.1 < blank.mean() < 0.9
    same(blank, np.isnan(cells_of("warped.tif")))


def test_the_hull():
    scarp(f"{GRID} -o out.csv --res 1 --clip hull")
    cells, points = pd.read_csv("out.csv"), pd.read_csv("utm.csv")[["x", "y"]]
    sides = ConvexHull(points).equations
    outside = np.any([a * cells.x + b * cells.y + c > 0 for a, b, c in sides], axis=0)
    assert outside.any()
    same(cells.z.isna(), outside)


def test_a_centre_on_the_hull_is_inside():
    save("p.csv", x=[0, 2, 0], y=[0, 0, 2], z=1)
    scarp("grid p.csv -o out.npy --res 1 --registration node --clip hull")
    same(np.load("out.npy"), [[1, np.nan, np.nan], [1, 1, np.nan], [1, 1, 1]])


def test_clips_across_the_date_line_and_through_a_volume():
    save("p.csv", lon=[178, -178, -178, 178], lat=[0, 0, 1, 1], depth=[0, 9, 0, 9], z=1)
    save_shapes("site.json", ("Polygon", [box(-180, 0, -179, 1, (0, 0))]), code=4326)
    grid = "grid p.csv -o out.npy --values z"
    scarp(f"{grid} --bounds 177,0,-177,1 --res 1 --clip hull")
    same(np.isnan(np.load("out.npy")), [[1, 0, 0, 0, 0, 1]])
    scarp(f"{grid} --coords lon,lat,depth --size 4x1x2 --clip site.json")
    same(np.isnan(np.load("out.npy")), [[[1, 1, 0, 1]]] * 2)


@pytest.mark.parametrize(
    ("shape", "code", "message"),
    [
        (("Polygon", [box(200, 0, 300, 80)]), 32631, "holds no cell's centre"),
        (("Polygon", [box(0, 0, 1, 1)]), 32631, "holds no cell's centre"),
        (("Polygon", [box(0, 0, 100, 80)]), 4326, "cannot reproject it"),
        (("Point", [500010, 5700010]), 32631, "has no polygons"),
    ],
)
def test_a_clip_that_cannot_work(shape, code, message):
    save_shapes("site.json", shape, code=code)
    done = scarp(f"{GRID} -o - --res 10 --clip site.json", status=1)
    assert message in done.stderr
    assert not done.stdout


def test_the_clip_is_an_input():
    assert "--clip absent.shp: cannot open" in scarp(f"{GRID} -o - --clip absent.shp", 1).stderr
    scarp(f"{GRID} -o mask.tif")
    assert "would be lost" in scarp(f"{GRID} -o mask.tif --clip mask.tif", status=2).stderr


@pytest.mark.parametrize(("code", "res"), [(28992, 5), (4326, 0.0001)])
def test_to_crs_agrees_with_ogr2ogr(code, res):
    columns = "-oo X_POSSIBLE_NAMES=x -oo Y_POSSIBLE_NAMES=y -oo KEEP_GEOM_COLUMNS=NO"
    move = f"-s_srs EPSG:32631 -t_srs EPSG:{code} -oo AUTODETECT_TYPE=YES"
    tool(f"ogr2ogr moved.gpkg utm.csv {move} {columns}")
    scarp(f"grid moved.gpkg -o theirs.tif --res {res} --align")
    said = scarp(f"grid utm.csv --crs 32631 --to-crs {code} -o out.tif --res {res} --align").stderr
    assert f"reprojected to EPSG:{code}" in said
    with rasterio.open("out.tif") as ours, rasterio.open("theirs.tif") as theirs:
        assert (ours.transform, ours.crs.to_epsg()) == (theirs.transform, code)
    close(cells_of("out.tif"), cells_of("theirs.tif"), 1e-5)


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--to-crs 28992", 1, "name it with --crs"),
        ("--crs 32631 --to-crs EPSG:1", 2, "--to-crs 'EPSG:1' is no reference system"),
        ("--crs 32631 --to-crs '+proj=longlat +R=3396190'", 1, "cannot reproject"),
        ("--crs 32631 --to-crs '+proj=ortho +lat_0=-60 +datum=WGS84'", 1, "no point has a place"),
        ("--crs EPSG:32631+3855 --to-crs 7415", 1, "heights are not converted"),
        ("--crs 32631 --to-crs 28992 --like utm.csv", 2, "not both"),
    ],
)
def test_a_crs_that_cannot_be_reached(options, status, message):
    assert message in scarp(f"grid utm.csv -o out.tif {options}", status=status).stderr
    assert files() == ["utm.csv"]
