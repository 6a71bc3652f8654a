"""A new picture at every reading."""

from __future__ import annotations

import copy
import math
import threading
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _arrays, _extent, _flat_map, _grid, _job, _labels, _metric, _options, _outputs
from ._arrays import Floats, View
from ._axes import Axes
from ._device import DeviceArray
from ._grid import Layout, Registration, Resolution, Size
from ._library import NeedsDoubleError
from ._options import Method, Options
from ._outputs import With

if TYPE_CHECKING:
    from typing_extensions import Unpack

# How long a stream is taken to be, when `auto` weighs the start-up of a GPU.
_EXPECTED_FRAMES = 1000


class _Frames:
    """Nodes and targets in one precision, with a field for each number of channels."""

    def __init__(
        self,
        nodes: View,
        capacity: int,
        where: Layout | View,
        shape: tuple[int, ...],
        method: str,
        options: Options,
    ) -> None:
        dimensions = math.prod(nodes.shape[1:])
        self.job = _job.start(
            method,
            options,
            dimensions,
            {"points": nodes, "queries": where, "smooth": options.get("smooth")},
        )
        self.job.sort(nodes, capacity, math.prod(shape) * _EXPECTED_FRAMES)
        self._axes = len(shape)
        self._targets = self.job.keep_targets(where, self._axes, nodes, prepare=capacity == 0)
        self._fields: dict[int, _job.Handle] = {}

    def write(self, readings: View, sigmas: View | None, outs: Mapping[str, View]) -> _job.Handle:
        """Returns the field that holds the frame."""
        channels = math.prod(readings.shape[1:])
        if channels not in self._fields:
            self._fields[channels] = self.job.new_field(readings)
        field = self._fields[channels]
        self.job.fit(field, readings, sigmas)
        self.job.evaluate(field, self._targets, outs, self._axes)
        return field


class Resampler:
    """Turns each frame of readings at `points` into values at `queries`, or on a grid.

    What depends only on positions is done once. For sensors that move, give `capacity`, the
    most points that move() will be given. Unless `precision` is given, results have the
    values' type, and the work is in single precision wherever that will do. The grid and the
    other options are as for Interpolator. Threads that share one take turns.
    """

    def __init__(
        self,
        points: Any,
        queries: Any = None,
        *,
        bounds: Sequence[Any] | None = None,
        size: Size = None,
        res: Resolution = None,
        registration: Registration = "cell",
        capacity: int | None = None,
        method: Method = "sharp",
        **options: Unpack[Options],
    ) -> None:
        stream = _job.requested_stream(options)
        axes, nodes, self._row_labels = Axes.of(points, stream, options)
        self._axes, nodes = axes.mapped(nodes, None, options)
        _labels.align_sigmas(options, self._row_labels)
        if _options.is_for_each_row(options.get("smooth")):
            sigmas = _arrays.view("smooth", options["smooth"], stream)
            options["smooth"] = sigmas.copy() if isinstance(sigmas, np.ndarray) else sigmas
        self._dimensions = len(self._axes.zeros)
        self._rows = nodes.shape[0]
        self._capacity = 0 if capacity is None else _options.count("capacity", capacity)
        if capacity is not None and capacity < max(self._rows, 1):
            raise ValueError(f"capacity is {capacity}, but points has {self._rows} rows")
        if capacity is None and self._rows == 0:
            raise ValueError("points is empty")

        where: Layout | View
        self._query_labels = None
        if queries is not None:
            if not (bounds is None and size is None and res is None):
                raise ValueError("give queries or a grid (bounds, size, res), not both")
            where, self._query_labels = self._axes.read("queries", queries, stream)
            self._shape = _arrays.answer_shape(where, self._dimensions)
        else:
            _options.parse(method, options, self._dimensions)
            lonlat = self._axes.lonlat
            edges: Any = bounds
            if edges is None:
                if isinstance(nodes, DeviceArray) or capacity is not None:
                    raise ValueError("give queries or bounds for points that move or are on a GPU")
                edges = _extent.of_table(nodes, lonlat)
            cells = max(self._rows, self._capacity)
            where = _grid.lay_out(self._axes.zeros, lonlat, cells, edges, size, res, registration)
            self._shape = where.shape
        self._layout = where if isinstance(where, Layout) else None
        if isinstance(where, Layout):
            where = _flat_map.placed(where, self._axes.meridian)

        options = _metric.settled(method, options, nodes, None)
        self._awaits_scale = _options.is_auto(options.get("scale"))
        if self._awaits_scale and any(isinstance(view, DeviceArray) for view in (nodes, where)):
            raise ValueError('scale="auto" needs points and queries in host memory')
        self._frames = _Frames(nodes, self._capacity, where, self._shape, method, options)
        self._job, self._precision = self._frames.job, options.get("precision")
        self._queued: _job.Handle | None = None  # the last frame's field, if nothing waited for it
        self._last: tuple[_job.Job, _job.Handle, View, Any] | None = None  # with its channels
        self._lock = threading.Lock()

        # For a frame that needs double precision, or that brings the scale.
        self._method, self._options = method, options
        options["scale"], options["stretch"], options["limits"] = copy.deepcopy(
            (options.get("scale"), options.get("stretch"), options.get("limits"))
        )
        self._nodes = self._copy_of(nodes)
        self._where = where if isinstance(where, Layout) else self._copy_of(where)
        self._double: _Frames | None = None

    def _copy_of(self, positions: Layout | View) -> Floats | None:
        """None if it will never be needed, or is in GPU memory, which its owner may reuse."""
        on_host = isinstance(positions, np.ndarray)
        is_needed = self._precision is None or self._awaits_scale
        return np.array(positions) if on_host and is_needed else None

    def _take_scale(self, readings: View) -> None:
        """From the first frame that has a reading. It then stays, so that frames are alike."""
        if self._nodes is None or self._where is None:
            raise ValueError(
                'scale="auto" needs points in host memory, and their last move to succeed'
            )
        scale = _metric.find_scale(self._nodes, readings, self._axes.metres)
        options: Options = {**self._options, "scale": scale}
        if isinstance(readings, np.ndarray) and np.isfinite(readings).any():
            self._frames = _Frames(
                self._nodes, self._capacity, self._where, self._shape, self._method, options
            )
            self._job, self._options, self._awaits_scale = self._frames.job, options, False
            self._queued = None
            if self._precision is not None:
                self._nodes = None

    def _write(self, readings: View, outs: Mapping[str, View]) -> tuple[_job.Job, _job.Handle]:
        sigmas = _arrays.sigmas(self._options.get("smooth"), readings, self._job.stream)
        waits = self._job.waits(readings, *outs.values())
        self._leave_last_frame(waits)
        try:
            field = self._frames.write(readings, sigmas, outs)
        except NeedsDoubleError:
            if self._nodes is None or self._where is None:
                raise
            if self._double is None:
                backend: Any = self._job.backend
                options: Options = {**self._options, "precision": "double", "backend": backend}
                self._double = _Frames(
                    self._nodes, self._capacity, self._where, self._shape, self._method, options
                )
            return self._double.job, self._double.write(readings, sigmas, outs)
        self._queued = None if waits else field
        return self._job, field

    def _leave_last_frame(self, waits: bool) -> None:
        """A call that waits reports the failure of a queued frame, before that is overwritten."""
        field, self._queued = self._queued, None
        if waits and field is not None:
            try:
                self._job.describe(field)
            except NeedsDoubleError as cause:
                raise NeedsDoubleError(f"the last frame was answered with NaN: {cause}") from None
            except ValueError:
                pass  # a bad queued move, which the next frame reports unless a good one comes

    def __call__(self, values: Any, *, with_: With = None, out: Any = None) -> Any:
        """One frame, from values of shape (N,) or (N, C). A NaN reading is a dropout.

        The result has the queries' shape or the grid's, then C. It is `out` if that is given.
        `with_` names "error", "gradient" or both, which then follow the values in a tuple.
        """
        names = _outputs.wanted(with_)
        with self._lock:
            self._last = None
            values, channels = _labels.values(values, self._row_labels)
            readings = _arrays.values(values, self._rows, self._job.stream)
            if self._awaits_scale:
                self._take_scale(readings)
            job = self._job
            shape = self._shape + readings.shape[1:]
            dtype = _job.result_type(self._precision, readings.dtype)
            results, views = job.results(out, names, shape, dtype, _job.gpu_source(readings))
            self._last = (*self._write(readings, views), readings, channels)

        def dress(data: Any, name: str) -> Any:
            if self._layout is not None:
                return _grid.located(data, self._layout, channels, name)
            return _labels.like(data, self._query_labels, channels, name)

        return _outputs.returned(results, out, names, dress)

    def _last_frame(self) -> tuple[_job.Job, _job.Handle, View, Any]:
        if self._last is None:
            raise ValueError("there has been no frame since the points were given")
        return self._last

    @property
    def outlier(self) -> Any:
        """With `smooth`, how wild each reading of the last frame was, in standard deviations."""
        with self._lock:
            job, field, readings, channels = self._last_frame()
            dtype = _job.result_type(self._precision, readings.dtype)
            scores = job.at_rows(field, "outlier", readings, dtype)
            return _labels.like_values(scores, self._row_labels, channels, "outlier")

    @property
    def noise(self) -> Any:
        """The last frame's standard deviation, as given or found: a number, or one per channel."""
        with self._lock:
            job, field, readings, _ = self._last_frame()
            return job.noise(field, readings.shape[1:])

    def move(self, points: Any, *, wait: bool = True) -> None:
        """Gives the sensors new positions, at most `capacity` of them, for the frames to come.

        With wait=False a GPU only queues the move, which a graph can capture. A position out of
        range then makes every answer NaN, and is raised by the next frame into a NumPy array.
        """
        if self._capacity == 0:
            raise ValueError("these points are fixed; give the Resampler a capacity to move them")
        nodes, labels = self._axes.read("points", points, self._job.stream)
        if labels is not None and isinstance(nodes, np.ndarray):
            nodes = nodes.reshape(-1, self._dimensions)
        dimensions = _arrays.dimensions_of(nodes)
        if dimensions != self._dimensions or nodes.shape[0] > self._capacity:
            raise ValueError(
                f"points must have {self._dimensions} columns and at most {self._capacity} rows "
                f"(the capacity), not shape {nodes.shape}"
            )
        with self._lock:
            self._leave_last_frame(wait)
            self._double, self._nodes, self._last = None, None, None
            self._rows = 0  # what the library holds if the move fails
            self._job.move(nodes, wait)
            self._rows, self._nodes = nodes.shape[0], self._copy_of(nodes)
            self._row_labels = labels

    @property
    def scale(self) -> tuple[float, ...]:
        """The factor of each axis, as given or found."""
        return self._job.scale

    @property
    def stretch(self) -> tuple[float, ...]:
        """The vector in use, as given or found. One of length 1 is none."""
        return self._job.stretch

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("a Resampler cannot be pickled or copied; make another from its points")
