"""grid --time and stream."""

import json
import re
import signal
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from harness import (
    PATIENCE,
    close,
    files,
    info,
    limits,
    pixels,
    report,
    same,
    save,
    scarp,
    scatter,
    start,
    wait_until,
)

GRID = "--bounds 0.25,0.25,0.75,0.75 --size 5x4"
X, Y = np.meshgrid(np.linspace(0.3, 0.7, 5), np.linspace(0.6875, 0.3125, 4))
TIMES = ["2024-02-29T23:00:00Z", "2024-03-01T00:00:00Z", "2024-03-01T00:00:00.250000Z"]


def test_reports_in_any_order_become_frames_in_every_format():
    x, y = scatter(900)
    frame = np.random.default_rng(3).integers(3, size=900)
    save("p.csv", when=np.array(TIMES)[frame], x=x, y=y, a=x + frame, b=y * frame)
    for extension in ("nc", "tif", "npy", "csv", "png"):
        said = report(f"grid p.csv --time when --values a,b -o out.{extension} {GRID}")
        assert (said["nodes"], said["frames"], said["queries"]) == (900, 3, 60)
    expected = np.array([[X + k, Y * k] for k in range(3)])
    with xr.open_dataset("out.nc") as opened:
        same(opened.time, pd.to_datetime(TIMES, format="ISO8601").tz_localize(None))
        close(np.stack([opened.a, opened.b], axis=1), expected, 1e-5)
    close(pixels("out.tif"), expected.reshape(6, 4, 5), 1e-5)
    names = [band["description"] for band in info("out.tif")["bands"]]
    assert names == [f"{name} {time}" for time in TIMES for name in "ab"]
    close(np.load("out.npy"), np.moveaxis(expected, 1, -1), 1e-5)
    rows = pd.read_csv("out.csv")
    same(rows.time, np.repeat(TIMES, 20))
    close(rows.a, expected[:, 0].ravel(), 1e-5)


def test_plain_times_and_a_frame_that_lacks_a_channel():
    Path("p.csv").write_text("t,x,y,a,b\n2.5,0,0,1,\n-1,0,0,2,3\n-1,0,0,4,3\n")
    done = scarp("grid p.csv --time t --values a,b -o out.nc")
    assert "warning: 2.5: channel 1 has no readings" in done.stderr
    assert "2 nodes, 1 merged" in done.stderr
    with xr.open_dataset("out.nc") as opened:
        same(opened.time, [-1, 2.5])
        same(np.ravel([opened.a, opened.b]), [3, 1, 3, np.nan])


@pytest.fixture
def readings():
    """sensors.csv, and the line of readings of frame k: the plane x + k y."""
    x, y = scatter(120)
    save("sensors.csv", name=[f"s{i}" for i in range(120)], x=x, y=y)
    return lambda k, separator=",": separator.join(map(str, x + k * y)) + "\n"


def frames_in(path):
    with xr.open_dataset(path) as opened:
        same(opened.time, range(opened.sizes["time"]))
        return opened.value.values


def planes(*slopes):
    return np.array([X + k * Y for k in slopes])


def test_a_malformed_line_gives_an_empty_frame(readings):
    dropout = "NA," + readings(2).split(",", 1)[1]
    bad = ["1,2,3\n", "\n", "oops," + readings(1).split(",", 1)[1], "1" * 3_000_000 + "\n"]
    text = "".join([readings(0, " "), *bad, dropout, "nan," * 119 + "nan\r\n", readings(3)[:-1]])
    done = scarp(f"stream sensors.csv -o out.nc {GRID}", stdin=text)
    frames = frames_in("out.nc")
    close(frames[[0, 5, 7]], planes(0, 2, 3), 1e-5)
    assert np.isnan(frames[[1, 2, 3, 4, 6]]).all()
    causes = {2: "has 3 readings", 3: "has 0", 4: "reading 1, 'oops'", 5: "is longer", 7: "channel"}
    for number, cause in causes.items():
        assert f"line {number}: {cause}" in done.stderr
    for words in ("8 frames (4 malformed)", "frames per second", "median", "99th percentile"):
        assert words in done.stderr
    raw = scarp(f"stream sensors.csv -o - {GRID}", stdin=text.encode()).stdout
    scarp(f"stream sensors.csv -o out.nc {GRID} --precision single", stdin=text)
    same(np.frombuffer(raw, np.float32).reshape(-1, 4, 5), frames_in("out.nc"))


def test_a_long_stream_stays_aligned_and_is_reported(readings):
    text = "".join(readings(k % 7) for k in range(1000))
    said = report(f"stream sensors.csv -o out.nc {GRID} --crs EPSG:28992", stdin=text)
    close(frames_in("out.nc"), planes(*np.arange(1000) % 7), 1e-4)
    assert (said["nodes"], said["frames"], said["queries"]) == (120, 1000, 20_000)
    assert 0 < said["latency_median"] <= said["latency_p99"]
    assert said["frames_per_second"] * said["latency_median"] < 2


def test_raw_frames_come_at_once_and_a_closed_pipe_ends_them_quietly(readings):
    with start(f"stream sensors.csv -o - {GRID} --precision double", bufsize=0) as process:
        for k in range(3):
            process.stdin.write(readings(k).encode())
            close(np.frombuffer(process.stdout.read(80), np.float32), planes(k).ravel(), 1e-5)
        process.stdout.close()
        process.stdin.write(readings(0).encode())
        assert (process.wait(PATIENCE), process.stderr.read()) == (0, b"")


@pytest.mark.parametrize("size", [4, 40, 200])
def test_the_latest_frames_reach_a_reader_that_has_paused(readings, size):
    line = f"stream sensors.csv -o - --size {size} --latest --report r.json"
    with start(line) as process:

        def send(levels):
            for level in levels:
                process.stdin.write(f"{level} ".encode() * 120 + b"\n")
                process.stdin.flush()
                time.sleep(0.002 * (level < 30))  # so that frames would queue, if they could

        send(range(2000))  # far more than a pipe holds, so none of it waits for the reader
        frames, said = process.communicate(timeout=PATIENCE)
    levels = np.frombuffer(frames, np.float32).reshape(-1, size * size)
    same(levels.min(axis=1), levels.max(axis=1))
    levels = levels[:, 0]
    assert (np.diff(levels) > 0).all() and levels[-1] == 1999
    assert (levels < 1500).sum() <= 2  # the last few hundred may still have been in the pipe
    counts = json.loads(Path("r.json").read_text())
    assert (counts["frames"], counts["skipped_frames"]) == (len(levels), 2000 - len(levels))
    assert re.search(rb"(\d+) more skipped", said)[1] == b"%d" % counts["skipped_frames"]


def test_a_file_has_gaps_in_time_where_frames_were_skipped(readings):
    text = "".join(readings(k) for k in range(300))
    said = report(f"stream sensors.csv -o out.nc {GRID} --latest", stdin=text)
    with xr.open_dataset("out.nc") as opened:
        assert (opened.time[-1], said["frames"] + said["skipped_frames"]) == (299, 300)
        close(opened.value, planes(*opened.time.values), 1e-2)


def test_nothing_is_skipped_for_a_reader_that_keeps_up(readings):
    with start(f"stream sensors.csv -o - {GRID} --latest", bufsize=0) as process:
        for k in range(3):
            process.stdin.write(readings(k).encode())
            close(np.frombuffer(process.stdout.read(80), np.float32), planes(k).ravel(), 1e-5)
        process.stdout.close()
        process.stdin.write(readings(0).encode())
        assert process.wait(PATIENCE) == 0
        assert b"3 frames (0 malformed; 0 more skipped)" in process.stderr.read()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupt_leaves_every_finished_frame(readings, number):
    with start(f"stream sensors.csv -o out.nc {GRID}", bufsize=0) as process:
        process.stdin.write((readings(0) + readings(1) + readings(2) + "0.1,0.").encode())
        wait_until(lambda: Path("out.nc").exists() and len(frames_in("out.nc")) == 3)
        process.send_signal(number)
        assert process.wait(PATIENCE) == -number
        assert (b"3 frames" in process.stderr.read()) == (number != signal.SIGKILL)
    close(frames_in("out.nc"), planes(0, 1, 2), 1e-5)
    assert files() == ["out.nc", "sensors.csv"]


@pytest.mark.parametrize("size", [20, 200])
def test_a_full_disk_leaves_every_finished_frame(readings, size):
    line = f"stream sensors.csv -o out.nc --size {size}"
    scarp(line, stdin=readings(1) * 3)
    room, finished = Path("out.nc").stat().st_size + 2 * size * size, frames_in("out.nc")
    done = scarp(line, status=1, stdin=readings(1) * 9, preexec_fn=limits(file_size=room))
    assert "cannot write out.nc: File too large" in done.stderr
    same(frames_in("out.nc"), finished)


def test_a_stream_with_no_lines_replaces_nothing(readings):
    Path("out.nc").write_text("earlier")
    assert "no lines" in scarp("stream sensors.csv -o out.nc", status=1).stderr
    assert "no lines" in scarp("stream sensors.csv -o out.nc", 1, "1,2\noops\n").stderr
    assert "limit" in scarp("stream sensors.csv -o - --size 20000", status=2).stderr
    assert Path("out.nc").read_text() == "earlier"
    assert files() == ["out.nc", "sensors.csv"]


def test_a_second_stream_does_not_replace_a_growing_file(readings):
    line = f"stream sensors.csv -o out.nc {GRID}"
    with start(line, bufsize=0) as first:
        first.stdin.write(readings(0).encode())
        wait_until(Path("out.nc").exists)
        for other in (line, "grid sensors.csv --coords x,y --values x -o out.nc"):
            assert "still writing" in scarp(other, status=1, stdin=readings(2)).stderr
        first.communicate(readings(1).encode())
    close(frames_in("out.nc"), planes(0, 1), 1e-5)


def test_a_stream_keeps_digits_and_leaves_out_markers():
    Path("sensors.csv").write_text("x,y\n0,1\n1,1\n0,0\n1,0\n")
    line, fine = (
        "stream sensors.csv --size 2x2 --registration node",
        979812.101 + np.arange(4) / 100,
    )
    text = "1,2,3,4\n" + ",".join(map(str, fine)) + "\n5,5,-9999,5\n"
    assert report(f"{line} -o out.nc", stdin=text)["markers"] == 1
    close(frames_in("out.nc").reshape(3, 4), [[1, 2, 3, 4], fine, [5] * 4], 1e-5)
    done = scarp(f"{line} -o -", stdin=text.encode())
    assert b"line 2: has readings that raw float32 cannot tell apart" in done.stderr
    assert np.isnan(np.frombuffer(done.stdout, np.float32)[4:8]).all()


def test_each_frame_keeps_its_digits():
    x, y = scatter(6000)
    frame = np.arange(6000) % 100
    save("p.csv", t=frame, x=x, y=y, z=10_000 * frame + x / 20)
    scarp(f"grid p.csv --time t -o out.npy {GRID}")
    close(np.load("out.npy"), 10_000 * np.arange(100)[:, None, None] + X / 20, 1e-5)


def test_times_that_make_no_frames_are_refused():
    x, y = scatter(20)
    save("p.csv", t=np.arange(20), x=x, y=y, z=x)
    assert "round the times" in scarp("grid p.csv --time t -o out.nc", status=1).stderr
