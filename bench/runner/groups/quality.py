"""The interpolators that people pick for their quality, each on a job that it can finish."""

import shutil
from collections.abc import Callable
from typing import Any

import numpy as np
import pykrige
import scipy.interpolate
import startinpy

from .. import cells, rasters
from ..results import Result
from ..setting import Job, Setting
from ..timing import Contestant, race, timed
from ..workload import Workload
from .library import SHARP

_NEIGHBOURS = 20


def _natural_neighbour(work: Workload) -> Contestant:
    queries = work.queries()

    def job() -> Any:
        mesh = startinpy.DT()
        mesh.snap_tolerance = 1e-12  # its default would merge nodes of the unit square
        mesh.insert(np.c_[work.points, work.values], insertionstrategy="BBox")
        return mesh.interpolate({"method": "NNI"}, queries)

    return timed(job, work.judge)


def _spline(work: Workload) -> Contestant:
    queries, spline = work.queries(), scipy.interpolate.RBFInterpolator
    return timed(
        lambda: spline(work.points, work.values, neighbors=_NEIGHBOURS)(queries), work.judge
    )


def _kriging(work: Workload) -> Contestant:
    x, y = work.queries().T.copy()

    def job() -> Any:
        model = pykrige.OrdinaryKriging(
            *work.points.T,
            work.values,
            variogram_model="linear",
            variogram_parameters={"slope": 1.0, "nugget": 0.0},
        )
        return model.execute("points", x, y, backend="C", n_closest_points=_NEIGHBOURS)[0]

    return timed(job, work.judge)


def _in_memory(
    setting: Setting, job: Job, peer: Callable[[Workload], Contestant]
) -> tuple[Contestant, Contestant]:
    return setting.program("time_scarp", job, repeats=5), peer(setting.workload(job))


def _as_commands(setting: Setting, job: Job) -> tuple[Contestant, Contestant]:
    work, side = setting.workload(job), job.size[0]
    points = rasters.write_csv(setting, work)
    ours = rasters.scarp_grid(setting, points, *rasters.unit_square(side))
    return (
        rasters.writer(setting, ours, "scarp.tif", work.judge),
        rasters.surface(setting, points, side, work.judge),
    )


def peers(setting: Setting) -> Result:
    """natural neighbour, a thin-plate spline, GMT's surface and local kriging"""
    large, small = setting.job(100_000, (512, 512)), setting.job(5_000, (256, 256))
    pairs = {
        "natural neighbour": (large, _in_memory(setting, large, _natural_neighbour)),
        "thin-plate spline": (large, _in_memory(setting, large, _spline)),
        "local kriging": (small, _in_memory(setting, small, _kriging)),
    }
    notes = []
    if shutil.which("gmt"):
        pairs["GMT `surface`, as commands"] = large, _as_commands(setting, large)
    else:
        notes.append("GMT is not installed, and was left out.")
    rows = [["", "job", "time", "mean error", "`sharp`'s time", "its error", "times faster"]]
    panels = []
    for name, (job, (ours, theirs)) in pairs.items():
        found = race({SHARP: ours, name: theirs}, setting.rounds)
        figures = [*cells.time_and_error(found[name]), *cells.time_and_error(found[SHARP])]
        ratio = cells.rounded(found[name]["total"] / found[SHARP]["total"])
        rows.append([name, str(job), *figures, ratio])
        panels.append(cells.panel(str(job), found))
    return Result([rows], notes, panels)
