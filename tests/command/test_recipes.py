"""The calls of docs/recipes.md run, and do what the page says."""

import re
import shutil
import subprocess
from pathlib import Path

import laspy
import numpy as np
import pytest
import xarray as xr
from harness import (
    ROOT,
    SANITIZED,
    cell_statistic,
    close,
    info,
    pixels,
    probe,
    reads_laz,
    same,
    save,
    scarp,
    scatter,
    tool,
)
from scipy.ndimage import distance_transform_edt
from scipy.spatial import KDTree

PAGE = (ROOT / "docs/recipes.md").read_text()
PAIRS = re.findall(r"\n\n((?:.+\n)+)\n```sh\n(g.+)\nscarp (.+)\n```", PAGE)
TABLED = re.findall(r"`scarp (.+)` \|", PAGE)
LIDAR = {out: line for line, out in re.findall(r"scarp (grid delft-lidar.laz -o (\w+).+)", PAGE)}


@pytest.fixture(autouse=True)
def inputs(in_empty_folder):
    u, v = scatter(500)
    z = np.sin(2 * u) + v
    save("points.csv", x=100 * u, y=80 * v, z=z)
    save("lonlat.csv", lon=(350 + 20 * u) % 360 - 180, lat=20 * v - 10, z=z)
    Path("points.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="points"><SrcDataSource>points.csv</SrcDataSource>'
        '<GeometryField encoding="PointFromColumns" x="x" y="y" z="z"/>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )


def test_every_recipe_is_found():
    assert len(PAIRS) + len(TABLED) + len(LIDAR) == PAGE.count("scarp ")


def both_rasters():
    x, y = (axis.ravel() for axis in np.mgrid[1:100:2, 1:80:2])
    assert info("theirs.tif")["size"] == info("out.tif")["size"] == [50, 40]
    return probe("theirs.tif", x, y), probe("out.tif", x, y)


def both_netcdf_grids():
    assert tool("gmt grdinfo -Cn -o0:3,6:10 out.nc") == tool("gmt grdinfo -Cn -o0:3,6:10 theirs.nc")
    listed = np.loadtxt(tool("gmt grd2xyz out.nc -Z").splitlines())
    with xr.open_dataset("theirs.nc") as theirs:
        return theirs.z.values[::-1].ravel(), listed


@pytest.mark.parametrize(("text", "theirs", "ours"), PAIRS, ids=range(len(PAIRS)))
def test_a_pair_of_calls(text, theirs, ours):
    if not shutil.which(theirs.split()[0]):
        pytest.skip(f"{theirs.split()[0]} is not installed")
    subprocess.run(theirs, shell=True, check=True, capture_output=True)
    scarp(ours)
    expected, found = both_rasters() if ".tif" in ours else both_netcdf_grids()
    text = " ".join(text.split())
    if "same blank cells" in text:
        assert np.isnan(found).any()
        same(np.isnan(found), np.isnan(expected))
    if "same values" in text:
        close(found, expected, 1e-5)
    assert np.nanmean(abs(found - expected)) < 0.03


@pytest.mark.parametrize("line", TABLED)
def test_another_job(line):
    save("track.csv", x=[10, 20], y=[30, 40])
    if "holes.tif" in line:
        scarp("grid points.csv -o holes.tif --max-distance 2")
    if "utm.tif" in line:
        tool("gdal_create -outsize 9 9 -a_srs EPSG:32660 -a_ullr 4e5 2e5 6e5 0 utm.tif")
    assert "unanswered" not in scarp(line).stderr
    assert Path(line.split("-o ")[1].split()[0]).stat().st_size > 0


@pytest.fixture
def delft(data):
    if SANITIZED:
        pytest.skip("slow under the sanitizers, which see the same options on small files")
    if not reads_laz():
        pytest.skip("built without LASzip")
    Path("delft-lidar.laz").symlink_to(data / "delft-lidar.laz")
    cloud = laspy.read("delft-lidar.laz")
    return cloud.xyz.T, np.asarray(cloud.classification)


def test_a_bare_earth_model(delft):
    points, classes = delft
    scarp(LIDAR["terrain"])
    found, means = pixels("terrain.tif"), cell_statistic("terrain.tif", *points[:, classes == 2])
    assert np.nanmean(abs(found - means)) < 0.02
    assert -1 < found.min() < found.max() < 3  # under roofs of 19 m, too
    assert info("terrain.tif")["bands"][0]["unit"] == "m"


def test_a_surface_model(delft):
    scarp(LIDAR["surface"])
    found, highest = pixels("surface.tif"), cell_statistic("surface.tif", *delft[0], "max")
    held = ~np.isnan(highest)
    same(found[held], highest[held].astype(np.float32))
    distances = 0.5 * distance_transform_edt(~held)
    assert np.isnan(found[distances > 2.01]).all()
    assert np.isfinite(found[distances < 1.99]).all()


def test_heights_above_the_ground(delft):
    (x, y, z), classes = delft
    scarp(LIDAR["heights"])
    places, ground = np.c_[x, y], classes == 2
    levels = z[ground][KDTree(places[ground]).query(places)[1]]  # as PDAL's hag_nn has it
    found, expected = pixels("heights.tif"), cell_statistic("heights.tif", x, y, z - levels, "max")
    assert np.nanmean(abs(found - expected)) < 0.05
    assert np.nanmin(found) == 0
    assert 15 < np.nanmax(found) < 20
