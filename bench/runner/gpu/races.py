"""Scarp on the GPU, beside CuPy and beside its own CPU path."""

import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

import cupy
import numpy as np

from .. import cells
from ..results import Result
from ..setting import Setting
from ..timing import Contestant, Failure, Figures, race_the_sound
from . import case as cases
from . import jobs, peers
from .case import Case, Judge
from .timing import Step, as_graph, queued

# What makes a step, and what checks its result. The rest are compared with the first.
Entries = dict[str, tuple[Callable[[], Step], Judge]]

_PLACES = {"device arrays": jobs.DEVICE, "host arrays": jobs.HOST, "on the CPU": jobs.CPU}
_KD_TREE = "CuPy `KDTree`, 12 neighbours"


def _contestant(make: Callable[[], Step], judge: Judge, repeats: int) -> Contestant:
    """Made at its check, where any error costs the race only this one."""
    made: list[Contestant] = []

    def turn(check: bool) -> Figures:
        if not check:
            return made[0](False)
        try:
            made.append(queued(make(), judge, repeats))
            return made[0](True)
        except Exception as error:
            traceback.print_exc()
            raise Failure(f"{type(error).__name__}: {error}") from error

    return turn


def _race(setting: Setting, case: Case, entries: Entries, repeats: int = 1) -> Result:
    repeats = max(1, repeats // setting.shrink)
    contestants = {name: _contestant(*entry, repeats) for name, entry in entries.items()}
    with cupy.cuda.Stream(non_blocking=True):
        found, refused = race_the_sound(contestants, setting.rounds)
    rows = [[case.name, "time", "mean error", "÷ the first"]]
    for name, figures in found.items():
        ratio = figures["total"] / next(iter(found.values()))["total"]
        rows.append([name, *cells.time_and_error(figures), cells.rounded(ratio)])
    notes = [f"**Failed, and not timed:** {name} ({cause})." for name, cause in refused.items()]
    return Result([rows] if found else [], notes, failed=bool(refused))


def _whole_jobs(case: Case, methods: dict[str, dict[str, Any]]) -> Entries:
    entries: Entries = {}
    for method, options in methods.items():
        judge = case.judge_for(options, case.values)
        for where, place in _PLACES.items():
            entries[f"{method}, {where}"] = partial(jobs.whole, case, place, options), judge
    return entries | {_KD_TREE: (partial(peers.kd_tree, case), case.judge)}


def _captured(make: Callable[[], Step]) -> Callable[[], Step]:
    return lambda: as_graph(make())


def _moving_case(setting: Setting) -> Case:
    return cases.uniform(setting, setting.job(15_000, (640, 480)))


def headline(setting: Setting) -> Result:
    job = setting.job()
    case = cases.uniform(setting, job)
    methods = {"`sharp`": {}, "`weno`, fixed radius": {"method": "weno", "radius": job.radius}}
    return _race(setting, case, _whole_jobs(case, methods))


def delft(setting: Setting) -> Result:
    case = cases.delft(setting)
    return _race(setting, case, _whole_jobs(case, {"`sharp`": {}}))


def frames(setting: Setting) -> Result:
    case = cases.uniform(setting, setting.job(10_000, (1024, 1024)))
    with_dropouts = case.values.copy()
    with_dropouts[::20] = np.nan
    entries: Entries = {}
    for method in ("sharp", "weno"):
        options = {"method": method}
        judge = case.judge_for(options, case.values)
        for where, place in _PLACES.items():
            make = partial(jobs.frame, case, place, options, case.values)
            entries[f"`{method}`, {where}"] = make, judge
        make = partial(jobs.frame, case, jobs.DEVICE, options)
        entries[f"`{method}`, as a graph"] = _captured(partial(make, case.values)), judge
        judge = case.judge_for(options, with_dropouts)
        entries[f"`{method}`, as a graph, 5% dropouts"] = (
            _captured(partial(make, with_dropouts)),
            judge,
        )
    entries["cuSPARSE CSR product"] = partial(peers.sparse_product, case), case.judge
    return _race(setting, case, entries, repeats=30)


def moving(setting: Setting) -> Result:
    case = _moving_case(setting)
    judge = case.judge_for({}, case.values)
    unwaited = partial(jobs.moving_frame, case, jobs.DEVICE, wait=False)
    entries: Entries = {
        "`sharp`, a queued move": (unwaited, judge),
        "`sharp`, as a graph": (_captured(unwaited), judge),
    }
    for where, place in _PLACES.items():
        entries[f"`sharp`, {where}"] = partial(jobs.moving_frame, case, place, wait=True), judge
    entries[_KD_TREE] = partial(peers.kd_tree, case), case.judge
    return _race(setting, case, entries, repeats=30)


def _beside_triangulation(setting: Setting, case: Case) -> Result:
    ours = partial(jobs.whole, case, jobs.DEVICE, {}), case.judge_for({}, case.values)
    theirs = partial(peers.triangulation, case), case.judge
    entries: Entries = {"`sharp`, device arrays": ours, "CuPy `LinearNDInterpolator`": theirs}
    return _race(setting, case, entries)


def triangulation(setting: Setting) -> Result:
    return _beside_triangulation(setting, cases.uniform(setting, setting.job()))


def small_triangulation(setting: Setting) -> Result:
    return _beside_triangulation(setting, _moving_case(setting))


def delft_triangulation(setting: Setting) -> Result:
    return _beside_triangulation(setting, cases.delft(setting))
