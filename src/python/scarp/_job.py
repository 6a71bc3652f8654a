"""The library's three handles, with their lifetimes and their GPU streams."""

import ctypes
import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import numpy as np

from . import _abi, _arrays, _device, _library, _options, _outputs
from ._abi import lib
from ._arrays import View
from ._device import LEGACY_STREAM, DeviceArray
from ._grid import Layout
from ._library import NeedsDoubleError, call
from ._outputs import Names

Handle = ctypes.c_void_p
_CUDA = _abi.BACKENDS.index("cuda")


def requested_stream(keywords: Mapping[str, object]) -> int | None:
    stream = keywords.get("stream")
    return None if stream is None else _options.stream_handle(stream) or LEGACY_STREAM


def result_type(precision: str | None, values: np.dtype[Any]) -> np.dtype[Any]:
    """That of the values, whatever the working precision, unless one was asked for."""
    return values if precision is None else np.dtype(precision)


class Job:
    """Sorted nodes and all that is made from them, which one owner destroys in order."""

    def __init__(self, options: _abi.Options, keywords: Mapping[str, object]) -> None:
        self._nodes = Handle()
        self._owned: list[tuple[Callable[[Handle], None], Handle]] = []
        self._messages: list[bytes] = []
        self._lock = threading.RLock()
        self._in_flight: dict[str, DeviceArray] = {}
        self._options = options
        self._channel_options = _options.for_channels(keywords)
        self._on_gpu = False
        self._stream_owner = keywords.get("stream")  # its last reference would destroy the stream
        self.stream = requested_stream(keywords)
        self.lonlat = bool(options.lonlat)
        self.node_count, self.backend = 0, "auto"
        self.scale: tuple[float, ...] = ()
        self.stretch: tuple[float, ...] = ()
        _library.set_callbacks(options, self._messages)

    def __del__(self) -> None:
        while self._owned:
            destroy, handle = self._owned.pop()
            destroy(handle)

    def _own(self, destroy: Callable[[Handle], None]) -> Handle:
        """An empty handle, owned before it is filled so that Ctrl-C cannot leak it."""
        handle = Handle()
        self._owned.append((destroy, handle))
        return handle

    def _call(self, function: Callable[..., int], blame: str, *arguments: object) -> None:
        try:
            call(function, blame, *arguments)
        except NeedsDoubleError:
            self._messages.clear()  # the fit in double gives them again
            raise
        while self._messages:
            try:
                message = self._messages.pop(0)
            except IndexError:  # another thread took it
                break
            _library.warn(message.decode(errors="replace"))

    def _use_stream(self, stream: int) -> None:
        self._call(lib.scarp_nodes_use_stream, "stream", self._nodes, _as_cuda(stream))

    @contextmanager
    def _on_stream(self, arrays: Mapping[str, View | None]) -> Iterator[None]:
        """Puts the work between what is queued on the arrays' streams and what will be.

        Every call names its stream: the last one may be gone, or be another thread's.
        """
        on_gpu = {name: array for name, array in arrays.items() if isinstance(array, DeviceArray)}
        usual = self.stream or LEGACY_STREAM
        owns = dict.fromkeys(array.stream or usual for array in on_gpu.values())
        work = self.stream or next(iter(owns), usual)
        others = [own for own in owns if own != work]
        with self._lock:
            for stream in (*others, work):
                self._use_stream(stream)
            try:
                yield
            finally:
                for stream in others:
                    self._use_stream(stream)
                self._in_flight.update(on_gpu)

    def _using(self, arrays: Mapping[str, View | None]) -> AbstractContextManager[object]:
        for name, array in arrays.items():
            if isinstance(array, DeviceArray):
                if not self._on_gpu:
                    raise ValueError(f"{name} is in GPU memory, which needs backend='cuda'")
                if array.device not in (None, self._options.device):
                    raise ValueError(
                        f"{name} is on GPU {array.device}, not on GPU {self._options.device}"
                    )
        return self._on_stream(arrays) if self._on_gpu else nullcontext()

    def _must_wait_for(self, array: View | None) -> bool:
        """Whether its owner has no stream that would wait for us. Naming one cannot help JAX."""
        if not isinstance(array, DeviceArray) or array.stream is not None:
            return False
        return self.stream is None or array.is_from_jax

    def waits(self, values: View, *outs: View) -> bool:
        """Whether a frame's fit is over, and its failure known, once it has been evaluated."""
        on_host = any(isinstance(out, np.ndarray) for out in outs)
        return on_host or any(map(self._must_wait_for, (values, *outs)))

    def _settle(self, field: Handle, *arrays: View | None) -> None:
        if any(map(self._must_wait_for, arrays)):
            self.describe(field)

    def sort(self, points: View, capacity: int, expected_queries: int) -> None:
        options = self._options
        if isinstance(points, DeviceArray):
            self._in_flight["points"] = points
        options.stream = _as_cuda(_stream_of(points) or self.stream or LEGACY_STREAM)
        options.expected_queries = min(expected_queries, 2**62)
        table, _kept = _arrays.table("points", points, 1)
        self._nodes = self._own(lib.scarp_nodes_destroy)
        self._call(lib.scarp_nodes_create, "points", options, table, capacity, self._nodes)
        info = _abi.NodesInfo(ctypes.sizeof(_abi.NodesInfo))
        self._call(lib.scarp_nodes_describe, "", self._nodes, info)
        self._on_gpu, self.node_count = info.backend == _CUDA, info.nodes
        self.backend = _abi.BACKENDS[info.backend]
        self.scale = tuple(options.scale[: table.columns])
        self.stretch = tuple(info.stretch[: 3 if self.lonlat else table.columns])

    def move(self, points: View, wait: bool) -> None:
        waits = wait or self._must_wait_for(points)
        function = lib.scarp_nodes_move if waits else lib.scarp_nodes_move_async
        table, _kept = _arrays.table("points", points, 1)
        with self._using({"points": points}):
            self._call(function, "points", self._nodes, table)

    def _make_targets(self, where: Layout | View, axes: int, targets: Handle) -> None:
        if isinstance(where, Layout):
            self._call(lib.scarp_targets_from_grid, "", self._nodes, where.as_struct(), targets)
        else:
            table, _kept = _arrays.table("queries", where, axes)
            self._call(lib.scarp_targets_from_points, "queries", self._nodes, table, targets)

    def _using_targets(
        self, where: Layout | View, name: str, array: View
    ) -> AbstractContextManager[object]:
        """A grid has no stream, and goes with another array of the call."""
        return self._using({name: array} if isinstance(where, Layout) else {"queries": where})

    def keep_targets(self, where: Layout | View, axes: int, points: View, prepare: bool) -> Handle:
        targets = self._own(lib.scarp_targets_destroy)
        with self._using_targets(where, "points", points):
            self._make_targets(where, axes, targets)
            if prepare:
                self._call(lib.scarp_targets_prepare, "", targets)
        return targets

    def new_field(self, values: View, each: Sequence[Mapping[str, object]] = ()) -> Handle:
        """`each` may give every channel keywords of its own."""
        channels = min(math.prod(values.shape[1:]), 2**31 - 1)
        field = self._own(lib.scarp_field_destroy)
        options = self._channel_options
        with self._using({"values": values}):
            self._call(lib.scarp_field_create, "values", self._nodes, channels, field)
            self._call(lib.scarp_field_configure, "", field, _abi.ALL_CHANNELS, options)
            for channel, own in enumerate(map(_options.for_channels, each)):
                self._call(lib.scarp_field_configure, "", field, channel, own)
        return field

    def fit(self, field: Handle, values: View, sigmas: View | None) -> None:
        table, _kept = _arrays.table("values", values, 1)
        with self._using({"values": values, "smooth": sigmas}):
            if sigmas is None:
                self._call(lib.scarp_field_fit, "values", field, table)
            else:
                noise, _also_kept = _arrays.table("smooth", sigmas, 1)
                self._call(lib.scarp_field_fit_noisy, "", field, table, noise)
            self._settle(field, values, sigmas)

    def describe(self, field: Handle, channel: int = 0) -> _abi.FieldInfo:
        """Waits for the GPU."""
        info = _abi.FieldInfo(ctypes.sizeof(_abi.FieldInfo))
        with self._using({}):
            self._call(lib.scarp_field_describe, "", field, channel, info)
        return info

    def result(
        self,
        out: Any,
        shape: tuple[int, ...],
        dtype: np.dtype[Any],
        like: Any,
    ) -> tuple[Any, View]:
        """What to return, and a view of it. If `like` is a GPU array, a new one is its kind."""
        if out is None and like is not None:
            out = _device.empty_like(like, shape, dtype)
        if out is not None:
            return out, _arrays.output(out, shape, self.stream)
        try:
            array = np.empty(shape, dtype)
        except (MemoryError, ValueError):
            raise MemoryError(f"a result of shape {shape} does not fit in memory") from None
        return array, array

    def results(
        self,
        out: Any,
        names: Names,
        shape: tuple[int, ...],
        dtype: np.dtype[Any],
        like: Any,
    ) -> tuple[list[Any], dict[str, View]]:
        """As result(), for each output. A gradient has a last axis for the coordinates."""
        pairs = [
            self.result(own, shape + (len(self.scale),) * (name == "gradient"), dtype, like)
            for own, name in zip(_outputs.given(out, names), names, strict=True)
        ]
        results, views = zip(*pairs, strict=True)
        return list(results), dict(zip(names, views, strict=True))

    @contextmanager
    def _writing(
        self, field: Handle, outs: Mapping[str, View], axes: int
    ) -> Iterator[dict[str, _abi.Array]]:
        tables = {
            name: _arrays.table("out", _arrays.with_columns("out", out, axes), axes)
            for name, out in outs.items()
        }
        with self._using({"out" if name == "value" else name: outs[name] for name in outs}):
            yield {name: table for name, (table, _) in tables.items()}
            self._settle(field, *outs.values())
        for out, (_, written) in zip(outs.values(), tables.values(), strict=True):
            if (
                isinstance(out, np.ndarray)
                and isinstance(written, np.ndarray)
                and not np.may_share_memory(out, written)
            ):
                out[...] = written.reshape(out.shape)

    def evaluate(self, field: Handle, targets: Handle, outs: Mapping[str, View], axes: int) -> None:
        with self._writing(field, outs, axes) as tables:
            pointers = {name: ctypes.pointer(table) for name, table in tables.items()}
            outputs = _abi.Outputs(ctypes.sizeof(_abi.Outputs), **pointers)
            blame = "out" if len(outs) == 1 and "value" in outs else ""
            self._call(lib.scarp_field_evaluate_outputs, blame, field, targets, outputs)

    def evaluate_once(
        self, field: Handle, where: Layout | View, outs: Mapping[str, View], axes: int
    ) -> None:
        targets = Handle()
        try:
            with self._using_targets(where, "out", next(iter(outs.values()))):
                self._make_targets(where, axes, targets)
            self.evaluate(field, targets, outs, axes)
        finally:
            with self._lock:
                lib.scarp_targets_destroy(targets)

    def at_rows(self, field: Handle, name: str, values: View, dtype: np.dtype[Any]) -> Any:
        """The "indicator", "smoothed" or "outlier" of each of the values that were fitted."""
        result, view = self.result(None, values.shape, dtype, gpu_source(values))
        with self._writing(field, {name: view}, 1) as tables:
            if name == "indicator":
                self._call(lib.scarp_field_indicators, "", field, tables[name])
            else:
                both = tables.get("smoothed"), tables.get("outlier")
                self._call(lib.scarp_field_readings, "", field, *both)
        return result

    def noise(self, field: Handle, channels: tuple[int, ...]) -> Any:
        found = [self.describe(field, channel).noise for channel in range(math.prod(channels))]
        return np.array(found) if channels else found[0]


def _stream_of(array: View | None) -> int | None:
    return array.stream if isinstance(array, DeviceArray) else None


def _as_cuda(stream: int) -> int | None:
    return None if stream == LEGACY_STREAM else stream


def start(
    method: str, keywords: Mapping[str, object], dimensions: int, inputs: Mapping[str, object]
) -> Job:
    """A job on the back end and the GPU that `inputs` call for."""
    options = _options.parse(method, keywords, dimensions)
    for name, array in inputs.items():
        if isinstance(array, DeviceArray):
            if options.backend not in (0, _CUDA):
                raise ValueError(f"{name} is in GPU memory, which needs backend='cuda'")
            if keywords.get("device") not in (None, array.device) and array.device is not None:
                raise ValueError(f"{name} is on GPU {array.device}, but device={options.device}")
            options.backend = _CUDA
            keywords = {**keywords, "device": array.device}
            options.device = options.device if array.device is None else array.device
    return Job(options, keywords)


def gpu_source(array: object) -> Any:
    """The caller's own array behind a view of GPU memory, or None."""
    return array.source if isinstance(array, DeviceArray) else None
