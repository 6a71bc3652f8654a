"""The whole command, from a text file to a raster file."""

import os
import shutil
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import cells, rasters
from ..results import Result
from ..setting import Setting, Skipped
from ..timing import Figures, race, require

_SCARP, _GDAL = "Scarp `sharp`", "`gdal_grid`, 12 points"


def _version(setting: Setting, program: str) -> str:
    return setting.run(program, "--version").decode().split(",")[0].strip()


def uniform(setting: Setting) -> Result:
    """a million rows of CSV to a raster, beside gdal_grid and GMT"""
    job = setting.job()
    work, side = setting.workload(job), job.size[0]
    points = rasters.write_csv(setting, work)
    contestants = {
        _SCARP: rasters.scarp(setting, points, rasters.unit_square(side), work.judge),
        _GDAL: rasters.gdal_grid(setting, points, (0, 0, 1, 1), job.size, job.radius, work.judge),
    }
    note = f"{job}; {_version(setting, 'gdal_grid')}"
    if shutil.which("gmt"):
        gmt = rasters.nearneighbor(setting, points, side, job.radius, work.judge)
        contestants["GMT `nearneighbor`, one thread"] = gmt
        note += f", GMT {_version(setting, 'gmt')}."
    else:
        note += ". GMT is not installed, and was left out."
    found = race(contestants, setting.rounds)
    panel = cells.panel(f"CSV to raster, {job}", found)
    return Result([cells.standings(found)], [note], [panel], cells.changes(found))


def delft(setting: Setting) -> Result:
    """real lidar to a GeoTIFF, beside gdal_grid; needs SCARP_DATA"""
    points = Path(os.environ.get("SCARP_DATA", ""), "delft-lidar.csv").resolve()
    if not points.exists():
        raise Skipped("SCARP_DATA names no folder that holds delft-lidar.csv")
    options = ["--res", 0.1 * setting.shrink, "--crs", "EPSG:28992"]
    setting.run(*rasters.scarp_grid(setting, points, *options))
    about = rasters.describe(setting, "scarp.tif")
    (west, width, _, north, _, height), (columns, rows) = about["geoTransform"], about["size"]
    bounds = west, north + rows * height, west + columns * width, north
    x, y, z = np.loadtxt(points, delimiter=",", skiprows=1, unpack=True)
    row = np.clip((y - north) // height, 0, rows - 1).astype(int)
    column = np.clip((x - west) // width, 0, columns - 1).astype(int)

    def follows_points(raster: NDArray[Any]) -> Figures:
        miss = np.median(np.abs(raster[row, column] - z))
        require(miss < width / 2, f"wrong result: half the points are {miss:.3g} m off or more")
        return {}

    def is_whole(raster: NDArray[Any]) -> Figures:
        require(np.isfinite(raster).all(), "wrong result: the raster has holes")
        return follows_points(raster)

    contestants = {
        _SCARP: rasters.scarp(setting, points, options, is_whole),
        _GDAL: rasters.gdal_grid(setting, points, bounds, about["size"], 1, follows_points),
    }
    found = race(contestants, setting.rounds)
    note = f"{len(z):,} points to {columns} × {rows}."
    return Result([cells.standings(found)], [note], changes=cells.changes(found))


def raster(setting: Setting) -> Result:
    """the command's peak memory on 20,000 × 20,000 cells"""
    job, coarse = setting.job(size=(20_000, 20_000)), setting.job(size=(800, 800))
    work, side = setting.workload(coarse), job.size[0]
    points = rasters.write_csv(setting, work)
    command = rasters.scarp_grid(setting, points, *rasters.unit_square(side))
    start = time.perf_counter()
    megabytes = setting.peak_megabytes(*command)
    seconds = time.perf_counter() - start

    about = rasters.describe(setting, "scarp.tif")
    require(tuple(about["size"]) == job.size, f"wrong result: the size is {about['size']}")
    require(about["bands"][0]["block"][0] < side, "wrong result: the GeoTIFF is not tiled")
    # The middle cell of every 25 × 25 has the coarse cell's centre.
    work.judge(rasters.read(setting, "scarp.tif", "-outsize", *coarse.size))
    row = [str(job), cells.duration(seconds), cells.rounded(megabytes)]
    return Result([[["", "time", "peak memory, MB"], row]])


def text(setting: Setting) -> Result:
    """reading CSV, beside a loop of fgets and strtod"""
    job = setting.job(size=(8, 8))
    reader = partial(setting.ours, "time_reader", job, repeats=5, check=0)
    contestants = {
        cells.threads(count): reader(threads=count) for count in sorted({1, setting.threads})
    }
    found = race(contestants, setting.rounds)
    rows = [["", "time", "`strtod` ÷ Scarp", "MB/s"]]
    for name, figures in found.items():
        megabytes, seconds = figures["bytes"] / 1e6, figures["total"]
        ratio, rate = cells.rounded(figures["strtod"] / seconds), cells.rounded(megabytes / seconds)
        rows.append([name, cells.duration(seconds), ratio, rate])
    note = f"{job.nodes:,} rows, {megabytes:.0f} MB."
    return Result([rows], [note], changes=cells.changes(found))
