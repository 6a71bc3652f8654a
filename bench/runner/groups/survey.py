"""A survey to Zarr, on two local workers with 1 GB each."""

import logging
import os
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import dask.array
import dask.dataframe as dd
import laspy
import numpy as np
import pandas as pd
import scarp.dask
from distributed import Client, LocalCluster
from scarp.dask._shuffle import Painter

from .. import cells
from ..results import Result
from ..setting import Setting
from ..timing import require

WORKERS = 2
FILE_ROWS = 500_000
LAZ_FILES = 3  # along each axis
LAZ_DENSITY = 5  # points to the square metre
ROW_BYTES = 24  # in the shuffle: a tile's number, two coordinates and a value
ESTIMATED_ROWS = 10**10
ESTIMATED_WORKERS = 64


def height(x: Any, y: Any) -> Any:
    """Hills, with a cliff every 500 m."""
    return 20 * np.sin(x / 300) * np.cos(y / 400) + 5 * ((x + y / 3) // 500 % 2)


def write_parquet(folder: Path, rows: int, side: int) -> None:
    """Every file holds points from the whole area, which is the worst order for the shuffle."""
    for start in range(0, rows, FILE_ROWS):
        x, y = side * np.random.default_rng(start).random((2, min(FILE_ROWS, rows - start)))
        table = pd.DataFrame({"x": x, "y": y, "z": height(x, y).astype(np.float32)})
        table.to_parquet(folder / f"{start}.parquet")


def write_laz(folder: Path, rows: int, side: int) -> None:
    """Each file is a square, scanned from south to north."""
    for place in np.ndindex(LAZ_FILES, LAZ_FILES):
        across, along = np.random.default_rng(place).random((2, rows // LAZ_FILES**2))
        x, y = (np.c_[across, np.sort(along)] + place).T * side / LAZ_FILES
        cloud = laspy.create(point_format=1)
        cloud.header.scales = [0.001] * 3
        cloud.x, cloud.y, cloud.z = x, y, height(x, y)
        cloud.write(folder / f"{place[0]}_{place[1]}.laz")


def time_the_tiles(dask_worker: Any) -> None:
    """Makes a worker record the seconds and the rows of each tile."""
    paint, log = Painter.__call__, []

    def timed(self: Painter, rows: Any) -> Any:
        start = time.perf_counter()
        tile = paint(self, rows)
        log.append((time.perf_counter() - start, len(rows)))
        return tile

    Painter.__call__ = timed  # type: ignore[method-assign]
    dask_worker.tile_log = log


def mean_error(store: Path, side: int) -> float:
    grid = dask.array.from_zarr(store)
    centres = [dask.array.arange(side, chunks=chunks) + 0.5 for chunks in grid.chunksize]
    return float(abs(grid - height(centres[1], side - centres[0][:, None])).mean().compute())


def peak_megabytes() -> float:
    """Of this process alone: getrusage would count what its parent held."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def estimate(rows: int, seconds: float, copies: float) -> str:
    hours = seconds * WORKERS / 3600 * ESTIMATED_ROWS / rows
    return (
        f"**An estimate, not a measurement:** in proportion, 10 billion points take {hours:.1f} "
        f"worker-hours, or {60 * hours / ESTIMATED_WORKERS:.0f} minutes on {ESTIMATED_WORKERS} "
        f"workers, and shuffle {(1 + copies) * ESTIMATED_ROWS * ROW_BYTES / 1e9:.0f} GB."
    )


def measure(client: Client, folder: Path, rows: int, side: int, read: Callable[[], Any]) -> Result:
    processes = client.run(os.getpid)
    client.run(time_the_tiles)

    start = time.perf_counter()
    grid = scarp.dask.grid(read(), (0, 0, side, side), res=1, backend="cpu")
    plan = time.perf_counter() - start
    grid.to_zarr(folder / "grid.zarr")
    total = time.perf_counter() - start

    require(client.run(os.getpid) == processes, "a worker was restarted")
    peak = max(client.run(peak_megabytes).values())
    logs = client.run(lambda dask_worker: dask_worker.tile_log)
    busy, received = np.sum([tile for log in logs.values() for tile in log], axis=0)
    error = mean_error(folder / "grid.zarr", side)
    require(error < 0.01, f"wrong result: the mean error is {error} m")

    compute = busy / WORKERS
    times = {
        "plan: the stretch, the halos, and a shuffle for the pyramid": plan,
        "shuffle, with the third read and the Zarr writes": total - plan - compute,
        f"compute: the tiles, {grid.npartitions} in all": compute,
        "total": total,
    }
    table = [
        [f"{rows:,} points to {side} × {side}", ""],
        *([name, cells.duration(seconds)] for name, seconds in times.items()),
        ["rows shuffled per point, halos included", f"{received / rows:.2f}"],
        ["a worker's peak memory, MB", cells.rounded(peak)],
        ["mean error", f"{error:.2g} m"],
    ]
    return Result([table], [estimate(rows, total, received / rows)])


def on_workers(setting: Setting, rows: int, side: int, read: Callable[[], Any]) -> Result:
    """`side` is in metres, and so in cells."""
    cluster = LocalCluster(
        n_workers=WORKERS,
        threads_per_worker=1,
        memory_limit="1GB",
        host="127.0.0.1",
        dashboard_address=None,
        silence_logs=logging.ERROR,
        local_directory=str(setting.folder),
    )
    with cluster, Client(cluster) as client:
        return measure(client, setting.folder, rows, side, read)


def parquet_to_zarr(setting: Setting) -> Result:
    """50 million points through scarp.dask, on two workers with 1 GB each"""
    rows, folder = setting.job(50_000_000).nodes, setting.folder / "points"
    side = round(rows**0.5)
    folder.mkdir()
    write_parquet(folder, rows, side)
    return on_workers(setting, rows, side, lambda: dd.read_parquet(folder))


def laz_to_zarr(setting: Setting) -> Result:
    """the same from LAZ tiles, with scarp.dask.read_las"""
    rows = setting.job(50_000_000).nodes // LAZ_FILES**2 * LAZ_FILES**2
    side = round((rows / LAZ_DENSITY) ** 0.5)
    write_laz(setting.folder, rows, side)
    result = on_workers(setting, rows, side, lambda: scarp.dask.read_las(setting.folder / "*.laz"))
    return replace(result, notes=[])
