"""Each format holds the right values in the right place."""

import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from harness import ROOT, close, info, pixels, probe, report, same, save, scarp, scatter, table
from matplotlib.image import imread

EAST, NORTH = 500_000, 5_700_000
BOUNDS = f"--bounds {EAST},{NORTH},{EAST + 60},{NORTH + 40}"


def plane(x, y):
    return 100 + 0.5 * (x - EAST) - 2 * (y - NORTH)


@pytest.fixture
def tilted():
    u, v = scatter(1500)
    x, y = EAST - 20 + 100 * u, NORTH - 20 + 80 * v
    save("plane.csv", x=x, y=y, z=plane(x, y))


@pytest.mark.parametrize("registration", ["cell", "node"])
@pytest.mark.parametrize("extension", ["tif", "nc", "asc", "npy", "csv"])
def test_a_tilted_plane_at_utm_coordinates(tilted, extension, registration):
    out = f"out.{extension}"
    scarp(
        f"grid plane.csv -o {out} {BOUNDS} --res 2 --crs EPSG:32631 --registration {registration}"
    )
    inset = 1 if registration == "cell" else 0
    x, y = np.meshgrid(
        np.arange(EAST + inset, EAST + 60.5, 2), np.arange(NORTH + 40 - inset, NORTH - 0.5, -2)
    )
    if extension == "npy":
        close(np.load(out), plane(x, y), 1e-3)
        return
    close(probe(out, x.ravel(), y.ravel()), plane(x, y).ravel(), 1e-3)
    described = info(out)
    assert described["size"] == [x.shape[1], x.shape[0]]
    assert described["geoTransform"] == [x[0, 0] - 1, 2, 0, y[0, 0] + 1, 0, -2]
    if extension != "csv":
        assert "+proj=utm +zone=31 +datum=WGS84" in described["coordinateSystem"]["proj4"]
        assert described["bands"][0]["noDataValue"] == "NaN"
        assert described["bands"][0]["type"] == "Float32"
    if extension == "tif":
        assert described["metadata"][""]["AREA_OR_POINT"] == ("Area" if inset else "Point")
    if extension == "nc":
        with xr.open_dataset(out, decode_coords="all") as opened:
            same(opened.x, x[0])
            same(opened.y, y[:, 0])
            close(opened.z.values, plane(x, y), 1e-3)
            assert "UTM zone 31N" in opened.z.crs.crs_wkt
            assert opened.x.units == "m"


@pytest.mark.parametrize("extension", ["tif", "nc", "asc"])
def test_no_answer_is_nan_even_in_the_first_cell(extension):
    Path("p.csv").write_text("x,y,z\n2.5,0.5,7\n")
    scarp(f"grid p.csv -o out.{extension} --bounds 0,0,3,2 --res 1 --max-distance 0.5")
    same(pixels(f"out.{extension}"), [[np.nan] * 3, [np.nan, np.nan, 7]])


def test_text_round_trips_and_coordinates_are_tidy(points):
    grid = "--bounds 0,0,1,1 --res 0.1 --max-distance 0.03"
    for precision, kind in [("single", np.float32), ("double", np.float64)]:
        text = scarp(f"grid points.csv -o - {grid} --precision {precision}").stdout
        for out in ("out.npy", "out.asc"):
            scarp(f"grid points.csv -o {out} {grid} --precision {precision}")
        exact = np.load("out.npy")
        assert exact.dtype == kind
        assert 0 < np.isnan(exact).sum() == text.count(",nan\n")
        same(table(text).z.to_numpy(kind), exact.ravel())
        same(np.loadtxt("out.asc", kind, skiprows=6), exact)
        assert [line[:9] for line in text.split()[:3]] == ["x,y,z", "0.05,0.95", "0.15,0.95"]


@pytest.mark.parametrize(
    ("grid", "size"),
    [
        ("--bounds 0,0,0.3,0.7 --res 0.1", [3, 7]),
        ("--bounds 0,0,0.3,0.7 --res 0.1 --registration node", [4, 8]),
        ("--bounds 500000.1,5700000.2,500001.2,5700000.9 --res 0.1", [11, 7]),
        ("--bounds 0,0,1,1 --res 0.3", [4, 4]),
        ("--bounds 0,0,1,1 --res 0.5,0.25", [2, 4]),
        ("--size 7", [7, 7]),
    ],
)
def test_round_off_neither_adds_nor_drops_a_row(points, grid, size):
    assert report(f"grid points.csv -o out.npy {grid} --max-distance 1")["size"] == size


def test_default_cells_follow_the_spacing_and_keep_given_bounds(points):
    said = report("grid points.csv -o out.npy")
    assert said["size"] == [40, 40]  # 600 points are about 0.04 apart
    close(said["bounds"], [0, 0, 1, 1], 0.025)
    close(report("grid points.csv -o o.npy --bounds 0,0,0.93,2")["bounds"], [0, 0, 0.93, 2], 1e-14)


@pytest.mark.parametrize("rows", ["3,4,5\n", "0,4,5\n1,4,5\n2,4,5\n", "0,0,5\n1,1e-9,5\n"])
@pytest.mark.parametrize("extension", ["tif", "png"])
def test_points_with_no_area_still_grid(rows, extension):
    Path("p.csv").write_text("x,y,z\n" + rows)
    assert report(f"grid p.csv -o out.{extension}")["unanswered"] == 0
    if extension == "tif":
        assert (pixels("out.tif") == 5).all()


@pytest.mark.parametrize(("offset", "factor"), [(1e9, 1), (0, 1e300), (0, 1e-300)])
def test_values_that_a_float_would_spoil_are_written_as_doubles(offset, factor):
    x, y = scatter(300)
    save("p.csv", x=x, y=y, z=offset + factor * x)
    scarp("grid p.csv -o out.npy --bounds 0.2,0.2,0.8,0.8 --size 3x1")
    close((np.load("out.npy") - offset) / factor, [[0.3, 0.5, 0.7]], 1e-5)


@pytest.mark.parametrize("size", [(2100, 300), (70, 8000)])
def test_blocks_and_channels_join_up(size):
    x, y = 3 * scatter(400) - 1
    save("p.csv", x=x, y=y, a=x + 2 * y, b=3 * x - y)
    x, y = np.meshgrid(np.linspace(0, 1, size[0]), np.linspace(1, 0, size[1]))
    expected = np.array([x + 2 * y, 3 * x - y])
    grid = f"--values a,b --bounds 0,0,1,1 --size {size[0]}x{size[1]} --registration node"
    for out in ("out.tif", "out.nc", "out.npy"):
        scarp(f"grid p.csv -o {out} {grid}")
    close(np.load("out.npy"), np.moveaxis(expected, 0, -1), 2e-5)
    close(pixels("out.tif"), expected, 2e-5)
    with xr.open_dataset("out.nc") as opened:
        close(np.array([opened.a, opened.b]), expected, 2e-5)
    bands = info("out.tif")["bands"]
    assert [band["description"] for band in bands] == ["a", "b"]
    assert bands[0]["block"] == [256 if size[0] > 256 else 80, 256]


def test_a_volume_with_axes_in_different_units():
    x, y, w = 2 * scatter(3000, 3) - 0.5
    save("p.csv", x=x, y=y, depth=1000 * w, t=x + 2 * y + 4 * w)
    grid = "--coords x,y,depth --scale 1,1,0.001 --bounds 0,0,0,1,1,1000 --size 4x5x2"
    for out in ("out.nc", "out.npy", "out.csv"):
        scarp(f"grid p.csv -o {out} {grid}")
    with xr.open_dataset("out.nc") as opened:
        assert opened.t.dims == ("depth", "y", "x")
        same(opened.depth, [250, 750])
        same(opened.y, [0.9, 0.7, 0.5, 0.3, 0.1])
        close(opened.t.values, (0.004 * opened.depth + 2 * opened.y + opened.x).values, 1e-4)
        same(np.load("out.npy"), opened.t)
        same(pixels("out.nc"), opened.t)
    rows = pd.read_csv("out.csv")
    close(rows.t, rows.x + 2 * rows.y + 0.004 * rows.depth, 1e-4)
    sides = report("grid p.csv -o out.npy --coords x,y,depth --scale 1,1,0.001")["size"]
    assert sides == [20, 20, 20]


@pytest.mark.parametrize("dimensions", [1, 5])
def test_other_dimensions(dimensions):
    coords = scatter(2000, dimensions)
    np.save("p.npy", np.c_[coords.T, coords[-1]])
    bounds = ",".join(["0.3"] * dimensions + ["0.7"] * dimensions)
    columns = ",".join(map(str, range(1, dimensions + 1)))
    scarp(f"grid p.npy -o out.nc --coords {columns} --bounds {bounds} --size 2")
    with xr.open_dataset("out.nc") as opened:
        assert opened.value.shape == (2,) * dimensions
        close(opened.value.values.reshape(2, -1).mean(axis=1), [0.4, 0.6], 1e-4)


def test_netcdf_takes_any_column_name():
    Path("p.csv").write_text('x,y,m/s,crs," é ",-a\n0,0,1,2,3,4\n1,1,1,2,3,4\n')
    scarp("grid p.csv -o out.nc --values 3,4,5,6 --crs 32631")
    with xr.open_dataset("out.nc", decode_coords="all") as opened:
        found = {name: (v.long_name, v.values.max()) for name, v in opened.data_vars.items()}
    assert found == {"m_s": ("m/s", 1), "crs_2": ("crs", 2), "é": ("é", 3), "_-a": ("-a", 4)}


def test_a_bands_name_stays_text():
    name = "</Item> a&b &lt; <é>"
    Path("p.csv").write_text(f"x,y,{name}\n0,0,1\n1,1,2\n")
    scarp("grid p.csv -o out.tif")
    assert info("out.tif")["bands"][0]["description"] == name


def lightness(path):
    return imread(path)[..., :3] @ [0.2126, 0.7152, 0.0722]


def coloured_spans(path):
    """The runs of coloured pixels across the middle of a picture: maps and colour bars."""
    image = imread(path)[..., :3]
    coloured = np.ptp(image, axis=2) > 0.15
    rows = np.flatnonzero(coloured.mean(axis=1) > 0.3)
    edges = np.flatnonzero(np.diff(coloured[rows].mean(axis=0) > 0.9)) + 1
    return rows, edges.reshape(-1, 2)


def test_a_picture_is_north_up_and_true_to_scale_with_a_colour_bar(tilted):
    scarp(f"grid plane.csv -o out.png {BOUNDS}")
    rows, (left, right), (bar, _) = (spans := coloured_spans("out.png"))[0], *spans[1]
    assert (right - left, len(rows)) == (1000, 667)
    light = lightness("out.png")
    assert light[rows[0], left] < light[rows[0], right - 1] < light[rows[-1], left]
    assert (np.diff(light[rows[::10], bar + 5]) < 0).all()
    for margin in (light[:, : left - 10], light[rows[-1] + 10 :], light[:, bar + 30 :]):
        assert margin.min() < 0.5  # labels


def test_compare_draws_its_maps_side_by_side(points):
    scarp("compare points.csv -o out.png")
    coloured = np.ptp(imread("out.png")[..., :3], axis=2) > 0.15
    for row, maps in ((len(coloured) // 4, 3), (3 * len(coloured) // 4, 2)):
        widths = np.diff(np.flatnonzero(np.diff(coloured[row])))[::2]
        assert list(widths) == [500] * maps + [20]  # and the colour bar


def test_a_picture_has_the_error_beside_the_value(points):
    scarp("grid points.csv -o out.png --with error")
    spans = coloured_spans("out.png")[1]
    assert list(spans[:, 1] - spans[:, 0]) == [700, 20, 700, 20]


def test_a_picture_of_a_vast_grid_is_coarsened(points):
    said = report("grid points.csv -o out.png --bounds 0,0,1,0.01 --res 1e-5")
    assert (said["size"], said["bounds"]) == ([4000, 40], [0, 0, 1, 0.01])


def test_the_demos_sample_has_jumps_that_stay_sharp():
    awk = ["awk", "-f", ROOT / "examples/terraces.awk"]
    sample = subprocess.run(awk, capture_output=True, text=True, check=True, env={"LC_ALL": "C"})
    scarp("grid - -o out.npy --bounds 200,45,276,47 --res 2", stdin=sample.stdout)
    across_the_tank = np.load("out.npy")[0]
    close(across_the_tank[7:31], np.full(24, 46), 1e-3)
    assert max(across_the_tank[:5].max(), across_the_tank[33:].max()) < 25


@pytest.mark.parametrize(("size", "options"), [("4x2", ""), ("4x1", "--crs EPSG:28992")])
def test_gdal_places_netcdf_with_no_crs_or_one_row(points, size, options):
    scarp(f"grid points.csv -o out.nc --bounds 0,0,1,1 --size {size} {options}")
    assert info("out.nc")["geoTransform"] == [0, 0.25, 0, 1, 0, -1 / int(size[-1])]


@pytest.mark.parametrize("strays", [0, 1, 100])
def test_readings_on_a_large_offset_keep_their_digits(strays):
    x, y = scatter(2000)
    z = 979812 + x / 20
    x[:strays], z[:strays] = 3 + x[:strays], 0
    save("p.csv", x=x, y=y, z=z)
    scarp("grid p.csv -o out.tif --bounds 0,0,1,1 --size 4x2")
    close(pixels("out.tif"), [979812 + (np.arange(4) + 0.5) / 80] * 2, 1e-6)


def test_floats_stay_where_they_lose_nothing():
    x, y = scatter(2000)
    for z in (290 + 10 * x, np.round(3000 * (x > 0.5) + y, 2), np.sin(9 * x) * y):
        save("p.csv", x=x, y=y, z=z)
        assert report("grid p.csv -o out.npy --size 4")["precision"] == "single"
        assert np.load("out.npy").dtype == np.float32
