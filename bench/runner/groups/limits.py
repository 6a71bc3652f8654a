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
        name: setting.program("time_scarp", job, check=16, **arguments)
        for name, arguments in _LAYOUTS.items()
    }
    found, refused = race_the_sound(contestants, setting.rounds)
    require("uniform" in found, refused.get("uniform", ""))
    usual = found["uniform"]
    rows = [["", "time", "÷ uniform", "goal", "memory ÷ uniform", "goal", "off the reference"]]
    for name, figures in found.items():
        awkward, on_grid = figures is not usual, "scattered" not in _LAYOUTS[name]
        time = cells.at_most(figures["total"] / usual["total"], 3 if awkward else None)
        memory_goal = 1.5 if awkward and on_grid else None
        memory = cells.at_most(figures["bytes"] / usual["bytes"], memory_goal)
        gap = f"{figures['gap']:.0e}"
        rows.append([name, cells.duration(figures["total"]), *time, *memory, gap])
    notes = [f"**Failed, and not timed:** {name} ({cause})." for name, cause in refused.items()]
    return Result([rows], [*notes, f"{job}."], failed=bool(refused))


def scaling(setting: Setting) -> Result:
    """two threads, ten times the size, and bytes a node"""
    job = setting.job()
    large = Job(10 * job.nodes, (round(job.size[0] * math.sqrt(10)),) * 2)
    rows = [["", "", "figure", "goal"]]
    for method, most_bytes in (("weno", 48), ("sharp", 128)):
        run = partial(setting.program, "time_scarp", method=method, check=3, repeats=5)
        fixed = method == "weno"
        contestants = {
            threads: run(job, threads=threads, radius=job.radius * fixed)
            for threads in {1, 2, setting.threads}
        }
        contestants[0] = run(large, radius=large.radius * fixed)
        found = race(contestants, setting.rounds)
        usual, tenfold = found[setting.threads], found[0]
        figures = {
            f"speed on {threads} threads ÷ on one": cells.at_least(
                found[1]["total"] / found[threads]["total"], 1.7 if threads == 2 else None
            )
            for threads in sorted({2, setting.threads} - {1})
        }
        figures[f"time for {large} ÷ for a tenth"] = cells.at_most(
            tenfold["total"] / usual["total"], 13
        )
        for size, used in ((job, usual), (large, tenfold)):
            figures[f"bytes a node, of {size.nodes:,}"] = cells.at_most(
                used["bytes"] / size.nodes, most_bytes
            )
        rows += [[f"`{method}`", name, *figure] for name, figure in figures.items()]
    return Result([rows])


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
