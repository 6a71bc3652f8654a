"""Scarp's jobs through the Python package, with arrays on the device or on the host."""

from collections.abc import Callable
from typing import Any

import cupy
import numpy as np
import scarp
from numpy.typing import NDArray

from .case import Case
from .timing import Step

# Where a job runs, and what puts an array there.
Place = tuple[str, Callable[[NDArray[Any]], Any]]
DEVICE: Place = "cuda", cupy.asarray
HOST: Place = "cuda", np.array
CPU: Place = "cpu", np.array


def _arrays(case: Case, place: Place, values: NDArray[Any]) -> tuple[Any, Any, Any]:
    put = place[1]
    return put(case.points), put(values), put(np.zeros(case.size[::-1], np.float32))


def whole(case: Case, place: Place, options: dict[str, Any]) -> Step:
    """Sorts, fits, evaluates and frees."""
    points, values, out = _arrays(case, place, case.values)
    options = {**options, "backend": place[0]}
    return lambda: scarp.Interpolator(points, values, **options).grid(**case.grid, out=out)


def frame(case: Case, place: Place, options: dict[str, Any], readings: NDArray[Any]) -> Step:
    points, values, out = _arrays(case, place, readings)
    options = {**options, **case.grid, "backend": place[0]}
    frames = scarp.Resampler(points, **options)
    frames(values, out=out)
    return lambda: frames(values, out=out)


def moving_frame(case: Case, place: Place, wait: bool) -> Step:
    points, values, out = _arrays(case, place, case.values)
    options = {**case.grid, "backend": place[0], "capacity": len(case.points)}
    frames = scarp.Resampler(place[1](case.points[::-1].copy()), **options)  # wrong until moved
    frames(values, out=out)

    def step() -> Any:
        frames.move(points, wait=wait)
        return frames(values, out=out)

    return step
