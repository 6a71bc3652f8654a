"""The sphere, reference systems and --like."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from harness import (
    close,
    exact_transform,
    info,
    pixels,
    probe,
    report,
    same,
    save,
    scarp,
    scatter,
    table,
    tool,
)


def on_sphere(longitude, latitude):
    lon, lat = np.radians([longitude, latitude])
    return np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def to_degrees(x, y, z):
    return np.degrees([np.arctan2(y, x), np.arcsin(z)])


def transform(source, target, x, y):
    places = "".join(f"{a:.17g} {b:.17g}\n" for a, b in zip(x, y, strict=True))
    moved = tool(f"gdaltransform -output_xy -s_srs {source} -t_srs {target}", places)
    return np.array(moved.split(), float).reshape(-1, 2).T


def test_the_date_line_and_the_pole_are_like_the_equator():
    given, asked = 20 * scatter(1500) - 10, 16 * scatter(300, seed=2) - 8
    values, truth = (np.sin(p[0] / 4) * np.cos(p[1] / 5) for p in (given, asked))
    turns = [lambda x, y, z: (x, y, z), lambda x, y, z: (-x, -y, z), lambda x, y, z: (-z, y, x)]
    errors = []
    for turn in turns:
        lon, lat = to_degrees(*turn(*on_sphere(*given)))
        save("p.csv", lon=lon, lat=lat, z=values)
        lon, lat = to_degrees(*turn(*on_sphere(*asked)))
        save("at.csv", lon=lon % 360, lat=lat)
        errors.append(np.abs(table(scarp("sample p.csv --at at.csv").stdout).z - truth).mean())
    assert errors[0] < 1e-3
    close(np.array(errors) / errors[0], [1, 1, 1], 0.05)


@pytest.mark.parametrize(
    ("west", "wrap_at", "expected"),
    [(170, 180, 170), (170, 360, 170), (-10, 360, -10), (245, 360, 245), (-115, 180, -115)],
)
def test_the_extent_takes_the_short_way_round(west, wrap_at, expected):
    u, v = scatter(800)
    save("p.csv", lon=(west + 20 * u - wrap_at) % 360 + wrap_at - 360, lat=10 * v, z=u)
    said = report("grid p.csv -o out.tif --res 0.5")
    assert said["lonlat"]
    close(said["bounds"], [expected, 0, expected + 20, 10], 0.2)
    east = np.array([2, 9.7, 10.3, 18])
    close(probe("out.tif", expected + east, [5] * 4), east / 20, 0.015)
    assert info("out.tif")["coordinateSystem"]["wkt"].endswith('ID["EPSG",4326]]')


def test_bounds_cross_the_date_line():
    u, v = scatter(800)
    save("p.csv", longitude=(340 + 40 * u) % 360 - 180, latitude=20 * v - 10, z=40 * u)
    scarp("grid p.csv -o out.nc --bounds 170,-5,-170,5 --res 5")
    with xr.open_dataset("out.nc") as opened:
        same(opened.longitude, [172.5, 177.5, 182.5, 187.5])
        assert (opened.longitude.units, opened.latitude.units) == ("degrees_east", "degrees_north")
        close(opened.z.values, [[12.5, 17.5, 22.5, 27.5]] * 2, 0.02)


@pytest.mark.parametrize("grid", ["", "--res 7", "--res 7 --registration node"])
def test_a_grid_round_the_pole_stops_at_it(grid):
    u, v = scatter(800)
    save("p.csv", lon=360 * u - 180, lat=90 - 20 * v, z=v)
    said = report(f"grid p.csv -o out.npy {grid}")
    assert said["unanswered"] == 0
    close(said["bounds"][::2], [-180, 180], 7)
    assert said["bounds"][1] <= 90 - 20 * v.max() < said["bounds"][3] <= 90


@pytest.mark.parametrize(
    ("header", "options", "sphere"),
    [
        ("x,y", "", False),
        ("x,y", "--lonlat", True),
        ("x,y", "--crs EPSG:4326", True),
        ("x,y", "--crs EPSG:4326 --planar", False),
        ("Longitude,Latitude", "", True),
        ("lon,lat", "--planar", False),
        ("lon,lat", "--crs EPSG:28992 --planar", False),
    ],
)
def test_the_sphere_is_chosen_and_measured_in_metres(header, options, sphere):
    Path("p.csv").write_text(f"{header},z\n0,60,5\n")
    Path("at.csv").write_text(f"{header}\n1,60\n2,60\n")  # 56 and 111 km away
    found = table(scarp(f"sample p.csv --at at.csv --max-distance 60000 {options}").stdout)
    same(found.z, [5, np.nan if sphere else 5])


def test_degrees_in_a_projected_crs_are_refused():
    Path("p.csv").write_text("lon,lat,z\n4,52,1\n5,53,2\n")
    assert "--planar" in scarp("grid p.csv -o out.tif --crs EPSG:28992", status=1).stderr


@pytest.mark.parametrize("west", [10, 179.9])
def test_degrees_with_a_depth_are_measured_in_metres(west):
    east, north, depth = scatter(300, 3) * [[0.3], [0.2], [100]]
    save("p.csv", lon=(west + east + 180) % 360 - 180, lat=60 + north, depth=depth, t=depth)
    size = report("grid p.csv -o out.nc --coords lon,lat,depth")["size"]
    assert 4 <= min(size) <= max(size) < 100
    # From a lone cast, 0.01 degrees are 556 m to the east and 1112 m to the north.
    Path("p.csv").write_text(f"lon,lat,depth,t\n{west},60,0,1\n{west},60,10,1\n")
    Path("at.csv").write_text(
        f"lon,lat,depth\n{west - 359.99},60,0\n{west},60.01,0\n{west},60,700\n"
    )
    done = scarp("sample p.csv --at at.csv --coords lon,lat,depth --max-distance 600")
    same(table(done.stdout).t, [1, np.nan, np.nan])


@pytest.mark.parametrize(("third", "north"), [("depth", 70), ("depth_km", 51), ("day", 51)])
def test_degrees_that_cannot_become_metres_need_a_scale(third, north):
    Path("p.csv").write_text(f"lon,lat,{third},t\n10,50,0,1\n11,{north},100,2\n")
    line = f"grid p.csv -o out.nc --coords lon,lat,{third}"
    assert "--scale" in scarp(line, status=1).stderr
    scarp(f"{line} --scale 1,1,0.01")


@pytest.mark.parametrize("names", [("density", "enthalpy"), ("x", "y")])
def test_axes_in_unlike_units_need_a_scale(names):
    a, b = scatter(200)
    save("p.csv", **{names[0]: a, names[1]: 3000 * b}, v=np.sin(3 * a) + b)
    for line in ("grid p.csv -o out.npy", "sample p.csv --at p.csv"):
        assert "--scale 1,0.00033" in scarp(line, status=1).stderr
        scarp(f"{line} --scale 1,0.00033")


def test_a_road_is_no_pair_of_unlike_axes():
    x, y = scatter(200)
    save("p.csv", x=3000 * x, y=y, z=np.sin(9 * x))
    scarp("grid p.csv -o out.npy")


@pytest.mark.parametrize(
    ("bounds", "status"),
    [("3,3,4,4", 1), ("-3,0,-2,1", 1), ("1.01,0,2,1", 0), ("0.5,0.5,0.501,0.501", 0)],
)
def test_bounds_that_no_point_is_near_are_refused(points, bounds, status):
    scarp(f"grid points.csv -o out.npy --size 4 --bounds {bounds}", status)
    for blanks in ("--max-distance 0.5", "--radius 0.1"):
        scarp(f"grid points.csv -o out.npy --size 4 --bounds {bounds} {blanks}")


def test_bounds_are_near_across_the_date_line():
    Path("p.csv").write_text("lon,lat,z\n245,20,1\n250,25,2\n255,30,3\n")
    scarp("grid p.csv -o out.npy --bounds -115,20,-105,30")
    assert "no point is near" in scarp("grid p.csv -o out.npy --bounds 105,20,115,30", 1).stderr


def make_raster(geotransform, system="", size=(30, 20)):
    Path("like.vrt").write_text(
        f'<VRTDataset rasterXSize="{size[0]}" rasterYSize="{size[1]}"><SRS>{system}</SRS>'
        f"<GeoTransform>{','.join(map(repr, geotransform))}</GeoTransform>"
        '<VRTRasterBand dataType="Byte" band="1"/></VRTDataset>'
    )
    tool("gdal_translate -q like.vrt like.tif")
    column, row = np.meshgrid(np.arange(size[0]) + 0.5, np.arange(size[1]) + 0.5)
    t = geotransform
    return t[0] + column * t[1] + row * t[2], t[3] + column * t[4] + row * t[5]


@pytest.mark.parametrize(
    ("geotransform", "formats"),
    [
        ([1 / 3, 1 / 7, 0, 10 / 3, 0, -1 / 9], "tif nc asc"),
        ([1 / 3, 1 / 7, 0, 1 / 3, 0, 1 / 7], "tif nc asc"),
        ([1 / 3, 0.1, 0.05, 2, 0.05, -0.1], "tif"),
    ],
    ids=["north up", "south up", "rotated"],
)
def test_like_copies_a_raster_exactly(geotransform, formats):
    x, y = 8 * scatter(800) - 2
    save("p.csv", x=x, y=y, z=x + 3 * y)
    x, y = make_raster(geotransform, "EPSG:28992")
    for out in [f"out.{extension}" for extension in formats.split()]:
        scarp(f"grid p.csv -o {out} --like like.tif")
        close(probe(out, x.ravel(), y.ravel()), (x + 3 * y).ravel(), 1e-4)
    assert exact_transform("out.tif") == exact_transform("like.tif")
    copy, original = info("out.tif"), info("like.tif")
    assert (copy["size"], copy["coordinateSystem"]) == ([30, 20], original["coordinateSystem"])
    if formats == "tif":
        assert "rotated" in scarp("grid p.csv -o out.nc --like like.tif", status=2).stderr


@pytest.mark.parametrize(
    ("system", "header", "options"),
    [("EPSG:4326", ("lon", "lat"), ""), ("EPSG:3857", ("x", "y"), "--crs EPSG:3857")],
)
def test_like_reprojects_the_points(system, header, options):
    u, v = 2 * scatter(800) - 0.5
    east, north = transform("EPSG:32631", system, 600_000 + 3000 * u, 5_700_000 + 2000 * v)
    save("p.csv", **{header[0]: east, header[1]: north}, z=u + 3 * v)
    x, y = make_raster([600_000, 100, 0, 5_702_000, 0, -100], "EPSG:32631")
    done = scarp(f"grid p.csv -o out.tif --like like.tif {options}")
    assert "reprojected to EPSG:32631" in done.stderr
    close(pixels("out.tif"), (x - 600_000) / 3000 + 3 * (y - 5_700_000) / 2000, 1e-5)


def test_like_refuses_a_raster_of_another_place(points):
    make_raster([600_000, 100, 0, 5_702_000, 0, -100])
    assert "no point is near" in scarp("grid points.csv -o out.npy --like like.tif", 1).stderr


@pytest.mark.parametrize("placed", [True, False])
def test_like_fills_a_rasters_holes(placed):
    row, column = np.indices((20, 30))
    whole = 10.0 + column + 2 * row
    np.where((abs(row - 9) < 3) & (abs(column - 14) < 3), -1, whole).tofile("holes.raw")
    Path("holes.hdr").write_text("ENVI\nsamples=30\nlines=20\nbands=1\ndata type=5\n")
    place = "-a_ullr 1000 2040 1060 2000 -a_srs EPSG:28992" * placed
    tool(f"gdal_translate -q -a_nodata -1 {place} holes.raw holes.tif")
    said = report("grid holes.tif --like holes.tif -o out.tif")
    assert (said["nodes"], said["skipped"]) == (575, 25)
    close(pixels("out.tif"), whole, 1e-3)
    assert info("out.tif").get("geoTransform") == info("holes.tif").get("geoTransform")


@pytest.mark.parametrize("registration", ["cell", "node"])
@pytest.mark.parametrize("extension", ["tif", "nc"])
def test_like_takes_our_own_rasters(points, extension, registration):
    grid = f"--bounds 0,0,1,0.5 --res 0.125 --registration {registration} --crs EPSG:28992"
    first = report(f"grid points.csv -o first.{extension} {grid}")
    second = report(f"grid points.csv -o second.tif --like first.{extension}")
    assert (first["size"], first["bounds"]) == (second["size"], second["bounds"])
    same(pixels("second.tif"), pixels(f"first.{extension}"))


def test_sample_reprojects_longitudes_and_latitudes():
    u, v = scatter(500)
    save("p.csv", x=600_000 + 1000 * u, y=5_700_000 + 1000 * v, z=u + 3 * v)
    lon, lat = transform("EPSG:32631", "EPSG:4326", [600_500], [5_700_250])
    save("at.csv", lon=lon, lat=lat)
    found = table(scarp("sample p.csv --at at.csv --crs EPSG:32631").stdout)
    close(found.to_numpy(), [[lon[0], lat[0], 1.25]], 1e-5)
    assert "--crs" in scarp("sample p.csv --at at.csv", status=1).stderr


def test_a_crs_that_geotiff_cannot_hold_goes_beside_it(points):
    scarp("grid points.csv -o out.tif --crs '+proj=healpix +datum=WGS84'")
    assert "healpix" in info("out.tif")["coordinateSystem"]["wkt"]
    scarp("grid points.csv -o out.tif")
    assert not info("out.tif").get("coordinateSystem", {}).get("wkt")


@pytest.mark.parametrize("registration", ["cell", "node"])
@pytest.mark.parametrize(
    "system",
    ["EPSG:28992", "epsg:4269", "EPSG:31467", "EPSG:2263", "EPSG:7415", "ESRI:54009", "+proj=laea"],
)
def test_a_geotiff_is_placed_as_gdal_would_place_it(points, system, registration):
    grid = f"--bounds 0,0,1,1 --res 0.25 --registration {registration}"
    scarp(f"grid points.csv -o out.tif {grid} --crs {system}")
    corners = "0 1 1 0" if registration == "cell" else "-0.125 1.125 1.125 -0.125"
    size = 4 + (registration == "node")
    tool(f"gdal_create -outsize {size} {size} -a_srs {system} -a_ullr {corners} gdal.tif")
    ours, theirs = info("out.tif"), info("gdal.tif")
    for key in ("size", "geoTransform", "coordinateSystem"):
        assert ours[key] == theirs[key]
    assert ours["metadata"][""]["AREA_OR_POINT"] == {"cell": "Area", "node": "Point"}[registration]
    assert (ours["bands"][0]["description"], ours["bands"][0]["noDataValue"]) == ("z", "NaN")
