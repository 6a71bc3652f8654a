"""Jobs that would take more memory, disk or time than their user expects."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray
from harness import SANITIZED, report, same, scarp, scatter, start

HOLES = [np.s_[5:8, 1000:1100], np.s_[500:600, 300:420], np.s_[900:, :3]]


@pytest.mark.parametrize("name", ["holes.bil", "holes.nc"])
def test_the_holes_of_a_large_raster_are_filled_from_the_cells_round_them(name):
    if SANITIZED and name == "holes.nc":
        pytest.skip("once is enough under the sanitizers")
    y, x = np.mgrid[999:-1:-1, :1100].astype(float)
    z = (np.sin(x / 70) * np.cos(y / 90) + (x + y > 800)).astype("f4")
    truth = z.copy()
    for hole in HOLES:
        z[hole] = -9999
    z.tofile("holes.bil")
    header = "NROWS 1000\nNCOLS 1100\nNBITS 32\nPIXELTYPE FLOAT\nBYTEORDER I\n"
    Path("holes.hdr").write_text(header + "ULXMAP 0\nULYMAP 999\nXDIM 1\nYDIM 1\n")
    xarray.DataArray(z.T, {"x": x[0], "y": y[:, 0]}, name="z").to_netcdf("holes.nc")
    valued = z != -9999

    counts = report(f"grid {name} --like {name} -o out.npy")
    assert (counts["nodes"], counts["markers"]) == (valued.sum(), (~valued).sum())
    assert counts["unanswered"] == 0
    filled = np.load("out.npy")
    same(filled[valued], z[valued])
    if not SANITIZED:
        shutil.copy("holes.nc", "other.nc")  # as --like, it makes every cell a node at once
        scarp(f"grid {name} --like other.nc -o whole.npy")
        whole = np.load("whole.npy")
        assert np.abs(filled - whole).max() < 0.01 * np.abs(whole - truth)[HOLES[1]].mean()


def test_a_csv_that_cannot_fit_is_refused_before_the_work(points):
    side = int((shutil.disk_usage(".").free / 8) ** 0.5)  # its values alone would fit
    if side**2 > 2e10:
        pytest.skip("the disk has room for the largest grid")
    with start(f"grid points.csv --size {side}x{side} -o out.csv") as process:
        try:
            assert "it would take" in process.communicate(timeout=20)[1].decode()
        finally:
            process.terminate()


@pytest.mark.skipif(SANITIZED, reason="the trial takes seconds")
@pytest.mark.parametrize(
    ("dimensions", "options", "cause"),
    [(2, "--radius 0.5 --size 4000", "--radius holds about"), (8, "--size 8", "in 8 dimensions")],
)
def test_a_slow_job_says_so_before_it_starts(dimensions, options, cause):
    np.save("p.npy", scatter(20_000, dimensions + 1).T)
    coords = ",".join(str(i + 1) for i in range(dimensions))
    with start(f"grid p.npy --coords {coords} {options} --threads 1 -o out.npy") as process:
        warning = process.stderr.readline().decode()
        process.terminate()
    assert "this will take roughly" in warning
    assert cause in warning


def test_a_small_radius_draws_no_warning():
    np.save("p.npy", scatter(30_000, 3).T)
    assert "warning" not in scarp("grid p.npy --radius 0.01 --size 8x8 -o out.npy").stderr
