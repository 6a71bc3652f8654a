"""Values stay local and possible, whatever their sizes."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from harness import close, files, pixels, report, same, save, scarp, scatter, table

METHODS = ["sharp", "weno", "shepard"]
OUTPUTS = ["tif", "nc", "asc", "npy", "csv"]
SQUARE = "--bounds 0,0,1,1 --size 20"


def sampled(line):
    return table(scarp(f"sample {line}").stdout).iloc[:, -1].to_numpy(float)


def cells_in(path):
    """As doubles, in a row. Text is read to all its digits."""
    if path.endswith(".csv"):
        return np.loadtxt(path, delimiter=",", skiprows=1)[:, -1]
    if path.endswith(".asc"):
        return np.loadtxt(path, skiprows=6).ravel()
    if path.endswith(".nc"):
        with xr.open_dataset(path) as opened:
            return opened.get("z", opened.get("value")).values.astype(float).ravel()
    return (np.load(path) if path.endswith(".npy") else pixels(path)).astype(float).ravel()


def gridded(line, extension="npy"):
    scarp(f"grid {line} -o out.{extension}")
    return cells_in(f"out.{extension}")


def lines(*frames):
    return "".join(",".join(map(str, frame)) + "\n" for frame in frames)


@pytest.mark.parametrize("huge", [4294967295, 1e20])
def test_four_huge_readings_cost_the_others_nothing(huge):
    x, y = scatter(120).round(3)
    z = (15 + 10 * x).round(2)
    z[np.argsort(x + y)[-4:]] = huge
    save("p.csv", x=x, y=y, z=z)
    save("at.csv", x=[0.2, 0.1], y=[0.2, 0.4])
    close(sampled("p.csv --at at.csv --missing none"), [17, 16], 1e-4)
    assert "agree" in scarp("check p.csv --backend cpu --missing none").stdout


@pytest.mark.parametrize(
    ("decades", "options"),
    [
        (10, ""),
        (60, ""),
        (10, "--method weno --weight inverse"),
        (10, "--method shepard --radius inf"),
    ],
)
def test_each_node_gets_its_own_value_back(decades, options):
    x, y = scatter(120)
    z = 10 ** (decades * (x - 0.9))
    save("p.csv", x=x, y=y, z=z)
    close(sampled(f"p.csv --at p.csv {options}") / z, np.ones(120), 1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_check_agrees_on_a_large_offset(method):
    x, y = scatter(120)
    save("p.csv", x=x, y=y, z=979812 + x / 20)
    assert report(f"check p.csv --backend cpu --method {method}")["precision"] == "both"


@pytest.mark.parametrize("method", METHODS)
def test_stuck_sensors_leave_a_distant_step_as_it_was(method):
    x, y = np.reshape(np.meshgrid(np.arange(40), np.arange(30)), (2, -1))
    z = 10 + 14 * (x > 30) + y / 29
    line = f"mat.csv --method {method} --bounds 20,0,39,29 --res 0.25 --missing none"
    save("mat.csv", x=x, y=y, z=z)
    before = gridded(line)
    save("mat.csv", x=x, y=y, z=np.where((x < 3) & (y < 3), 65535, z))
    close(gridded(line), before, 15e-4)
    assert np.load("out.npy").dtype == np.float32


@pytest.mark.parametrize("method", METHODS)
def test_rain_is_never_negative_nor_a_plume_zero(method):
    x, y = scatter(100)
    away = np.hypot(x - 0.5, y - 0.6)
    save("p.csv", x=x, y=y, z=np.maximum(0, 30 - 100 * away).round(1))
    assert gridded(f"p.csv {SQUARE} --method {method}").min() == 0
    for steepness in (20, 400):
        save("p.csv", x=x, y=y, z=500 * np.exp(-steepness * away**2))
        for extension in ("tif", "csv"):
            assert gridded(f"p.csv {SQUARE} --method {method}", extension).min() > 0


@pytest.mark.parametrize("extension", OUTPUTS)
def test_a_value_that_many_share_is_not_passed_even_by_rounding(extension):
    x, y = scatter(300)
    save("p.csv", x=x, y=y, z=np.clip(200 * x - 50, 0.7, 99.9))  # as floats, both round outwards
    found = gridded(f"p.csv {SQUARE}", extension)
    assert 0.7 <= found.min() < 0.70001
    assert 99.89999 < found.max() <= 99.9
    if extension == "csv":
        assert (found.min(), found.max()) == (0.7, 99.9)


@pytest.mark.parametrize("extension", OUTPUTS)
@pytest.mark.parametrize(("low", "high"), [(0.0123456781, 0.987654319), (1e-70, 1e-60), (0.1, 0.1)])
def test_limits_hold_in_every_format(points, extension, low, high):
    free = gridded(f"points.csv {SQUARE} --limits -inf,inf")
    found = gridded(f"points.csv {SQUARE} --limits {low},{high}", extension)
    assert low <= found.min() <= found.max() <= high
    close(found, np.clip(free, low, high), 1e-6 * high)


@pytest.mark.parametrize("method", METHODS)
def test_limits_hold_in_every_command(points, method):
    x, y, z = points
    save("frames.csv", t=np.arange(600) % 2, x=x, y=y, z=z, w=-z)
    options = f"--limits 0.7,1.1 --method {method}"
    scarp(f"stream points.csv -o s.nc {SQUARE} {options}", stdin=lines(z))
    raw = scarp(f"stream points.csv -o - {SQUARE} {options}", stdin=lines(z).encode()).stdout
    for found in (
        sampled(f"points.csv --at points.csv {options}"),
        gridded(f"frames.csv --time t --values w,z {SQUARE} {options}"),
        cells_in("s.nc"),
        np.frombuffer(raw, np.float32).astype(float),
    ):
        assert 0.7 <= found.min() < 0.70001
        assert 1.09999 < found.max() <= 1.1
    scarp(f"check points.csv --backend cpu {options}")


def test_compare_scores_every_method_within_the_limits(points):
    said = report("compare points.csv --limits 5,6 -o out.png --size 20")
    errors = [said[f"{method}_mean_error"] for method in ["nearest", *METHODS]]
    close(errors, [5 - points[2].mean()] * 4, 1e-9)


def test_lifted_limits_let_a_plane_pass_zero():
    x, y = scatter(300)
    save("p.csv", x=x, y=y, z=x)
    save("at.csv", x=[-0.01], y=[0.5])
    assert sampled("p.csv --at at.csv") > 0
    close(sampled("p.csv --at at.csv --limits -inf,inf"), [-0.01], 1e-4)


@pytest.fixture
def vast():
    """sensors.csv, at the samples of NODES; a frame of usual values, and one of 60 decades."""
    x, y = np.reshape(np.meshgrid(np.arange(30), np.arange(4)[::-1]), (2, -1))
    save("sensors.csv", x=x, y=y)
    usual, wide = 1 + x / 3, np.where(x < 15, 1e-40, 1e20) * (1 + x / 3)
    save("wide.csv", x=x, y=y, z=wide)
    frames = np.array([usual, wide, usual])
    t = np.repeat(range(3), 120)
    save("frames.csv", t=t, x=np.tile(x, 3), y=np.tile(y, 3), z=frames.ravel())
    return frames


NODES = "--bounds 0,0,29,3 --res 1 --registration node --missing none"


def assert_frames_turn_to_double(frames, options, **run):
    for line in ("grid frames.csv --time t", "stream sensors.csv"):
        said = report(f"{line} -o out.nc {NODES} {options}", stdin=lines(*frames), **run)
        assert (said["precision"], said["frames"], said["unanswered"]) == ("double", 3, 0)
        assert said["nodes"] == (360 if "grid" in line else 120)
        close(cells_in("out.nc") / frames.ravel(), np.ones(360), 1e-5)


def test_a_frame_that_needs_double_gets_it(vast):
    assert_frames_turn_to_double(vast, "--backend cpu")


def test_a_frame_that_needs_double_gets_it_on_the_stand_in(vast, stand_in):
    assert_frames_turn_to_double(vast, "--backend cuda", env=stand_in)


@pytest.mark.parametrize(
    "command", ["grid -o out.tif", "sample --at sensors.csv", "edges", "compare", "check"]
)
def test_values_that_need_double_get_it_unless_single_is_given(vast, command):
    line, before = f"{command} wide.csv --missing none --backend cpu", files()
    assert "--precision double" in scarp(f"{line} --precision single", status=1).stderr
    assert files() == before
    said = report(line)
    assert (said["precision"], said["nodes"], said["unanswered"]) == ("double", 120, 0)


def test_a_stream_in_single_ends_at_a_frame_that_needs_double(vast):
    line = f"stream sensors.csv -o out.nc {NODES} --precision single"
    assert "line 2: the values span" in scarp(line, status=1, stdin=lines(*vast)).stderr
    close(cells_in("out.nc"), vast[0], 1e-5)


def test_a_global_weight_turns_to_double_for_a_distant_reading():
    x, y = scatter(400)
    save("at.csv", x=[0.1, 0.2], y=[0.2, 0.1])
    line = "p.csv --at at.csv --method shepard --radius inf --weight gaussian --missing none"
    save("p.csv", x=x, y=y, z=15 + 10 * x)
    expected = sampled(line)
    assert report(f"sample {line}")["precision"] == "single"
    save("p.csv", x=x, y=y, z=np.where(x + y > 1.7, 4e9, 15 + 10 * x))
    close(sampled(line), expected, 1e-4)


def test_whole_readings_on_an_offset_get_the_digits_between_them():
    Path("p.csv").write_text("x,z\n" + "".join(f"{x},{9000000 + x}\n" for x in range(20)))
    found = gridded("p.csv --coords x --bounds 5,6 --size 4")
    same((found - 9000005).round(4), [0.125, 0.375, 0.625, 0.875])
