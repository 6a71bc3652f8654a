"""Help, wrong usage and bad data."""

import os
import re
from pathlib import Path

import pytest
from harness import COMMAND, ROOT, files, limits, report, scarp

GRID = "grid points.csv -o out.npy"


def test_help_the_manual_and_the_docs_name_every_option():
    options = set(re.findall(r"^  (?:-\w, )?(--[a-z-]+)", scarp("--help").stdout, re.MULTILINE))
    assert {"--output", "--weno-power", "--class", "--threads"} < options
    manual = Path(COMMAND).with_name("scarp.1").read_text().replace("\\-", "-")
    docs = (ROOT / "docs/command.md").read_text()
    assert [name for name in options if name not in manual or name not in docs] == []


def test_a_commands_help_has_only_its_own_options():
    text = scarp("sample --help").stdout
    assert "--at WHERE" in text
    assert "--res" not in text
    assert max(map(len, text.splitlines())) <= 80
    assert scarp("help sample").stdout == text
    assert re.fullmatch(r"scarp \d+\.\d+\.\d+\n", scarp("--version").stdout)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "usage: scarp COMMAND"),
        ("gird points.csv", "did you mean grid"),
        ("interpolate points.csv", "no command 'interpolate'"),
        ("grid -o out.npy", "an input file is missing"),
        ("grid points.csv", "(-o) is missing"),
        ("sample points.csv", "--at is missing"),
        ("grid points.csv -o out.jpg", ".tif, .nc, .asc, .npy, .csv, .vti or .png"),
        ("edges points.csv -o out.tif", "writes CSV"),
        ("compare points.csv -o out.tif", ".png"),
        ("stream points.csv -o out.tif", "NetCDF"),
        ("stream - -o out.nc", "only once"),
        ("sample - --at -", "only once"),
        ("edges points.csv --report -", "cannot share standard output"),
        ("edges points.csv --res 1", "--res does not apply to scarp edges"),
        ("edges points.csv -o ./points.csv", "is an input"),
        ("devices points.csv", "takes no file"),
        (f"{GRID} --report out.npy", "would replace"),
        (f"{GRID} --resolution 1", "did you mean --res?"),
        (f"{GRID} -res 1", "did you mean --res?"),
        (f"{GRID} --frobnicate", "no option --frobnicate"),
        (f"{GRID} --res", "--res needs a value"),
        (f"{GRID} --res --quiet", "--res needs a value"),
        (f"{GRID} --quiet=1", "takes no value"),
        (f"{GRID} --crs ''", "--crs is empty"),
        (f"{GRID} --method cubic", "sharp, weno or shepard, not 'cubic'"),
        (f"{GRID} --res 0", "above 0"),
        (f"{GRID} --res nan", "'nan'"),
        (f"{GRID} --res 1m", "'1m'"),
        (f"{GRID} --res 1,2,3", "one for each of the 2"),
        (f"{GRID} --size 10x0", "'10x0'"),
        (f"{GRID} --size 2.5x3", "whole numbers"),
        (f"{GRID} --size 1x1 --registration node", "2 or more"),
        (f"{GRID} --res 1 --size 2x2", "--res or --size"),
        (f"{GRID} --like a.tif --bounds 0,0,1,1", "--like or --bounds"),
        (f"{GRID} --bounds 0,0,1", "4 numbers"),
        (f"{GRID} --bounds 0,0,1,1,", "finite numbers"),
        (f"{GRID} --bounds 0,1,1,0", "all minima and then all maxima"),
        (f"{GRID} --bounds 0,0,1,95 --res 1 --lonlat", "past a pole"),
        (f"{GRID} --lonlat --planar", "--lonlat or --planar"),
        (f"{GRID} --lonlat --scale 1,2", "--planar"),
        (f"{GRID} --lonlat --crs EPSG:28992", "not in degrees"),
        (f"{GRID} --scale 2", "each of the 2"),
        (f"{GRID} --crs EPSG:1", "--crs 'EPSG:1'"),
        *[
            (f"{GRID} --limits {text}", f"the lower first, as in 0,100 or 0,inf, not '{text}'")
            for text in ("0", "0,", "0,1,2", "1,0", "nan,1", "0,ten", "inf,inf", "-inf,-inf")
        ],
        ("edges points.csv --limits 0,1", "--limits does not apply"),
        (f"{GRID} --radius 0", "above 0"),
        (f"{GRID} --radius inf", "weno and shepard"),
        (f"{GRID} --shape 1", "--shape"),
        (f"{GRID} --weno-power 100", "--weno-power must be"),
        (f"{GRID} --max-distance -1", "0 or more"),
        (f"{GRID} --threads 0", "above 0"),
        (f"{GRID} --threads 100000", "--threads must be"),
        (f"{GRID} --class 2", "LAS"),
        ("grid points.csv -o out.tif --coords x --values z", "holds 2 dimensions"),
        ("grid points.csv -o out.asc --coords x,y --values z,x", "at most 1 layer"),
    ],
)
def test_wrong_usage(points, line, cause):
    done = scarp(line, status=2)
    assert cause in done.stderr
    assert done.stdout == ""
    assert files() == ["points.csv"]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("", "", "bad.csv"),
        ("x,y,z\n", "", "no rows"),
        ("x,y,z\n0,0,1\n1,0,2\n0,1,high\n1,1,3\n", "", "line 4"),
        ("x,y,z\n0,0,1\n", "--values depth", "'depth'"),
        ("x,y,a,b\n0,0,1,2\n", "", "--values"),
        ("x,y,z\n0,0,NA\n", "", "no usable rows"),
        ("x,y,z\n0,0,1\n2e40,1,2\n", "--size 2x2", "1e+36"),
        ("lon,lat,z\n10,95,1\n11,5,2\n", "", "lat from 5 to 95"),
        ("x,y,z\n10,95,1\n11,5,2\n", "--lonlat", "y from 5 to 95"),
        ("x,y,z\n85000,447000,1\n85001,447001,2\n", "--crs EPSG:4326", "CRS is geographic"),
        ("x,y,z\n0,0,1\n", "--like bad.tif", "bad.tif"),
        (None, "", "No such file"),
    ],
)
def test_bad_data_leaves_the_output_intact(text, options, cause):
    if text is not None:
        Path("bad.csv").write_text(text)
    Path("out.tif").write_text("earlier")
    before = files()
    assert cause in scarp(f"grid bad.csv -o out.tif --report r.json {options}", status=1).stderr
    assert Path("out.tif").read_text() == "earlier"
    assert files() == before


def test_a_name_from_a_file_cannot_steer_the_terminal():
    Path("p.csv").write_text("x,y,\x1b[2Jz\n0,0,1\n1,1,2\n")
    assert "\x1b" not in scarp("grid p.csv -o out.npy").stderr


@pytest.mark.parametrize("res", ["1e-9", "1e-6", "1e-300"])
def test_a_vast_raster_is_refused_with_its_size(points, res):
    line = f"grid points.csv -o out.tif --bounds 0,0,1,1 --res {res} --threads 1"
    message = scarp(line, status=2, preexec_fn=limits(memory=1 << 30)).stderr
    side = f"{1 / float(res):.15g}"
    assert f"would be {side} x {side} cells" in message
    assert "the limit is 1e+11" in message
    assert files() == ["points.csv"]


def test_the_report_and_the_summary_account_for_every_record():
    Path("p.csv").write_text("x,y,z\n0,0,1\n0,0,3\n1,0,2\n0,1,\n,1,4\n1,1,5\n0,1,-99\n")
    line = "grid p.csv -o out.npy --size 4x3 --missing -99 --method weno --max-distance 0.3"
    said = report(f"{line} --precision double")
    seconds = said.pop("seconds")
    assert said == {
        **{"nodes": 3, "merged": 1, "skipped": 3, "filtered": 0, "queries": 12, "unanswered": 9},
        **{"method": "weno", "backend": "cpu", "precision": "double", "lonlat": False},
        **{"size": [4, 3], "bounds": [0, 0, 1, 1], "noise": 0, "markers": 0},
        **{"scale": [1, 1], "stretch": None},
    }
    assert list(seconds) == ["read", "sort", "fit", "evaluate", "write"]
    assert min(seconds.values()) > 0
    read, wrote = scarp(line).stderr.splitlines()
    assert "7 points (z at x, y): 3 nodes, 1 merged, 3 skipped" in read
    assert "out.npy: 4 x 3 cells of 0.25 x 0.333333, 9 unanswered; weno, single" in wrote
    assert scarp(f"{line} --quiet").stderr == ""


@pytest.mark.parametrize(("quiet", "shown"), [("", True), ("--quiet", False)])
def test_the_progress_bar_needs_a_terminal(points, quiet, shown):
    screen, terminal = os.openpty()
    scarp(f"{GRID} {quiet}", stderr=terminal)
    os.write(terminal, b"end")
    text = b""
    while not text.endswith(b"end"):
        text += os.read(screen, 65536)
    os.close(screen)
    os.close(terminal)
    assert bool(re.search(rb"\[[# ]+\] +\d+%.*\r\x1b\[Kscarp: read", text, re.DOTALL)) == shown
    assert "%" not in scarp(GRID).stderr


def test_more_threads_than_can_be_had(points):
    for line in ("grid points.csv -o out.npy", "compare points.csv"):
        env = {**os.environ, "OMP_STACKSIZE": "8M"}
        scarp(f"{line} --threads 1000 --backend cpu", env=env, preexec_fn=limits(memory=4 << 30))
