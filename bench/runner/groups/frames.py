"""Sensor fields, a frame at a time. SciPy's frames use one thread, so ours are timed both ways."""

from functools import partial

from .. import cells, machine, peers
from ..results import Result
from ..setting import Setting
from ..timing import Contestant, race
from .library import SHARP, WENO

_FRAMES = 20
_ALONE = ", one thread"


def fixed(setting: Setting) -> Result:
    """10,000 fixed sensors, with dropouts and channels, beside a SciPy CSR product"""
    job = setting.job(10_000, (1024, 1024))
    frames = partial(setting.ours, "time_frames", job, repeats=_FRAMES, check=256)
    csr, dropouts, channels = "SciPy CSR product" + _ALONE, ", 5% dropouts", ", 8 channels"
    contestants = {
        csr: peers.sparse_product(setting.workload(job), _FRAMES),
        WENO: frames(method="weno"),
        WENO + _ALONE: frames(method="weno", threads=1),
        WENO + dropouts: frames(method="weno", dropouts=0.05),
        WENO + channels: frames(method="weno", channels=8),
        SHARP: frames(),
        SHARP + _ALONE: frames(threads=1),
        SHARP + dropouts: frames(dropouts=0.05),
        SHARP + channels: frames(channels=8, repeats=_FRAMES // 4),
    }
    found = race(contestants, setting.rounds)
    rows = [
        ["", "frame", "mean error", "beside", "times as long"],
        [csr, *cells.time_and_error(found[csr]), "", ""],
    ]
    for method in (WENO, SHARP):
        for variant, other in {"": csr, _ALONE: csr, dropouts: method, channels: method}.items():
            name = method + variant
            ratio = cells.rounded(found[name]["total"] / found[other]["total"])
            rows.append([name, *cells.time_and_error(found[name]), other.split(",")[0], ratio])
    shown = {name: found[name] for name in (WENO, SHARP, csr)}
    panel = cells.panel(f"Fixed sensors, {job}", shown)
    return Result([rows], [f"{job}."], [panel], cells.changes(found))


def moving(setting: Setting) -> Result:
    """15,000 moving sensors, beside SciPy's griddata"""
    job = setting.job(15_000, (640, 480))
    frames = partial(setting.ours, "time_frames", job, moving=1, repeats=_FRAMES, check=256)
    griddata = "SciPy `griddata`" + _ALONE
    contestants = {
        SHARP: frames(),
        SHARP + _ALONE: frames(threads=1),
        griddata: peers.triangulation(setting.workload(job), 3),
    }
    found = race(contestants, setting.rounds)
    panel = cells.panel(f"Moving sensors, {job}", found)
    return Result([cells.standings(found)], [f"{job}."], [panel], cells.changes(found))


def latency(setting: Setting) -> Result:
    """the median and the 99th percentile of 1,000 frames"""
    fixed, moving = setting.job(10_000, (1024, 1024)), setting.job(15_000, (640, 480))
    frames = partial(setting.program, "time_frames", repeats=1000 // setting.shrink, check=256)
    contestants = {
        f"`weno`, {fixed}": frames(fixed, method="weno"),
        "`sharp`, the same": frames(fixed),
        "with 5% dropouts": frames(fixed, dropouts=0.05),
        f"moving sensors, {moving}": frames(moving, moving=1),
    }
    rows = [["", "median", "99th percentile", "÷ median"]]
    for name, contestant in contestants.items():
        figures = contestant(True)
        seconds = figures["total"], figures["slow"]
        rows.append([name, *map(cells.duration, seconds), cells.rounded(seconds[1] / seconds[0])])
    return Result([rows])


def busy(setting: Setting) -> Result:
    """a frame while other processes keep every core busy: the default threads beside one"""
    fixed, moving = setting.job(10_000, (1024, 1024)), setting.job(15_000, (640, 480))
    frames = partial(setting.ours, "time_frames", repeats=2 * _FRAMES, check=256)
    kinds = {
        f"fixed sensors, {fixed}": partial(frames, fixed),
        f"moving sensors, {moving}": partial(frames, moving, moving=1),
    }
    contestants: dict[str, Contestant] = {}
    for name, kind in kinds.items():
        contestants |= {name: kind(threads=0), name + _ALONE: kind(threads=1)}
    with machine.every_core_busy():
        found = race(contestants, setting.rounds)
    rows = [["a `sharp` frame", "default threads", "one thread", "default ÷ one"]]
    for name in kinds:
        default, alone = found[name]["total"], found[name + _ALONE]["total"]
        rows.append([name, *map(cells.duration, (default, alone)), cells.rounded(default / alone)])
    return Result([rows], changes=cells.changes(found))
