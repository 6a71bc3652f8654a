"""An existing output is replaced only by a complete one."""

import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from harness import PATIENCE, files, info, limits, scarp, start, tool, wait_until

FORMATS = ["tif", "nc", "asc", "npy", "csv", "png"]
GRIDS = [f"grid points.csv --res 0.004 -o out.{extension}" for extension in FORMATS]
GRIDS += ["grid points.csv --crs +proj=laea -o out.tif"]
OTHERS = ["sample points.csv --at points.csv -o out.csv", "edges points.csv -o out.csv"]


@pytest.mark.parametrize("line", [*GRIDS, *OTHERS, "compare points.csv -o out.png"])
def test_a_disk_that_fills_at_the_start_or_the_last_byte(points, line):
    out = Path(line.split()[-1])
    scarp(line)
    size = out.stat().st_size
    out.write_text("earlier")
    for room in (100, size - 1):
        done = scarp(f"{line} --report r.json", status=1, preexec_fn=limits(file_size=room))
        assert done.stderr == f"scarp: error: cannot write {out}: File too large\n"
        assert out.read_text() == "earlier"
        assert files() == [out.name, "points.csv"]


@pytest.mark.parametrize("line", ["grid points.csv -o -", "edges points.csv", "devices"])
def test_a_full_standard_output(points, line):
    with open("/dev/full", "w") as full:
        assert "No space left" in scarp(line, status=1, stdout=full).stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-o absent/out.tif", "absent/out.tif: No such file"),
        ("-o folder.tif", "it is a directory"),
        ("-o pipe.nc", "needs a regular file"),
        ("-o out.npy --report absent/r.json", "absent/r.json: No such file"),
    ],
)
def test_an_unwritable_output_is_found_before_the_input_is_read(options, cause):
    os.mkdir("folder.tif")
    os.mkfifo("pipe.nc")
    with start(f"grid - {options}") as process:
        assert process.wait(PATIENCE) == 1
        assert cause in process.stderr.read().decode()
    assert files() == ["folder.tif", "pipe.nc"]


def drafts():
    return [path for path in Path().glob(".scarp-*/draft") if path.stat().st_size > 1000]


@pytest.mark.parametrize(
    ("out", "number"),
    [("out.tif", signal.SIGINT), ("out.nc", signal.SIGTERM), ("out.asc", signal.SIGINT)],
)
def test_an_interrupt_leaves_nothing(points, out, number):
    Path(out).write_text("earlier")
    line = f"grid points.csv -o {out} --size 15000x15000 --crs 28992 --report r.json"
    with start(line) as process:
        wait_until(drafts)
        process.send_signal(number)
        assert process.wait(PATIENCE) == -number
    assert Path(out).read_text() == "earlier"
    assert files() == [out, "points.csv"]


def test_a_raster_past_4_gb_is_a_bigtiff(points):
    with start("grid points.csv -o out.tif --size 33000x33000") as process:
        wait_until(lambda: drafts() or process.poll() is not None)
        if process.poll() == 1 and b"No space" in process.stderr.read():
            pytest.skip("the disk has no room for 4.4 GB")
        with drafts()[0].open("rb") as draft:
            signature = draft.read(4)
        process.terminate()
    assert signature in (b"II+\0", b"MM\0+")


def test_a_closed_pipe_ends_the_run_quietly(points):
    with start("grid points.csv -o - --size 2000x2000 --report r.json") as process:
        assert process.stdout.readline() == b"x,y,z\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", -signal.SIGPIPE)
    assert files() == ["points.csv"]


def test_replacing_keeps_links_and_permissions(points):
    Path("real.npy").touch(0o600)
    os.symlink("real.npy", "link.npy")
    scarp("grid points.csv -o link.npy --size 3x2")
    assert Path("link.npy").is_symlink()
    assert np.load("real.npy").shape == (2, 3)
    assert Path("real.npy").stat().st_mode & 0o777 == 0o600
    scarp("grid points.csv -o new.npy", umask=0o027)
    assert Path("new.npy").stat().st_mode & 0o777 == 0o640


def test_a_named_pipe_is_written_directly(points):
    os.mkfifo("pipe.csv")
    with subprocess.Popen(["cat", "pipe.csv"], stdout=subprocess.PIPE) as reader:
        scarp("grid points.csv -o pipe.csv --size 3x2")
        assert len(reader.stdout.readlines()) == 7
    assert Path("pipe.csv").is_fifo()


def test_the_statistics_of_a_replaced_raster_go_with_it(points):
    scarp("grid points.csv -o out.tif")
    tool("gdalinfo -stats out.tif")
    assert "maximum" in info("out.tif")["bands"][0]
    scarp("grid points.csv -o out.tif --values x --coords x,y")
    assert files() == ["out.tif", "points.csv"]


def test_a_leftover_prj_is_removed(points):
    scarp("grid points.csv -o points.asc --crs EPSG:28992")
    scarp("grid points.csv -o points.asc")
    assert files() == ["points.asc", "points.csv"]


@pytest.mark.parametrize("owner", ["terr.shp", "terr.bil", "terr.xyz"])
def test_another_files_prj_is_left_alone(points, owner):
    scarp("grid points.csv -o terr.asc --crs EPSG:28992")
    os.rename("terr.asc", owner)
    theirs = Path("terr.prj").read_text()
    for crs in ("--crs EPSG:32633", ""):
        assert f"terr.prj with {owner}" in scarp(f"grid points.csv -o terr.asc {crs}", 1).stderr
        assert not Path("terr.asc").exists()
    scarp("grid points.csv -o terr.asc --crs EPSG:28992")
    assert Path("terr.prj").read_text() == theirs


def test_stale_sidecars_go_behind_a_link_and_without_their_raster(points):
    os.mkdir("real")
    Path("real/a.tif").touch()
    os.symlink("real/a.tif", "link.tif")
    for name in ("link.tif", "real/a.tif", "new.tif"):
        for suffix in (".aux.xml", ".ovr", ".msk"):
            Path(name + suffix).write_text("stale")
    scarp("grid points.csv -o link.tif")
    scarp("grid points.csv -o new.tif")
    assert files() == ["link.tif", "new.tif", "points.csv", "real", "real/a.tif"]


def test_no_input_is_replaced(points):
    scarp("grid points.csv -o like.tif")
    before = {name: Path(name).read_bytes() for name in files()}
    scarp("grid points.csv --like like.tif -o like.tif", status=2)
    for line in ("grid - -o points.csv", "edges - --report points.csv -o out.csv"):
        with open("points.csv") as stdin, start(line, stdin=stdin) as process:
            assert process.wait(PATIENCE) == 2
    with open("points.csv", "a") as stdout:
        scarp("edges points.csv", status=2, stdout=stdout)
    assert {name: Path(name).read_bytes() for name in files()} == before


def test_a_report_that_cannot_be_written_replaces_nothing(points):
    Path("out.tif").write_text("earlier")
    assert "No space" in scarp("grid points.csv -o out.tif --report /dev/full", status=1).stderr
    assert Path("out.tif").read_text() == "earlier"


def test_names_cannot_steer_a_terminal():
    Path("p.csv").write_text("x,y,a\x9b2J\u202eé\n0,0,1\n", encoding="utf-8")
    done = scarp("edges p.csv")
    assert "a\\u009B2J\\u202Eé" in done.stderr
    assert "a\x9b2J\u202eé" in done.stdout
    terminal, its_end = os.openpty()
    scarp("edges p.csv", stdout=its_end)
    assert "a\\u009B2J\\u202Eé" in os.read(terminal, 1000).decode()
    os.close(terminal)
    os.close(its_end)


def test_a_closed_standard_output_does_not_spill_into_the_report(points):
    done = scarp("edges points.csv --report r.json", status=1, preexec_fn=lambda: os.close(1))
    assert "cannot write standard output" in done.stderr
    assert files() == ["points.csv"]
