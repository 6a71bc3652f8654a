"""A new picture at every reading."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from . import _arrays, _extent, _grid, _job, _options
from ._arrays import View
from ._device import DeviceArray
from ._grid import Layout, Registration, Resolution, Size
from ._options import Method, Options

if TYPE_CHECKING:
    from typing_extensions import Unpack

# How long a stream is taken to be, when `auto` weighs the start-up of a GPU.
_EXPECTED_FRAMES = 1000


class Resampler:
    """Turns each frame of readings at `points` into values at `queries`, or on a grid.

    What depends only on positions is done once. For sensors that move, give `capacity`, the
    most points that move() will be given. The precision is single unless it is given; the grid
    and the other options are as for Interpolator. Threads that share one take turns.
    """

    def __init__(
        self,
        points: Any,
        queries: Any = None,
        *,
        bounds: Sequence[float] | None = None,
        size: Size = None,
        res: Resolution = None,
        registration: Registration = "cell",
        capacity: int | None = None,
        method: Method = "sharp",
        **options: Unpack[Options],
    ) -> None:
        stream = _job.requested_stream(options)
        nodes, self._dimensions = _arrays.points(points, stream)
        self._rows = nodes.shape[0]
        self._capacity = 0 if capacity is None else _options.count("capacity", capacity)
        if capacity is not None and capacity < max(self._rows, 1):
            raise ValueError(f"capacity is {capacity}, but points has {self._rows} rows")
        if capacity is None and self._rows == 0:
            raise ValueError("points is empty")

        where: Layout | View
        if queries is not None:
            if not (bounds is None and size is None and res is None):
                raise ValueError("give queries or a grid (bounds, size, res), not both")
            where, self._shape = _arrays.queries(queries, self._dimensions, stream)
        else:
            lonlat = bool(_options.parse(method, options, self._dimensions).lonlat)
            if bounds is None:
                if isinstance(nodes, DeviceArray) or capacity is not None:
                    raise ValueError("give queries or bounds for points that move or are on a GPU")
                bounds = _extent.bounds(nodes, lonlat)
            cells = max(self._rows, self._capacity)
            where = _grid.lay_out(self._dimensions, lonlat, cells, bounds, size, res, registration)
            self._shape = where.shape
        self._layout = where if isinstance(where, Layout) else None

        inputs = {"points": nodes, "queries": where}
        self._job = _job.start(method, options, self._dimensions, inputs)
        self._job.sort(nodes, self._capacity, math.prod(self._shape) * _EXPECTED_FRAMES)
        self._targets = self._job.keep_targets(
            where, len(self._shape), nodes, prepare=capacity is None
        )
        self._fields: dict[int, _job.Handle] = {}
        self._lock = threading.Lock()

    def __call__(self, values: Any, *, out: Any = None) -> Any:
        """One frame, from values of shape (N,) or (N, C). A NaN reading is a dropout.

        The result has the queries' shape or the grid's, then C. It is `out` if that is given.
        """
        job = self._job
        with self._lock:
            readings = _arrays.values(values, self._rows, job.stream)
            shape = self._shape + readings.shape[1:]
            result, view = job.result(out, shape, _job.gpu_source(readings), self._layout)
            channels = math.prod(readings.shape[1:])
            if not self._fields.get(channels):
                self._fields[channels] = job.new_field(readings)
            job.fit(self._fields[channels], readings)
            job.evaluate(self._fields[channels], self._targets, view, len(self._shape))
        return result

    def move(self, points: Any, *, wait: bool = True) -> None:
        """Gives the sensors new positions, at most `capacity` of them, for the frames to come.

        With wait=False a GPU only queues the move, which a graph can capture. A position out of
        range then makes every answer NaN, and is raised by the next frame into a NumPy array.
        """
        if self._capacity == 0:
            raise ValueError("these points are fixed; give the Resampler a capacity to move them")
        nodes, dimensions = _arrays.points(points, self._job.stream)
        if dimensions != self._dimensions or nodes.shape[0] > self._capacity:
            raise ValueError(
                f"points must have {self._dimensions} columns and at most {self._capacity} rows "
                f"(the capacity), not shape {nodes.shape}"
            )
        with self._lock:
            self._rows = 0  # what the library holds if the move fails
            self._job.move(nodes, wait)
            self._rows = nodes.shape[0]

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("a Resampler cannot be pickled or copied; make another from its points")
