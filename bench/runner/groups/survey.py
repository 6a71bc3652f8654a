"""A survey from Parquet to Zarr, on two local workers with 1 GB each.

Every file holds points from the whole area, which is the worst order for the shuffle.
"""

import logging
import os
import time
from pathlib import Path
from typing import Any

import dask.array
import dask.dataframe as dd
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
ROW_BYTES = 24  # in the shuffle: a tile's number, two coordinates and a value
ESTIMATED_ROWS = 10**10
ESTIMATED_WORKERS = 64


def height(x: Any, y: Any) -> Any:
    """Hills, with a cliff every 500 m."""
    return 20 * np.sin(x / 300) * np.cos(y / 400) + 5 * ((x + y / 3) // 500 % 2)


def write_survey(folder: Path, rows: int, side: int) -> None:
    folder.mkdir()
    for start in range(0, rows, FILE_ROWS):
        x, y = side * np.random.default_rng(start).random((2, min(FILE_ROWS, rows - start)))
        table = pd.DataFrame({"x": x, "y": y, "z": height(x, y).astype(np.float32)})
        table.to_parquet(folder / f"{start}.parquet")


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


def measure(client: Client, folder: Path, rows: int) -> Result:
    side = round(rows**0.5)  # metres, with a point and a cell to the square metre
    write_survey(folder / "points", rows, side)
    processes = client.run(os.getpid)
    client.run(time_the_tiles)

    start = time.perf_counter()
    points = dd.read_parquet(folder / "points")
    grid = scarp.dask.grid(points, (0, 0, side, side), res=1, backend="cpu")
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


def parquet_to_zarr(setting: Setting) -> Result:
    """50 million points through scarp.dask, on two workers with 1 GB each"""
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
        return measure(client, setting.folder, setting.job(50_000_000).nodes)
