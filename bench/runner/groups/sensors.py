"""What smoothing, further outputs and kinds of value add to a job."""

from typing import Any

import numpy as np
import scarp

from .. import cells
from ..results import Result
from ..setting import Setting
from ..timing import Contestant, Figures, race, require, timed

_NOISE = 0.01
_PLAIN = "the value alone"


def options(setting: Setting) -> Result:
    """`sharp` with smoothing, an error, a gradient or logarithms, beside the value alone"""
    job = setting.job()
    work = setting.workload(job)
    noise = np.random.default_rng(1).normal(0, _NOISE, job.nodes).astype(np.float32)
    lift = 1 - work.values.min()

    def contestant(values: Any, judge: Any, with_: Any = None, **given: Any) -> Contestant:
        def grid() -> Any:
            field = scarp.Interpolator(
                work.points, values, backend="cpu", threads=setting.threads, **given
            )
            return field.grid((0, 0, 1, 1), job.size, with_=with_)

        return timed(grid, judge, 3)

    def is_smoothed(grid: Any) -> Figures:
        error = np.abs(np.asarray(grid) - work.truth).mean()
        most = _NOISE / 2 + 2 / np.sqrt(job.nodes) * (setting.shrink > 1)
        require(error < most, f"wrong result: the mean error is {error:.3g}")
        return {}

    def has_both(grids: Any) -> Figures:
        require(np.isfinite(grids[1]).all(), "wrong result: the second output has holes")
        return work.judge(grids[0])

    contestants = {
        _PLAIN: contestant(work.values, work.judge),
        f"smoothing, with noise of {_NOISE} to find": contestant(
            work.values + noise, is_smoothed, smooth="auto"
        ),
        "with the error": contestant(work.values, has_both, "error"),
        "with the gradient": contestant(work.values, has_both, "gradient"),
        "logarithms": contestant(
            work.values + lift, lambda grid: work.judge(grid - lift), log=True
        ),
    }
    found = race(contestants, setting.rounds)
    rows = [["`sharp` from Python", "time", f"÷ {_PLAIN}"]]
    for name, figures in found.items():
        ratio = figures["total"] / found[_PLAIN]["total"]
        rows.append([name, cells.duration(figures["total"]), cells.rounded(ratio)])
    return Result([rows], [f"{job}."])
