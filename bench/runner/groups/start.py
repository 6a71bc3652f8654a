"""What a job costs beyond its warm, parallel work."""

import json
import os
import resource
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .. import cells, rasters
from ..results import Result
from ..setting import Job, Setting, Skipped
from ..timing import Contestant, Figures, race, require, timed
from ..workload import Workload

_WARM, _FIRST = "the library, warm", "the library, in a fresh process"
_BLOCKS = "the same steps in `scarp grid`, block by block"
_READ, _COPY = "`scarp grid` reads the nodes from `.npy`", "`numpy.load` reads that file"


def _command(
    setting: Setting, points: Path, work: Workload, figures: Callable[[Any], Figures]
) -> Contestant:
    """`figures` is given the report's seconds, the run's, and those of all its threads."""
    options = rasters.unit_square(len(work.truth))
    command = rasters.scarp_grid(setting, points, *options, "--report=-")

    def busy() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    def turn(check: bool) -> Figures:
        (setting.folder / "scarp.tif").unlink(missing_ok=True)
        start, before = time.perf_counter(), busy()
        report = setting.run(*command)
        spent = {"run": time.perf_counter() - start, "busy": busy() - before}
        checked = work.judge(rasters.read(setting, "scarp.tif")) if check else {}
        return checked | figures(json.loads(report)["seconds"] | spent)

    return turn


def first(setting: Setting) -> Result:
    """a process's first job beside a warm one, and reading .npy beside a copy"""
    job = setting.job()
    work, points = setting.workload(job), setting.folder / "points.npy"
    table = np.c_[work.points, work.values]
    np.save(points, table)

    def is_whole(loaded: Any) -> Figures:
        require(np.array_equal(loaded, table), "wrong result: NumPy read other numbers")
        return {}

    def library_steps(seconds: Any) -> Figures:
        return {"total": sum(seconds[step] for step in ("sort", "fit", "evaluate"))}

    found = race(
        {
            _WARM: setting.program("time_scarp", job, repeats=5),
            _FIRST: setting.program("time_scarp", job),
            _BLOCKS: _command(setting, points, work, library_steps),
            _COPY: timed(lambda: np.load(points), is_whole),
            _READ: _command(setting, points, work, lambda seconds: {"total": seconds["read"]}),
        },
        setting.rounds,
    )
    tables = []
    for title, names in {"÷ warm": (_WARM, _FIRST, _BLOCKS), "÷ NumPy": (_COPY, _READ)}.items():
        times = {name: found[name]["total"] for name in names}
        rows = [
            [name, cells.duration(t), cells.rounded(t / times[names[0]])]
            for name, t in times.items()
        ]
        tables.append([["", "time", title], *rows])
    return Result(tables, [f"`sharp`, {job}; the file has {table.nbytes / 1e6:.0f} MB."])


def _idle_share(setting: Setting, job: Job) -> Contestant:
    """With two threads, the time that a core idles is the time that the other works alone."""
    work = setting.workload(job)

    def figures(seconds: Any) -> Figures:
        return {"total": seconds["busy"], "serial": 2 * seconds["run"] - seconds["busy"]}

    return _command(setting, rasters.write_csv(setting, work), work, figures)


def serial(setting: Setting) -> Result:
    """the share of a job that no other thread could take"""
    if len(os.sched_getaffinity(0)) != 2 or setting.threads != 2:
        raise Skipped("it needs two threads on two processors; run it under taskset -c 0,1")
    job = setting.job()
    contestants = {
        f"the library, `{method}`": setting.program("time_serial", job, method=method, threads=1)
        for method in ("sharp", "weno")
    }
    contestants["`scarp grid`, from CSV to GeoTIFF"] = _idle_share(setting, job)
    rows = [["", "work", "serial", "share"]]
    for name, figures in race(contestants, setting.rounds).items():
        seconds = figures["total"], figures["serial"]
        rows.append([name, *map(cells.duration, seconds), f"{seconds[1] / seconds[0]:.1%}"])
    return Result([rows], [f"{job}."])
