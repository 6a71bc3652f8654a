"""What Python adds: a large job beside the C library, and a tiny one beside SciPy."""

from functools import partial
from typing import Any

import scarp
import scipy.interpolate

from .. import cells
from ..results import Result
from ..setting import Job, Setting
from ..timing import race, timed


def overhead(setting: Setting) -> Result:
    """the Python package beside the C library, and a tiny call beside SciPy's griddata"""
    large, tiny = setting.job(), Job(100, (10, 10))
    work, little = setting.workload(large), setting.workload(tiny)

    def grid() -> Any:
        field = scarp.Interpolator(work.points, work.values, backend="cpu", threads=setting.threads)
        return field.grid((0, 0, 1, 1), large.size)

    call = little.points, little.values.astype(float), little.queries()
    races = {
        (str(large), "the C library"): (
            timed(grid, work.judge, 3),
            setting.program("time_scarp", large, repeats=3, check=4),
        ),
        ("100 nodes to 100 points, in double", "SciPy `griddata`"): (
            timed(partial(scarp.griddata, *call), little.judge, 200),
            timed(partial(scipy.interpolate.griddata, *call), little.judge, 200),
        ),
    }
    rows = [["`sharp` from Python", "time", "beside", "its time", "times as long"]]
    for (job, peer), pair in races.items():
        ours, theirs = (f["total"] for f in race(dict(enumerate(pair)), setting.rounds).values())
        ratio = cells.rounded(ours / theirs)
        rows.append([job, cells.duration(ours), peer, cells.duration(theirs), ratio])
    return Result([rows])
