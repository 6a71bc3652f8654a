"""The C library's own times, with no Python in them."""

import math

from .. import cells
from ..results import Result
from ..setting import Job, Setting

_STAGES = ["upload", "sort", "fit", "evaluate", "download"]
_FEW_THREADS = 4


def stages(setting: Setting) -> Result:
    """Between CUDA events. The middle three are the job with device arrays."""
    job = setting.job()
    program = "time_cuda_standin" if setting.on_standin else "time_cuda"
    rows = [[str(job), *_STAGES, "sort to evaluate"]]
    for name, given in {
        "`sharp`": {},
        "`weno`, fixed radius": {"method": "weno", "radius": job.radius},
    }.items():
        figures = setting.program(program, job, repeats=2 * setting.rounds - 1, **given)(True)
        seconds = [figures[stage] for stage in _STAGES]
        rows.append([name, *map(cells.duration, [*seconds, sum(seconds[1:4])])])
    return Result([rows])


def sizes(setting: Setting) -> Result:
    """Host arrays at sizes round those at which `auto` takes the GPU."""
    jobs: list[tuple[str, Job, dict[str, object]]] = []
    for side in (256, 1024, 2048, 3072):
        job = setting.job(side**2 // 4, (side, side))
        jobs.append((f"{job}: {job.nodes + math.prod(job.size):.0e} points", job, {}))
    for side in (64, 160, 400):
        job = setting.job(10_000, (side, side))
        name = f"global weight, {job}: {job.nodes * math.prod(job.size):.0e} pairs"
        jobs.append((name, job, {"method": "shepard", "weight": "imq", "radius": math.inf}))
    counts = sorted({min(_FEW_THREADS, setting.threads), setting.threads})
    header = ["", "GPU, a process's first job", "GPU, later jobs"]
    rows = [header + [f"CPU, {cells.threads(count)}" for count in counts]]
    for name, job, given in jobs:
        gpu = setting.program("time_scarp", job, backend="cuda", check=4, **given)(True)
        cpu = [
            setting.program("time_scarp", job, threads=n, check=4, **given)(True) for n in counts
        ]
        seconds = [gpu["first"], gpu["total"], *(figures["total"] for figures in cpu)]
        rows.append([name, *map(cells.duration, seconds)])
    return Result([rows], ["One run each. `auto` should take the GPU where its first job wins."])
