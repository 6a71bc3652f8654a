"""The scale and the stretch, where they depend on the data."""

import ctypes as c
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _abi, _arrays, _extent, _options, _rules
from ._abi import Status, lib
from ._arrays import Floats, View
from ._library import call
from ._options import Options

Reals = NDArray[np.float64]
Units = Sequence[float] | None  # the scale that an automatic one starts from

_Table, _Count = c.POINTER(_abi.Array), c.POINTER(c.c_int64)
_Vector = c.c_double * _abi.MAX_DIMENSIONS
_Sift = c.CFUNCTYPE(c.c_int, *[c.c_void_p] * 4, c.c_int64, _Count, c.c_void_p)
_SIEVE_BYTES = int(_rules.constant("SIEVE_BYTES"))

_find_scale = _rules.function("find_scale", c.c_bool, _Table, _Table, _Vector)
_mark_sample = _rules.function("mark_sample", c.c_bool, _Table, _Table, c.c_void_p)
_bearing = _rules.function("bearing", None, c.c_double, c.c_double, _Vector, _Vector)
_sift = _rules.function("sift", c.c_int64, _Table, c.c_char_p, c.c_void_p)
lib.scarp_private_find_stretch.argtypes = (
    *(c.POINTER(_abi.Options), c.c_int, c.c_int64, _Sift, _Vector),
    c.c_char_p,
)


def _on_tables(function: Callable[..., bool], points: Floats, values: Floats, out: object) -> None:
    positions, _kept = _arrays.table("points", points, 1)
    readings, _also_kept = _arrays.table("values", values, 1)
    if not function(positions, readings, out):
        raise MemoryError("out of memory for finding the scale")


def find_scale(points: View, values: View, units: Units = None) -> tuple[float, ...]:
    if not (isinstance(points, np.ndarray) and isinstance(values, np.ndarray)):
        raise ValueError('scale="auto" needs points and values in host memory')
    scale = _Vector(*units or [1.0] * _abi.MAX_DIMENSIONS)
    _on_tables(_find_scale, points, values, scale)
    return tuple(scale[: _arrays.dimensions_of(points)])


def rows_for_scale(points: Floats, values: Floats) -> NDArray[np.bool_]:
    """Those that find_scale reads. From each part of a table, they give the scale of the whole."""
    marks = np.zeros(len(points), bool)
    _on_tables(_mark_sample, points, values, marks.ctypes.data)
    return marks


def is_bearing(options: Options) -> bool:
    """Whether the stretch, which has been parsed, is still east and north on the sphere."""
    stretch = options.get("stretch")
    if stretch is None or isinstance(stretch, str):
        return False
    return bool(options.get("lonlat")) and len(stretch) == 2


def from_bearing(stretch: Any, bounds: Sequence[float]) -> tuple[float, ...]:
    """East and north in the middle of the bounds, as the library's three components."""
    vector = _Vector()
    _bearing((bounds[0] + bounds[2]) / 2, (bounds[1] + bounds[3]) / 2, _Vector(*stretch), vector)
    return tuple(vector[:3])


def settled(
    method: str, options: Options, points: View, values: View | None, units: Units = None
) -> Options:
    """The options as the library takes them. Without values, an automatic scale stays so."""
    if not (_options.is_auto(options.get("scale")) or options.get("lonlat")):
        return options
    _options.parse(method, options, _arrays.dimensions_of(points))
    if is_bearing(options):
        if not isinstance(points, np.ndarray) or len(points) == 0:
            raise ValueError("stretch needs 3 components for these points, whose middle is unknown")
        bounds = _extent.of_table(points, True, _extent.valued_rows(values)).bounds()
        return {**options, "stretch": from_bearing(options["stretch"], bounds)}
    if _options.is_auto(options.get("scale")) and values is not None:
        return {**options, "scale": find_scale(points, values, units)}
    return options


def sift(points: Reals, sieve: bytes) -> Reals:
    """The rows that pass a sieve of the library's."""
    passed = np.empty(points.shape)
    table, _kept = _arrays.table("points", points, 1)
    return passed[: _sift(table, sieve, passed.ctypes.data)].copy()


def find_stretch(
    options: _abi.Options, dimensions: int, rows: int, sift_all: Callable[[bytes], Reals]
) -> tuple[float, ...]:
    """The stretch that the library would use, for points that only `sift_all` can read."""
    last: dict[bytes, Reals] = {}
    caught: list[BaseException] = []

    def answer(*arguments: Any) -> int:
        _setup, _positions, address, passed, room, count, _error = arguments
        try:
            sieve = c.string_at(address, _SIEVE_BYTES)
            if sieve not in last:  # the library asks again if it lacked room
                last.clear()
                last[sieve] = np.ascontiguousarray(sift_all(sieve))
            count[0] = len(last[sieve])
            if count[0] <= room:
                c.memmove(passed, last[sieve].ctypes.data, last[sieve].nbytes)
        except BaseException as exception:  # ctypes would drop it
            caught.append(exception)
            return Status.CANCELLED
        return Status.OK

    stretch = _Vector()
    try:
        call(lib.scarp_private_find_stretch, "", options, dimensions, rows, _Sift(answer), stretch)
    finally:
        if caught:
            raise caught.pop() from None
    return tuple(stretch[: 3 if options.lonlat else dimensions])
