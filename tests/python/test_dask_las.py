"""scarp.dask.read_las, on tiles that laspy writes."""

import struct
import subprocess

import laspy
import numpy as np
import pyproj
import pytest
import scarp.dask
from numpy.testing import assert_allclose, assert_array_equal
from test_one_rule import COMMAND


def write(path, rows=400, west=0, form=1, epsg=28992):
    random = np.random.default_rng(west)
    tile = laspy.create(point_format=form, file_version="1.4" if form > 5 else "1.2")
    tile.header.scales = [0.001] * 3
    if epsg:
        tile.header.add_crs(pyproj.CRS(epsg))
    tile.x, tile.y = west + 10 * random.random(rows), 10 * random.random(rows)
    tile.z = random.random(rows)
    tile.classification = random.choice([2, 2, 6, 7, 18], rows)
    tile.withheld = random.random(rows) < 0.1
    tile.write(path)
    return tile


@pytest.mark.parametrize("epsg", [28992, 4326])
@pytest.mark.parametrize("classes", [None, [2, 7]])
def test_tiles_give_the_commands_grid(tmp_path, monkeypatch, epsg, classes):
    monkeypatch.setattr(scarp.dask._las, "_PARTITION_ROWS", 300)
    write(tmp_path / "a.las", epsg=epsg)
    write(tmp_path / "b.laz", west=10, form=7, epsg=epsg)
    line = "grid a.las b.laz -o out.npy --size 12x6 --precision double"
    line += " --class 2,7" if classes else ""
    subprocess.run([COMMAND, *line.split()], cwd=tmp_path, check=True, capture_output=True)
    points = scarp.dask.read_las(tmp_path / "*.la?", classes=classes)
    assert points.npartitions == 4 and "gps_time" in points and "red" not in points
    found = scarp.dask.grid(points, size=(12, 6))
    assert_allclose(found, np.load(tmp_path / "out.npy"), atol=1e-6, equal_nan=False)


def test_rows_and_columns(tmp_path, monkeypatch):
    monkeypatch.setattr(scarp.dask._las, "_PARTITION_ROWS", 40_000)
    tile = write(tmp_path / "a[1].laz", 110_000)
    write(tmp_path / "empty.laz", 0)
    write(tmp_path / "empty.las", 0, epsg=None)
    points = scarp.dask.read_las([tmp_path / "empty.*", tmp_path / "a[1].laz"])
    expected = tile.points[(tile.classification == 6) & (tile.withheld == 0)]
    assert_array_equal(points[points.classification == 6].z.compute(), expected.z)


def counting(rows):
    return lambda data: data[:107] + struct.pack("<I", rows) + data[111:]


SPOILERS = {
    "cut": lambda data: data[:-3000],
    "half a header": lambda data: data[:100],
    "text": lambda data: b"x,y,z\n" * 100,
    "counts a chunk fewer": counting(49_000),
    "counts fewer": counting(50_399),
    "counts more": counting(50_410),
    "counts none": counting(0),
}


@pytest.mark.parametrize("name", ["a.las", "a.laz"])
@pytest.mark.parametrize("spoil", SPOILERS.values(), ids=SPOILERS)
def test_a_spoilt_file_is_named(tmp_path, name, spoil):
    write(tmp_path / name, 50_400)
    (tmp_path / name).write_bytes(spoil((tmp_path / name).read_bytes()))
    with pytest.raises(ValueError, match=name):
        scarp.dask.read_las(tmp_path / name).compute()


def test_a_layered_laz_that_counts_fewer_is_refused(tmp_path):
    write(tmp_path / "a.laz", form=6)
    data = (tmp_path / "a.laz").read_bytes()
    (tmp_path / "a.laz").write_bytes(data[:247] + struct.pack("<Q", 399) + data[255:])
    with pytest.raises(ValueError, match="does not hold the 399 points"):
        scarp.dask.read_las(tmp_path / "a.laz").compute()


@pytest.mark.parametrize("rows", [1, 2, 50_000, 50_001])
def test_any_last_chunk_is_read(tmp_path, rows):
    tile = write(tmp_path / "a.laz", rows)
    points = scarp.dask.read_las(tmp_path / "a.laz", classes=range(32))
    assert len(points) == (tile.withheld == 0).sum()


def test_heights_must_agree(tmp_path):
    write(tmp_path / "plain.las", epsg=26910)
    write(tmp_path / "metres.las", form=6, epsg="EPSG:26910+5703")
    write(tmp_path / "feet.las", form=6, epsg="EPSG:26910+6360")
    assert scarp.dask.read_las(tmp_path / "[mp]*.las").npartitions == 2
    with pytest.raises(ValueError, match=r"vertical CRS of .*feet.las is 6360"):
        scarp.dask.read_las(tmp_path / "*.las")


def test_mistakes(tmp_path):
    write(tmp_path / "a.las")
    write(tmp_path / "b.las", epsg=32631)
    with pytest.raises(ValueError, match=r"CRS of .*a.las is Amersfoort.*b.las"):
        scarp.dask.read_las(tmp_path / "*.las")
    with pytest.raises(FileNotFoundError, match=r"\*\.laz"):
        scarp.dask.read_las(tmp_path / "*.laz")
    with pytest.raises(TypeError, match="classes must be an integer"):
        scarp.dask.read_las(tmp_path / "a.las", classes="ground")
