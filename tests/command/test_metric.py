"""--stretch and --scale auto."""

import numpy as np
import pytest
from harness import close, pixels, report, same, save, scarp, scatter, table


def plane(x, y):
    return x + 2 * y


@pytest.fixture
def lines():
    """lines.csv: a plane on eight lines, 20 times as far apart as their points."""
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(141.0), 20.0 * np.arange(8)))
    save("lines.csv", x=x, y=y, z=plane(x, y))
    a, b = 10 + 120 * scatter(50)
    save("at.csv", x=a, y=b)
    return x, y, plane(a, b)


def test_lines_are_found_and_the_summary_says_so(lines):
    done = scarp("sample lines.csv --at at.csv")
    close(table(done.stdout).z, lines[2], 1e-2)
    assert "parallel lines: --stretch 13.9626,0" in done.stderr
    found = report("sample lines.csv --at at.csv")
    assert found["scale"] == [1, 1]
    given = scarp(f"sample lines.csv --at at.csv --stretch {found['stretch'][0]!r},0")
    assert given.stdout == done.stdout


@pytest.mark.parametrize("flags", ["--stretch none", "--scale 1,1", "--radius 30", "--method weno"])
def test_options_that_turn_it_off(lines, flags):
    assert report(f"sample lines.csv --at at.csv {flags}")["stretch"] is None


def test_auto_can_be_asked_for_beside_a_scale(lines):
    found = report("sample lines.csv --at at.csv --scale 1,2 --stretch auto")
    close(found["stretch"], [27.925, 0], 1e-3)


def test_casts_in_degrees_are_stretched_downwards():
    lon, lat = np.repeat(scatter(25), 30, axis=1)
    depth = np.tile(np.arange(30.0), 25)
    save("casts.csv", lon=lon, lat=lat, depth=depth, temp=np.cos(depth / 5))
    save("at.csv", lon=[0.4, 0.6], lat=[0.5, 0.5], depth=[7.5, 20.5])
    done = scarp("sample casts.csv --at at.csv --coords lon,lat,depth --values temp")
    close(table(done.stdout).temp, np.cos([1.5, 4.1]), 0.02)
    assert "--stretch 0,0," in done.stderr


def test_on_the_sphere_a_stretch_is_east_and_north_in_the_middle():
    save("p.csv", lon=[179, -179, 179.5, -179.5], lat=[-1, 1, 0.5, 0], z=[1, 2, 3, 4])
    close(report("edges p.csv --stretch 3,4")["stretch"], [0, -3, 4], 1e-12)
    same(report("edges p.csv --stretch 0,-3,4")["stretch"], [0, -3, 4])


def test_a_frame_gets_the_stretch_that_it_would_alone(lines):
    x, y, _ = lines
    z = np.sin(x / 20) * np.cos(y / 30)
    save("one.csv", x=y, y=x, z=z)
    save("both.csv", x=np.r_[x, y], y=np.r_[y, x], z=np.r_[z, z], t=np.repeat([0, 1], len(x)))
    assert report("grid both.csv --time t --size 20x20 -o both.nc")["stretch"] == "varies"
    scarp("grid one.csv --size 20x20 -o one.nc")
    close(pixels("both.nc")[1], pixels("one.nc"), 1e-6)


@pytest.mark.parametrize("command", ["compare", "check --size 20x20"])
def test_the_judges_keep_the_stretch_of_all_the_points(lines, command):
    x, y, _ = lines
    save("lines.csv", x=x[x < 60], y=y[x < 60], z=np.sin(x / 9 + y / 50)[x < 60])
    close(report(f"{command} lines.csv")["stretch"], [13.9626, 0], 1e-3)
    same(report(f"{command} lines.csv --stretch 3,4")["stretch"], [3, 4])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--stretch 0,0", "not all 0"),
        ("--stretch along", "auto, none"),
        ("--stretch 5", "each of the 2 coordinates"),
        ("--stretch 1e12,0", "length of stretch"),
        ("--stretch 5,0 --method shepard", "sharp"),
        ("--scale none", "auto, or numbers"),
        ("--scale auto --lonlat", "on the sphere"),
    ],
)
def test_bad_options_are_refused(points, flags, words):
    assert words in scarp(f"edges points.csv {flags}", 2).stderr


def test_an_automatic_scale_mends_unlike_axes():
    def truth(a, b):
        return np.sin(3 * a) + (b / 3000) ** 2

    (a, b), (c, d) = scatter(200) * [[1], [3000]], (0.1 + 0.8 * scatter(30, seed=2)) * [[1], [3000]]
    save("table.csv", density=a, enthalpy=b, v=truth(a, b))
    save("at.csv", density=c, enthalpy=d)
    assert "--scale auto" in scarp("sample table.csv --at at.csv", 1).stderr
    done = scarp("sample table.csv --at at.csv --scale auto")
    close(table(done.stdout).v, truth(c, d), 0.01)
    assert 0 < float(done.stderr.split("found --scale 1,")[1].split()[0]) < 1e-3
    assert min(report("grid table.csv --scale auto -o out.npy")["size"]) > 5


def test_a_stream_has_no_values_to_find_a_scale_from(points):
    assert "needs values" in scarp("stream points.csv --scale auto -o out.nc", 2).stderr
