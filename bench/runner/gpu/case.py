"""A job for Scarp and its peers on a GPU, and the checks of their results."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scarp
from numpy.typing import NDArray

from ..setting import Job, Setting, Skipped
from ..timing import Figures, require
from ..workload import Reals, cell_centres

Judge = Callable[[NDArray[Any]], Figures]

_CHECKED_CELLS = 64


@dataclass(frozen=True)
class Case:
    name: str
    points: Reals
    values: NDArray[np.float32]
    bounds: tuple[float, float, float, float]
    size: tuple[int, ...]
    judge: Judge  # holds any method's grid to the data

    @property
    def grid(self) -> dict[str, Any]:
        return {"bounds": self.bounds, "size": self.size}

    def queries(self) -> Reals:
        low, high = np.reshape(self.bounds, (2, 2))
        queries: Reals = low + (high - low) * cell_centres(self.size[::-1])
        return queries

    def judge_for(self, options: dict[str, Any], values: NDArray[np.float32]) -> Judge:
        """Also holds a seeded sample of Scarp's grid to the reference."""
        queries = self.queries()
        rows = np.random.default_rng(1).integers(len(queries), size=_CHECKED_CELLS)
        reference = scarp.Interpolator(self.points, values, backend="reference", **options)
        return partial(self._agrees, rows, reference(queries[rows]))

    def _agrees(self, rows: NDArray[Any], expected: NDArray[Any], grid: NDArray[Any]) -> Figures:
        got = grid.reshape(-1)[rows]
        gaps = np.where(np.isnan(got) & np.isnan(expected), 0, np.abs(got - expected))
        gaps /= np.ptp(self.values)
        largest, mean = gaps.max(), gaps.mean()
        require(
            largest <= 1e-3 and mean <= 1e-5,
            f"wrong result: off by up to {largest:.2g} of the range, {mean:.2g} on average",
        )
        return self.judge(grid)


def uniform(setting: Setting, job: Job) -> Case:
    work = setting.workload(job)
    return Case(str(job), work.points, work.values, (0, 0, 1, 1), job.size, work.judge)


def delft(setting: Setting) -> Case:
    """At 0.1 m. A smaller job takes a corner of the area."""
    path = Path(os.environ.get("SCARP_DATA", ""), "delft-lidar.csv")
    if not path.exists():
        raise Skipped("SCARP_DATA names no folder that holds delft-lidar.csv")
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    size = setting.job(size=(1000, 1000)).size
    low = table[:, :2].min(axis=0)
    high = low + 0.1 * np.array(size)
    table = table[(table[:, :2] < high).all(axis=1)]
    column, row = np.minimum((table[:, :2] - low) // 0.1, size[0] - 1).astype(int).T

    def follows_points(grid: NDArray[Any]) -> Figures:
        misses = np.abs(grid.reshape(size[::-1])[::-1][row, column] - table[:, 2])
        miss = np.median(np.nan_to_num(misses, nan=np.inf))
        require(miss < 0.05, f"wrong result: half the points are {miss:.3g} m off or more")
        return {}

    name = f"Delft, {len(table):,} points to {size[0]} × {size[1]}"
    bounds = low[0], low[1], high[0], high[1]
    return Case(
        name, table[:, :2].copy(), table[:, 2].astype(np.float32), bounds, size, follows_points
    )
