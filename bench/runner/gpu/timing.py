"""Times work that is queued on CuPy's current stream."""

import time
from collections.abc import Callable
from typing import Any

import cupy
import numpy as np

from ..timing import Contestant, Figures
from .case import Judge

Step = Callable[[], Any]  # queues a job, and returns the array that it will fill


def _seconds(step: Step, repeats: int) -> tuple[float, Any]:
    stream = cupy.cuda.get_current_stream()
    stream.synchronize()
    start = time.perf_counter()
    for _ in range(repeats):
        result = step()
    stream.synchronize()
    return (time.perf_counter() - start) / repeats, result


def queued(step: Step, judge: Judge, repeats: int) -> Contestant:
    """The mean of `repeats` steps with one wait after the last."""

    def turn(check: bool) -> Figures:
        if not check:
            return {"total": _seconds(step, repeats)[0]}
        # The first step compiles CuPy's kernels, and its result must not pass for the second's.
        step().fill(np.nan)
        seconds, result = _seconds(step, 1)
        return {"total": seconds, **judge(cupy.asnumpy(result))}

    return turn


def as_graph(step: Step) -> Step:
    """Captures a step that has run before."""
    stream = cupy.cuda.get_current_stream()
    stream.synchronize()
    stream.begin_capture()
    try:
        result = step()
    finally:
        graph = stream.end_capture()

    def replay(_owner: Step = step) -> Any:  # the graph uses memory that the step keeps alive
        graph.launch(stream)
        return result

    return replay
