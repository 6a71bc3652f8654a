"""From tiles to a raster: --per-cell, --above, --not-class, and which tiles are read."""

import os
import subprocess
import sys
from pathlib import Path

import laspy
import numpy as np
import pytest
import rasterio
from harness import (
    COMMAND,
    SANITIZED,
    cell_statistic,
    cells_of,
    close,
    files,
    reads_laz,
    report,
    same,
    save,
    scarp,
    scatter,
    table,
)

STATISTICS = ["min", "max", "mean", "median", "count", "stdev"]
LAZ = "laz" if reads_laz() else "las"
EAST, NORTH = 500000, 5700000
SHEET = f"--bounds {EAST},{NORTH},{EAST + 40},{NORTH + 40}"


def save_las(path, x, y, z, classes=2):
    """Returns the coordinates as they are stored."""
    cloud = laspy.create(point_format=6)
    cloud.header.offsets, cloud.header.scales = [EAST, NORTH, 0], [0.001] * 3
    cloud.x, cloud.y, cloud.z = x + EAST, y + NORTH, z
    cloud.classification = np.broadcast_to(classes, len(x))
    cloud.write(path)
    return cloud.xyz.T


def check_cells(raster, *points, statistic="max"):
    found, expected = cells_of(raster), cell_statistic(raster, *points, statistic)
    held = ~np.isnan(expected)
    close(found[held], expected[held].astype(np.float32), 1e-6 * (statistic in ("mean", "stdev")))
    return found[~held]


@pytest.mark.parametrize("statistic", STATISTICS)
def test_each_statistic(statistic):
    """One of them spans three chunks of LAZ."""
    x, y, z = scatter(110_000 if statistic == "mean" else 9000, 3) * [[50], [40], [3]]
    kept = np.hypot(x - 20, y - 20) > 3
    points = save_las(f"p.{LAZ}", x[kept], y[kept], z[kept])
    said = report(f"grid p.{LAZ} -o out.tif --res 1 --per-cell {statistic} --threads 2")
    assert (said["nodes"] + said["merged"], said["unanswered"]) == (kept.sum(), 0)
    empty = check_cells("out.tif", *points, statistic=statistic)
    assert len(empty) > 10
    assert (empty == 0).all() == (statistic == "count")


@pytest.mark.parametrize(
    "options",
    [
        "--res 1 --class ground",  # whose extent is not the header's
        "--res 1 --class ground --align --registration node",
        "--size 9x7 --not-class building --clip hull",
        f"--res 2 {SHEET} --above ground",
        "--res 3 --crs 32631 --to-crs 32632",
    ],
)
def test_binning_while_reading_changes_nothing(options):
    x, y, z = scatter(3000, 3) * [[50], [40], [3]]
    save_las("p.las", x, y, z, np.where((x > 4.3) & (y < 33.3), 2, 6))
    blank = bytearray(Path("p.las").read_bytes())
    blank[179:227] = bytes(48)  # with no bounds, a file is read whole
    Path("blank.las").write_bytes(blank)
    said = [report(f"grid {n}.las -o {n}.npy --per-cell max {options}") for n in ("p", "blank")]
    assert said[0] | {"seconds": 0} == said[1] | {"seconds": 0}
    close(np.nan_to_num(np.load("p.npy")), np.nan_to_num(np.load("blank.npy")), 1e-4)


@pytest.mark.parametrize("bounds", [(20, 10, 20, 10), (1e9, -1e9, 1e9, -1e9)])
def test_wrong_bounds_in_a_header_change_no_cell(bounds):
    points = save_las("p.las", *scatter(3000, 3) * 30)
    data = bytearray(Path("p.las").read_bytes())
    data[179:211] = np.add(bounds, [EAST, EAST, NORTH, NORTH], dtype=float).tobytes()
    Path("p.las").write_bytes(data)
    assert report("grid p.las -o out.tif --res 3 --per-cell max")["size"] == [10, 10]
    check_cells("out.tif", *points)


def test_a_marker_is_not_binned():
    x, y, z = scatter(3000, 3) * 30
    z[[700, 900, 1100]] = -9999
    points = save_las("p.las", x, y, z)
    assert report("grid p.las -o out.tif --res 3 --per-cell min")["markers"] == 3
    check_cells("out.tif", *points[:, z > 0], statistic="min")


@pytest.mark.skipif(SANITIZED, reason="the sanitizer keeps freed memory")
def test_memory_follows_the_cells_and_not_the_points():
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    save_las(f"p.{LAZ}", *scatter(100_000, 3) * 100)

    def kilobytes(copies):
        line = [COMMAND, "grid", *[f"p.{LAZ}"] * copies, "-q", "-oout.npy"]
        options = ["--res=1", "--per-cell=mean"]
        return int(subprocess.check_output([sys.executable, "-c", measure, *line, *options]))

    assert kilobytes(8) < kilobytes(1) + 4000  # the points would take 16,000 more


def test_edges_and_empty_cells():
    Path("p.csv").write_text("x,y,a,b\n0,0,1,5\n1,0,2,\n1.5,0.5,4,\n5,1,6,7\n")
    grid = "grid p.csv -o - --values a,b --res 1 --per-cell"
    same(table(scarp(f"{grid} count").stdout)[["a", "b"]].T, [[1, 2, 0, 0, 1], [1, 0, 0, 0, 1]])
    same(table(scarp(f"{grid} count --bounds 0,0,1,1").stdout).a, [1])  # 1 is the next sheet's
    same(table(scarp(f"{grid} mean --max-distance 0.9").stdout).a, [1, 3, np.nan, np.nan, 6])
    same(table(scarp(f"{grid} max --limits 2,5").stdout).a[[0, 1, 4]], [2, 4, 5])
    near = table(scarp(f"{grid} mean --max-distance 1").stdout)
    same(near.b.isna(), [False, False, True, False, False])
    assert near.a.notna().all()


def test_empty_cells_are_interpolated_from_the_centres_of_the_others():
    x, y = 20 * scatter(500)
    save("p.csv", x=x, y=y, z=np.sin(x / 3) + (y > 9))
    grid = "--bounds 0,0,20,20 --res 1"
    scarp(f"grid p.csv -o cells.csv {grid} --per-cell max --max-distance 0.1")
    scarp(f"grid cells.csv -o expected.npy {grid}")
    scarp("grid p.csv -o part.npy --bounds 5,5,15,15 --res 1 --per-cell max")
    close(np.load("part.npy"), np.load("expected.npy")[5:15, 5:15], 1e-4)


def test_cells_of_frames_volumes_and_the_date_line():
    x, y, w = scatter(900, 3)
    save("p.csv", x=x, y=y, w=w, t=np.arange(900) % 2, v=1.0)
    grid = "--coords x,y,w --time t --values v --bounds 0,0,0,1,1,1 --size 4x3x2"
    scarp(f"grid p.csv -o out.npy {grid} --per-cell count")
    edges = [[0, 0.5, 1], *(np.linspace(0, 1, n + 1) for n in (2, 3, 4))]
    same(np.load("out.npy"), np.histogramdd((np.arange(900) % 2, w, y, x), edges)[0][:, :, ::-1])
    save("p.csv", lon=[179.5, -179.5, -179.2, 180], lat=[89.5, 89.5, 90, 89], z=[1, 2, 3, 0])
    scarp("grid p.csv -o out.npy --bounds 179,89,-179,90 --res 1 --per-cell max")
    same(np.load("out.npy"), [[1, 3]])


@pytest.fixture
def town():
    """A slope with a wide roof 7 above it, a bird, and noise."""
    x, y = 40 * scatter(4000)
    roof = (abs(x - 20) < 5) & (abs(y - 20) < 3)
    classes = np.where(roof, 6, 2)
    classes[:2] = 1, 7
    save_las("town.las", x, y, 50 + x / 4 + 7 * roof + 30 * np.isin(classes, (1, 7)), classes)


@pytest.mark.parametrize("options", ["", "--per-cell max", "--limits 0,9 --max-distance 2.5"])
def test_heights_above_the_ground(town, options):
    scarp(f"grid town.las -o out.npy {SHEET} --res 2 --above ground --not-class 1 {options}")
    heights = np.load("out.npy")
    close(heights[9:11, 8:12], np.full((2, 4), 7), 0.02)
    heights[7:13, 6:14] = 0
    close(heights, np.zeros((20, 20)), 0.02)


@pytest.mark.parametrize(
    ("options", "unit", "datum"),
    [("", "US", True), ("--above ground", "US", False), ("--per-cell count", "", False)],
)
def test_a_bands_unit_and_datum(town, options, unit, datum):
    for out in ("out.tif", "out.nc"):
        scarp(f"grid town.las -o {out} --size 4 --crs EPSG:26915+6360 {options}")
        with rasterio.open(out) as opened:
            assert (opened.units[0] or "")[:2] == unit
            assert ("NAVD88" in opened.crs.wkt) == datum


def test_classes_that_are_left_out(town):
    found = table(scarp("edges town.las --not-class building,9").stdout)
    assert set(found.classification) == {1, 2}


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("town.las --class water", 1, "no points are left: 4000 fail --class water"),
        ("town.las --class 9 --per-cell max --res 1", 1, "4000 fail --class 9"),
        ("town.las --above water", 1, "4000 fail --above water"),
        ("town.las --above earth", 2, "--above takes 0 to 255"),
        ("town.las --not-class 1,2,6", 1, "fail --not-class 1,2,6"),
        ("town.las --above ground --values intensity", 2, "--above takes z"),
        ("- --above ground", 2, "not a pipe"),
        ("points.csv --above ground", 2, "only to LAS"),
        ("points.csv --not-class 2", 2, "only to LAS"),
    ],
)
def test_classes_that_cannot_work(town, points, options, status, message):
    assert message in scarp(f"grid {options} -o out.tif", status=status).stderr
    assert files() == ["points.csv", "town.las"]


@pytest.fixture
def survey():
    """A row of five tiles, with a pond on the first seam."""
    x, y = scatter(15000) * [[200], [40]]
    z = np.sin(x / 5) + (y > x / 3)
    for tile in range(5):
        kept = (x // 40 == tile) & (np.hypot(x - 40, y - 20) > 5)
        save_las(f"t{tile}.las", x[kept], y[kept], z[kept])
    return " ".join(f"t{tile}.las" for tile in range(5))


@pytest.mark.parametrize("options", ["", "--per-cell min", "--above ground --per-cell mean"])
def test_a_sheet_reads_only_the_near_tiles_and_has_no_seam(survey, options):
    scarp(f"grid {survey} -o whole.npy --res 0.5 --align {options}")
    for tile in (2, 3, 4):
        os.truncate(f"t{tile}.las", 400)
    said = scarp(f"grid {survey} -o sheet.npy --res 0.5 {SHEET} {options}").stderr
    assert "reading the 2 of 5 files" in said
    close(np.load("sheet.npy"), np.load("whole.npy")[:, :80], 1e-3)


def test_tiles_are_chosen_in_their_own_crs(survey):
    grid = "--crs 32631 --to-crs 4326 --bounds 3.0001,51.4512,3.0004,51.4514 --size 4"
    assert "2 of 5" in scarp(f"grid {survey} -o sheet.tif {grid}").stderr
    assert "2 of 5" in scarp(f"grid {survey} -o like.tif --crs 32631 --like sheet.tif").stderr
    same(cells_of("like.tif"), cells_of("sheet.tif"))


def test_the_margin_grows_with_what_a_cell_may_draw_on(survey):
    grid = f"grid {survey} -o out.npy --size 4"
    assert "3 of 5" in scarp(f"{grid} {SHEET} --max-distance 30").stderr
    assert " of 5" not in scarp(f"{grid} {SHEET} --method shepard --radius inf").stderr
    far = f"--bounds {EAST + 900},{NORTH},{EAST + 940},{NORTH + 40}"
    assert "no point is near" in scarp(f"{grid} {far}", status=1).stderr
    assert report(f"{grid} {far} --max-distance 1 --per-cell max")["unanswered"] == 16
