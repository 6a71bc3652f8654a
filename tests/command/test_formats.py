"""How a raster is stored: --align, --type, --nodata, --compress, --cog, --shade, CF and VTK."""

import shutil
import signal
from pathlib import Path
from xml.etree import ElementTree

import netCDF4
import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from harness import (
    cells_of,
    close,
    files,
    info,
    limits,
    report,
    same,
    save,
    scarp,
    scatter,
    start,
    table,
    tool,
    wait_until,
)
from matplotlib.image import imread

ROW = "grid row.csv --bounds 0,0,4,1 --res 1 --max-distance 0.1"


def save_row(*values):
    """Values at the centres of the first cells of ROW."""
    save("row.csv", x=0.5 + np.arange(len(values)), y=0.5, z=values)


def read_vti(path):
    """The image's attributes, and its arrays by name."""
    head, raw = Path(path).read_bytes().split(b'<AppendedData encoding="raw">\n_', 1)
    assert raw.endswith(b"</AppendedData>\n</VTKFile>\n")
    image = ElementTree.fromstring(head + b"</VTKFile>").find("ImageData")
    place = {name: np.array(text.split(), float) for name, text in image.attrib.items()}
    shape = place["WholeExtent"][:0:-2].astype(int) + 1
    arrays = {}
    for array in image.iter("DataArray"):
        first = int(array.get("offset")) + 8
        end = first + int(np.frombuffer(raw[first - 8 : first], np.uint64)[0])
        values = np.frombuffer(raw[first:end], array.get("type").lower())
        arrays[array.get("Name")] = values.reshape(shape)
    return place, arrays


@pytest.mark.parametrize(("registration", "inset"), [("cell", 0), ("node", 0.05)])
def test_aligned_sheets_fit_cell_for_cell(registration, inset):
    x, y = 10 * scatter(4000) + [[500000.03], [5700000.07]]
    for name, kept in [("west", x < 500006.5), ("east", x > 500003.5)]:
        save("p.csv", x=x[kept], y=y[kept], z=np.sin(x[kept]) + (y[kept] > 5700005))
        scarp(f"grid p.csv -o {name}.tif --res 0.1 --align --registration {registration}")
    for name, west in [("west.tif", 500000), ("east.tif", 500003.5)]:
        with rasterio.open(name) as opened:
            close(opened.transform[:6], [0.1, 0, west - inset, 0, -0.1, 5700010.1 + inset], 1e-9)
    close(cells_of("west.tif")[:, 47:53], cells_of("east.tif")[:, 12:18], 1e-4)


@pytest.mark.parametrize(
    ("options", "bounds"),
    [
        ("--bounds -0.25,0.15,0.7,0.61 --res 0.1", [-0.3, 0.1, 0.7, 0.7]),
        ("--bounds 0.3,0.3,0.3,0.6 --res 0.3", [0.3, 0.3, 0.6, 0.6]),
        ("--bounds 0.01,0,0.99,1", [0, 0, 1, 1]),
    ],
)
def test_align_widens_the_bounds(points, options, bounds):
    assert report(f"grid points.csv -o out.npy --align {options}")["bounds"] == bounds


@pytest.mark.parametrize(
    ("options", "kind", "expected"),
    [
        ("--type int16", "int16", [-3, 0, 1201, -32768]),
        ("--type int32 --nodata -1 --limits -2.7,1200.6", "int32", [-2, 0, 1200, -1]),
        ("--nodata -9999", "float32", [-2.75, -0.25, 1200.75, -9999]),
        ("--nodata 1e300", "float64", [-2.75, -0.25, 1200.75, 1e300]),
    ],
)
def test_types_and_nodata(options, kind, expected):
    save_row(-2.75, -0.25, 1200.75)
    for extension in ("tif", "nc", "npy", "asc", "vti"):
        scarp(f"{ROW} -o out.{extension} {options}")
    with rasterio.open("out.tif") as opened:
        assert (opened.dtypes, opened.nodata) == ((kind,), expected[-1])
    with xr.open_dataset("out.nc", mask_and_scale=False) as opened:
        assert opened.z._FillValue == expected[-1]
        same(opened.z.actual_range, expected[::2])
        stored = [opened.z.values, np.load("out.npy"), read_vti("out.vti")[1]["z"]]
    assert [array.dtype for array in stored] == [kind] * 3
    words = Path("out.asc").read_text().split()
    assert float(words[-5]) == expected[-1]
    assert ("." in words[-4]) == ("float" in kind)
    listed = table(scarp(f"{ROW} -o - {options}").stdout).z
    for found in (*stored, cells_of("out.tif"), np.array(words[-4:], float), listed):
        same(np.ravel(found), expected)


def test_a_nodata_that_floats_round_is_tagged_as_rounded():
    save_row(1, 2)
    scarp(f"{ROW} -o out.tif --nodata -3.4e38")
    assert "STATISTICS_VALID_PERCENT=50" in tool("gdalinfo -stats out.tif")


def test_int32_keeps_digits_that_a_float_would_lose():
    save_row(0, 2**24 + 1, 2**31 - 1)
    scarp(f"{ROW} -o out.npy --type int32 --missing none")
    same(np.load("out.npy")[0, :3], [0, 2**24 + 1, 2**31 - 1])


@pytest.mark.parametrize(
    ("value", "options", "message"),
    [
        (32767.6, "--type int16", "z at 1.5, 0.5 is 32768, which int16 cannot hold"),
        (-3e9, "--type int32", "which int32 cannot hold"),
        (3e39, "--type float32", "which float32 cannot hold"),
        (-32767.7, "--type int16", "is -32768, which would be read as no data"),
        (0.2, "--type int32 --nodata 0", "is 0, which would be read as no data"),
        (5, "--nodata 5", "is 5, which would be read as no data"),
    ],
)
def test_a_value_that_cannot_be_stored(value, options, message):
    save_row(1, value)
    assert message in scarp(f"{ROW} -o out.tif {options}", status=1).stderr
    assert files() == ["row.csv"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("tif --type int16 --nodata 40000", "int16 cannot hold --nodata 40000"),
        ("tif --type int32 --nodata 0.5", "int32 cannot hold"),
        ("tif --type int32 --nodata nan", "int32 cannot hold"),
        ("tif --type float32 --nodata 1e39", "float32 cannot hold"),
        ("tif --nodata inf", "a finite number"),
        ("tif --shade", "--shade is for a picture"),
        ("tif --align --size 9", "not both"),
        ("nc --cog", "--cog is for .tif"),
        ("asc --compress deflate", "--compress is for .tif and .nc"),
        ("png --nodata 0", "does not apply to a picture"),
    ],
)
def test_options_that_do_not_suit(options, message):
    assert message in scarp(f"grid absent.csv -o out.{options}", status=2).stderr


@pytest.mark.parametrize("kind", ["float32", "int16"])
def test_compression_loses_nothing(kind):
    x, y = scatter(50)
    save("p.csv", x=x, y=y, a=900 * x, b=900 * y)
    grid = f"grid p.csv --values a,b --size 300x270 --method shepard --type {kind}"
    scarp(f"{grid} -o plain.tif")
    expected = cells_of("plain.tif")
    for out, codec in [("a.tif", "deflate"), ("b.tif", "zstd"), ("c.nc", "deflate")]:
        scarp(f"{grid} -o {out} --compress {codec}")
        assert Path(out).stat().st_size < 0.8 * 2 * 300 * 270 * np.dtype(kind).itemsize
    same(cells_of("a.tif"), expected)
    same(cells_of("b.tif"), expected)
    with rasterio.open("b.tif") as opened:
        assert opened.profile["compress"] == "zstd"
    with xr.open_dataset("c.nc") as opened:
        same([opened.a, opened.b], expected)


def test_netcdf_with_zstd_is_written_or_refused(points):
    try:
        scarp("grid points.csv -o out.nc --compress zstd")
    except AssertionError as refusal:
        assert "lacks zstd; give --compress deflate" in str(refusal)
        assert files() == ["points.csv"]
    else:
        assert "Band 1" in tool("gdalinfo -stats out.nc")


@pytest.mark.parametrize("crs", ["EPSG:7415", "'+proj=eqearth'"])
def test_a_cloud_optimised_geotiff(points, crs):
    grid = f"grid points.csv --size 1100x20 --crs {crs} --nodata -9 --max-distance 0.03"
    scarp(f"{grid} -o plain.tif")
    scarp(f"{grid} -o out.tif --cog")
    assert not list(Path().glob(".scarp*"))
    with rasterio.open("plain.tif") as plain, rasterio.open("out.tif") as cog:
        structure = cog.tags(ns="IMAGE_STRUCTURE")
        assert (structure["LAYOUT"], structure["COMPRESSION"]) == ("COG", "DEFLATE")
        assert (cog.overviews(1), cog.descriptions, cog.nodata) == ([2, 4], ("z",), -9)
        assert plain.crs
        assert (cog.crs, cog.transform) == (plain.crs, plain.transform)
    same(cells_of("out.tif"), cells_of("plain.tif"))


@pytest.mark.parametrize("out", ["tif --cog", "nc --compress deflate", "vti"])
def test_a_full_disk_leaves_nothing(points, out):
    line = f"grid points.csv --size 600x100 -o out.{out}"
    scarp(line)
    written = Path(f"out.{out.split()[0]}")
    size = written.stat().st_size
    written.unlink()
    for room in (size // 2, size - 20):
        assert "too large" in scarp(line, status=1, preexec_fn=limits(file_size=room)).stderr
        assert files() == ["points.csv"]


def test_an_interrupt_during_the_overviews_leaves_nothing(points):
    running = start("grid points.csv -o out.tif --cog --size 2000 --max-distance 0.001")
    wait_until(lambda: list(Path().glob(".scarp-*/*.ovr.tmp")) or running.poll() is not None)
    running.send_signal(signal.SIGINT)
    running.communicate()
    assert [name for name in files() if name != "out.tif"] == ["points.csv"]  # it may have won


def test_shading_lights_the_north_west_and_leaves_level_ground():
    x, y = scatter(3000)
    save("p.csv", x=x, y=y, z=1e-6 * np.maximum(0.3 - np.hypot(x - 0.5, y - 0.5), 0))
    for name, option in [("flat", ""), ("shaded", "--shade")]:
        scarp(f"grid p.csv -o {name}.png --bounds 0,0,1,1 --size 100 {option}")
    change = (imread("shaded.png") - imread("flat.png"))[..., :3].sum(axis=2)
    rows, columns = np.nonzero(abs(change) > 0.03)
    assert 550 < np.ptp(rows) < 700
    row, column = (rows.min() + rows.max()) // 2, (columns.min() + columns.max()) // 2
    assert change[row - 100, column - 100] > 0 > change[row + 100, column + 100]


def test_a_vtk_image_of_a_volume():
    x, y, w = 20 * scatter(2000, 3) - 5
    save("p.csv", x=x, y=y, w=w, **{'a<"&': x + 2 * y + 4 * w, "b": -y})
    scarp("grid p.csv -o out.vti --coords x,y,w --values 4,5 --bounds 0,2,4,8,8,5 --size 4x6x2")
    place, arrays = read_vti("out.vti")
    same(place["Origin"], [1, 2.5, 4.25])
    same(place["Spacing"], [2, 1, 0.5])
    w, y, x = np.mgrid[4.25:5:0.5, 2.5:8, 1:8:2]
    close(arrays['a<"&'], x + 2 * y + 4 * w, 1e-3)
    close(arrays["b"], -y, 1e-3)


def test_a_vtk_image_of_several_blocks_and_frames():
    x, y = 3 * scatter(100) - 1
    save("p.csv", x=x, y=y, t=np.arange(100) % 2, z=y + np.arange(100) % 2)
    grid = "grid p.csv --time t --size 1100x1000 --method shepard --radius 0.1"
    scarp(f"{grid} -o out.vti")
    scarp(f"{grid} -o out.npy")
    arrays = read_vti("out.vti")[1]
    found = np.concatenate([arrays["z 0"], arrays["z 1"]])[:, ::-1]
    close(np.nan_to_num(found), np.nan_to_num(np.load("out.npy")), 1e-4)


@pytest.mark.parametrize(
    ("crs", "name"),
    [
        ("EPSG:32631", "transverse_mercator"),
        ("EPSG:2263+6360", "lambert_conformal_conic"),
        ("EPSG:5070", "albers_conical_equal_area"),
        ("EPSG:3035", "lambert_azimuthal_equal_area"),
        ("EPSG:3031", "polar_stereographic"),
        ("EPSG:3857", "mercator"),
    ],
)
def test_the_cf_parameters_alone_give_the_projection(points, crs, name):
    scarp(f"grid points.csv -o out.nc --size 4 --crs {crs}")
    with netCDF4.Dataset("out.nc") as opened:
        assert opened["crs"].grid_mapping_name == name
        assert "comment" not in opened["crs"].ncattrs()
        attributes = vars(opened["crs"])
    exact = pyproj.CRS(attributes.pop("crs_wkt")).to_2d()
    del attributes["spatial_ref"]
    metres = exact.axis_info[0].unit_conversion_factor  # pyproj takes the unit to be the metre
    attributes["false_easting"] *= metres
    place = pyproj.Proj(exact)(3e5, 2e5, inverse=True)
    expected = np.multiply(pyproj.Proj(exact)(*place), metres)
    close(pyproj.Proj(pyproj.CRS.from_cf(attributes))(*place), expected, 1e-3)


@pytest.mark.parametrize("registration", ["cell", "node"])
def test_netcdf_has_what_a_cf_checker_and_gmt_ask_for(points, registration):
    scarp(
        "grid points.csv -o out.nc --crs 28992 --bounds 0,0,1,1 --res 0.25 --max-distance 0.02 "
        f"--registration {registration}"
    )
    with xr.open_dataset("out.nc") as opened:
        assert {"title", "history", "Conventions"} <= opened.attrs.keys()
        assert "actual_range" not in opened.x.attrs  # CF would want the centres, and GMT the edges
        assert opened.crs.grid_mapping_name == "stereographic"
        assert "crs_wkt is exact" in opened.crs.comment
        extremes = [opened.z.min(), opened.z.max()]
        same(opened.z.actual_range, extremes)
    assert "+proj=sterea" in info("out.nc")["coordinateSystem"]["proj4"]
    if shutil.which("gmt"):
        said = np.array(tool("gmt grdinfo -Cn -o0:5,10 out.nc").split(), float)
        close(said, [0, 1, 0, 1, *extremes, registration == "cell"], 1e-7)


def test_netcdf_marks_a_depth_and_gives_no_range_of_nothing():
    x, y, depth = scatter(50, 3)
    save("p.csv", x=x, y=y, depth=depth, t=x)
    scarp("grid p.csv -o out.nc --coords x,y,depth --crs 32631 --max-distance 1e-9")
    with xr.open_dataset("out.nc") as opened:
        assert (opened.depth.positive, opened.depth.units, opened.depth.axis) == ("down", "m", "Z")
        assert "actual_range" not in opened.t.attrs
