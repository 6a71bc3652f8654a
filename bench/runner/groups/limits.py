"""Scarp beside itself: awkward layouts, more threads, more nodes and the processor's peak."""

import json
import math
from dataclasses import replace
from functools import partial

from .. import cells
from ..results import Result
from ..setting import Job, Setting
from ..timing import race, race_the_sound, require

_LAYOUTS: dict[str, dict[str, object]] = {
    "uniform": {},
    "clusters, 10,000 times as dense as the rest": {"layout": "clustered"},
    "survey lines": {"layout": "survey"},
    "all nodes on one line": {"layout": "collinear"},
    "ten rough, slanting tracks": {"layout": "tracks"},
    "all nodes on one circle": {"layout": "loop"},
    "the rings of a 128-beam lidar": {"shape": "lidar"},
    "100 ships' tracks": {"shape": "ships"},
    "ground between buildings": {"shape": "ground"},
    "half the nodes at one position": {"layout": "duplicated"},
    "a stray node a million extents away": {"layout": "stray"},
    "the same, and a grid that reaches it": {"layout": "stray", "margin": 1e6},
    "a grid 10 times as wide as the data": {"margin": 4.5},
    "scattered queries in random order": {"scattered": 1},
}

# For a query and a node: 5 for the squared distance, 8 for the weight, and 4 for the two sums.
_OPERATIONS_PER_PAIR = 17


def layouts(setting: Setting) -> Result:
    """time and memory on awkward layouts, and for scattered queries"""
    job, setting = setting.job(), replace(setting, patience=45)
    contestants = {
        # Another commit's programs may not know the shapes.
        name: (setting.program if "shape" in arguments else setting.ours)(
            "time_scarp", job, check=16, **arguments
        )
        for name, arguments in _LAYOUTS.items()
    }
    found, refused = race_the_sound(contestants, setting.rounds)
    require("uniform" in found, refused.get("uniform", ""))
    usual = found["uniform"]
    rows = [["", "time", "÷ uniform", "memory ÷ uniform", "off the reference"]]
    for name, figures in found.items():
        ratios = (cells.rounded(figures[key] / usual[key]) for key in ("total", "bytes"))
        rows.append([name, cells.duration(figures["total"]), *ratios, f"{figures['gap']:.0e}"])
    notes = [f"**Failed, and not timed:** {name} ({cause})." for name, cause in refused.items()]
    return Result([rows], [*notes, f"{job}."], changes=cells.changes(found), failed=bool(refused))


def scaling(setting: Setting) -> Result:
    """two threads, ten times the size, and bytes a node"""
    job = setting.job()
    large = Job(10 * job.nodes, (round(job.size[0] * math.sqrt(10)),) * 2)
    rows, changes = [["", "", "figure"]], []
    for method, fixed in (("weno", True), ("sharp", False)):
        run = partial(setting.ours, "time_scarp", method=method, check=3, repeats=5)
        counts = sorted({1, 2, setting.threads})
        contestants = {
            cells.threads(count): run(job, threads=count, radius=job.radius * fixed)
            for count in counts
        }
        contestants[str(large)] = run(large, radius=large.radius * fixed)
        found = race(contestants, setting.rounds)
        alone, usual = found[cells.threads(1)], found[cells.threads(setting.threads)]
        tenfold = found[str(large)]
        figures = {
            f"speed on {name} ÷ on one": alone["total"] / found[name]["total"]
            for name in map(cells.threads, counts[1:])
        }
        figures[f"time for {large} ÷ for a tenth"] = tenfold["total"] / usual["total"]
        for size, used in ((job, usual), (large, tenfold)):
            figures[f"bytes a node, of {size.nodes:,}"] = used["bytes"] / size.nodes
        rows += [[f"`{method}`", name, cells.rounded(figure)] for name, figure in figures.items()]
        changes += [[f"`{method}`, {name}", *row] for name, *row in cells.changes(found)]
    return Result([rows], changes=changes)


def peak(setting: Setting) -> Result:
    """the share of the processor's arithmetic peak that evaluation reaches"""
    job = setting.job()
    contestants = {
        radius: setting.program("time_scarp", job, method="weno", radius=radius, check=8)
        for radius in (job.radius, 4 * job.radius)
    }
    found = race(contestants, setting.rounds)
    most = json.loads(setting.run_program("time_peak", {}))["operations"]
    rows = [["nodes in a support", "evaluate", "useful Gflop/s", "peak Gflop/s", "share"]]
    for radius, figures in found.items():
        # The chance that two points of the unit square lie within the radius.
        neighbours = job.nodes * (math.pi * radius**2 - 8 / 3 * radius**3 + radius**4 / 2)
        rate = _OPERATIONS_PER_PAIR * neighbours * math.prod(job.size) / figures["evaluate"]
        rates = [cells.rounded(rate / 1e9), cells.rounded(most / 1e9), f"{rate / most:.0%}"]
        rows.append([f"{neighbours:.0f}", cells.duration(figures["evaluate"]), *rates])
    return Result([rows], [f"{job}."])
