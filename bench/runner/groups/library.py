"""Whole jobs through the C library, beside other libraries."""

from dataclasses import replace
from functools import partial

import scipy

from .. import cells, peers
from ..results import Result
from ..setting import Setting, Skipped
from ..timing import race

WENO, SHARP = "Scarp `weno`", "Scarp `sharp`"
_FIXED_WENO = f"{WENO}, fixed radius"
_NANOFLANN, _TUNED_NANOFLANN = "nanoflann, its defaults", "nanoflann, tuned"
_KD_TREE, _TUNED_KD_TREE = "SciPy `cKDTree`, its defaults", "SciPy `cKDTree`, tuned"


def grid(setting: Setting) -> Result:
    """a million nodes to a 2-D grid, beside nanoflann, SciPy and pyinterp"""
    job = setting.job()
    work = setting.workload(job)
    contestants = {
        _FIXED_WENO: setting.ours("time_scarp", job, method="weno", radius=job.radius, repeats=5),
        WENO: setting.ours("time_scarp", job, method="weno", repeats=3),
        SHARP: setting.ours("time_scarp", job, repeats=3),
        _NANOFLANN: setting.program("time_nanoflann", job, radius=job.radius, tuned=0),
        _TUNED_NANOFLANN: setting.program("time_nanoflann", job, radius=job.radius),
        _KD_TREE: peers.plain_kd_tree(work, setting.threads),
        _TUNED_KD_TREE: peers.tuned_kd_tree(work, setting.threads),
    }
    notes = [f"{job}; SciPy {scipy.__version__}."]
    if pyinterp := peers.pyinterp_tree(work, setting):
        contestants["pyinterp `RTree3D`, 12 neighbours"] = pyinterp
    else:
        notes[0] += " pyinterp is not installed, and was left out."
    found = race(contestants, setting.rounds)
    stages = ["sort", "fit", "evaluate"]
    split = [
        [name, *(cells.duration(found[name][s]) for s in stages)]
        for name in (_FIXED_WENO, WENO, SHARP)
    ]
    tables = [cells.standings(found), [["", *stages], *split]]
    return Result(tables, notes, [cells.panel(str(job), found)], cells.changes(found))


def avx2(setting: Setting) -> Result:
    """the same with Scarp held to AVX2, which is all that most laptops have"""
    job, narrow = setting.job(), replace(setting, isa="avx2")
    if "AVX2" not in narrow.hardware:
        raise Skipped("this processor has no AVX2")
    ours = partial(narrow.program, "time_scarp", job)
    contestants = {
        _FIXED_WENO: ours(method="weno", radius=job.radius, repeats=5),
        WENO: ours(method="weno", repeats=3),
        SHARP: ours(repeats=3),
        f"{SHARP}, a first job": ours(),
        _TUNED_NANOFLANN: setting.program("time_nanoflann", job, radius=job.radius),
    }
    found = race(contestants, setting.rounds)
    rows = [["with Scarp held to AVX2", "time", "tuned nanoflann ÷ that"]]
    for name, figures in found.items():
        ratio = found[_TUNED_NANOFLANN]["total"] / figures["total"]
        rows.append([name, cells.duration(figures["total"]), cells.rounded(ratio)])
    return Result([rows], [f"{job}."])


def volume(setting: Setting) -> Result:
    """a million nodes to a 3-D grid, beside SciPy"""
    job = setting.job(size=(160, 160, 160))
    work = setting.workload(job)
    contestants = {
        SHARP: setting.ours("time_scarp", job, check=8, repeats=3),
        _KD_TREE: peers.plain_kd_tree(work, setting.threads),
        _TUNED_KD_TREE: peers.tuned_kd_tree(work, setting.threads),
    }
    found = race(contestants, setting.rounds)
    panel = cells.panel(str(job), found)
    return Result([cells.standings(found)], [f"{job}."], [panel], cells.changes(found))
