"""Callers' arrays become scarp_array tables, copied only where the library cannot read them."""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _abi, _device, _options
from ._device import DeviceArray

Floats = NDArray[np.floating[Any]]
View = Floats | DeviceArray

_FLOAT_TYPES = (np.dtype(np.float32), np.dtype(np.float64))


def _is_readable(array: NDArray[Any]) -> bool:
    return (
        array.dtype in _FLOAT_TYPES
        and array.flags.aligned
        and not any(stride % array.itemsize for stride in array.strides)
    )


def refuse_units(name: str, kinds: Iterable[type]) -> None:
    """NumPy would drop the units of pint, Astropy and unyt, and take kilometres for metres."""
    if any(hasattr(kind, "m_as") or hasattr(kind, "to_value") for kind in kinds):
        raise TypeError(f"{name} has units; give magnitudes in one unit, as with pint's m_as('m')")


@contextmanager
def _converting(name: str) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError, OverflowError) as cause:
        kind = TypeError if isinstance(cause, TypeError) else ValueError
        raise kind(f"{name} is not an array of real numbers: {cause}") from None


def _types_within(source: Any) -> set[type]:
    """Its own, and those in its lists and tuples, to any depth that an array can have."""
    level, kinds = [source], {type(source)}
    found = set(kinds)
    for _ in range(32):
        nested = {kind for kind in kinds if issubclass(kind, list | tuple)}
        if not nested:
            break
        level = list(chain.from_iterable(item for item in level if type(item) in nested))
        kinds = set(map(type, level))
        found |= kinds
    return found


def _unmasked(source: Any) -> Any:
    if isinstance(source, list | tuple):
        return [_unmasked(item) for item in source]
    if not isinstance(source, np.ma.MaskedArray):
        return source
    if source is np.ma.masked:
        return None
    if not np.ma.is_masked(source):
        return source.data
    absent = source.dtype.type("NaT") if source.dtype.kind in "Mm" else np.float32(np.nan)
    return np.where(source.mask, np.array([absent]), source.data).reshape(source.shape)


def plain(name: str, source: Any) -> NDArray[Any]:
    """A NumPy array of any type. What a mask hides is NaN, NaT or None."""
    if hasattr(source, "__cuda_array_interface__"):
        raise TypeError(f"{name} is in GPU memory; give Interpolator or Resampler one whole array")
    if source is None:
        raise TypeError(f"{name} must be an array, not None")
    if type(source) is np.ndarray:
        return source
    kinds = _types_within(source)
    refuse_units(name, kinds)
    with _converting(name):
        if any(issubclass(kind, np.ma.MaskedArray) for kind in kinds):
            source = _unmasked(source)
        if getattr(getattr(source, "dtype", None), "tz", None) is not None:
            return np.asarray(source, f"M8[{source.dtype.unit}]")  # pandas gives UTC
        return np.asarray(source.detach() if hasattr(type(source), "requires_grad") else source)


def _from_objects(name: str, array: NDArray[Any]) -> Floats:
    """For None in a list and NA in pandas. NumPy would convert text and times; we refuse."""
    kinds = set(map(type, array.flat))
    refuse_units(name, kinds)
    with _converting(name):
        if any(issubclass(kind, str | bytes) for kind in kinds):
            raise TypeError("it holds text")
        if kinds & {np.datetime64, np.timedelta64}:
            raise TypeError("it holds times")
        if "pandas" in sys.modules:
            array = np.where(sys.modules["pandas"].isna(array), np.nan, array)
        return array.astype(np.float64)


def on_host(name: str, source: Any) -> Floats:
    """Real numbers as float32 where that holds them all, else float64. Masked ones are NaN."""
    array = plain(name, source)
    if array.dtype.kind == "O":
        array = _from_objects(name, array)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    if not _is_readable(array):
        array = array.astype(np.float32 if np.can_cast(array.dtype, np.float32) else np.float64)
    return array


def on_device(name: str, source: Any, stream: int | None) -> DeviceArray | None:
    if isinstance(source, np.ndarray):
        return None
    refuse_units(name, {type(source)})
    return _device.view(name, source, stream)


def view(name: str, source: Any, stream: int | None) -> View:
    if isinstance(source, DeviceArray):
        return source
    return on_device(name, source, stream) or on_host(name, source)


def stack(name: str, columns: Sequence[Floats]) -> Floats:
    """Coordinate arrays, one per axis and broadcast together, as (..., d)."""
    try:
        return np.stack(np.broadcast_arrays(*columns), axis=-1)
    except ValueError:
        shapes = [column.shape for column in columns]
        raise ValueError(f"{name}: coordinate arrays of shapes {shapes} do not match") from None


def dimensions_of(points: View) -> int:
    if points.ndim not in (1, 2):
        raise ValueError(f"points must have shape (N, d) or (N,), not {points.shape}")
    dimensions = points.shape[1] if points.ndim == 2 else 1
    if not 1 <= dimensions <= _abi.MAX_DIMENSIONS:
        raise ValueError(
            f"points must have a row per point and 1 to {_abi.MAX_DIMENSIONS} columns, not shape "
            f"{points.shape}; a tuple is one array per axis, and a list one row per point"
        )
    return dimensions


def answer_shape(queries: View, dimensions: int) -> tuple[int, ...]:
    if dimensions == 1 and (queries.ndim < 2 or queries.shape[-1] != 1):
        return queries.shape
    if queries.shape[-1:] != (dimensions,):
        raise ValueError(f"queries must have shape (..., {dimensions}), not {queries.shape}")
    return queries.shape[:-1]


def values(source: Any, rows: int, stream: int | None) -> View:
    array = view("values", source, stream)
    if array.ndim not in (1, 2) or array.shape[0] != rows:
        raise ValueError(
            f"values must have shape ({rows},) or ({rows}, C), a row per point, not {array.shape}"
        )
    return array


def sigmas(smooth: Any, values: View, stream: int | None) -> View | None:
    """Those of each row, if `smooth` has them."""
    if not _options.is_for_each_row(smooth):
        return None
    array = view("smooth", smooth, stream)
    if array.shape not in (values.shape[:1], values.shape):
        raise ValueError(
            f"smooth must have a standard deviation for each of the {values.shape[0]} rows, or "
            f"each of the values, not shape {array.shape}"
        )
    return array


def output(out: Any, shape: tuple[int, ...], stream: int | None) -> View:
    """The caller's `out`, which is never converted."""
    array = out if isinstance(out, np.ndarray) else _device.view("out", out, stream)
    if array is None or isinstance(array, np.ma.MaskedArray):
        raise TypeError(f"out must be a NumPy or GPU array, not {type(out).__name__}")
    if array.dtype not in _FLOAT_TYPES:
        raise TypeError(f"out must be float32 or float64, not {array.dtype}")
    if array.shape != shape:
        raise ValueError(f"out must have shape {shape}, not {array.shape}")
    if not (array.writeable if isinstance(array, DeviceArray) else array.flags.writeable):
        raise ValueError("out is read-only")
    return array


def _row_stride(array: View, axes: int) -> int | None:
    """One stride that steps through the leading axes in order, if there is one."""
    stride, rows = None, 1
    for axis in reversed(range(axes)):
        if array.shape[axis] > 1:
            if stride is None:
                stride = array.strides[axis]
            elif array.strides[axis] != stride * rows:
                return None
            rows *= array.shape[axis]
    return array.dtype.itemsize if stride is None else stride


def with_columns(name: str, array: View, axes: int) -> View:
    """With all but the first `axes` axes as one. A host array may be copied for that."""
    if array.ndim <= axes + 1:
        return array
    shape = (*array.shape[:axes], math.prod(array.shape[axes:]))
    if isinstance(array, np.ndarray):
        return array.reshape(shape)
    stride = _row_stride(replace(array, shape=array.shape[axes:], strides=array.strides[axes:]), 2)
    if stride is None:
        raise ValueError(f"{name} is in GPU memory with unevenly spaced columns; pack it first")
    return replace(array, shape=shape, strides=(*array.strides[:axes], stride))


def table(name: str, array: View, axes: int) -> tuple[_abi.Array, View]:
    """Describes `array` with its first `axes` axes as rows, and at most one more as columns.

    Also returns what is described, which must outlive the table: `array`, or a packed copy.
    """
    stride = _row_stride(array, axes)
    if isinstance(array, DeviceArray):
        if stride is None:
            raise ValueError(f"{name} is in GPU memory with unevenly spaced rows; pack it first")
        address, memory = array.address, 1
    else:
        if array.size > 0 and (stride is None or not _is_readable(array)):
            return table(name, array.copy(), axes)
        address, memory = array.ctypes.data, 0
    size = array.dtype.itemsize
    rows = math.prod(array.shape[:axes])
    columns, across = (array.shape[-1], array.strides[-1]) if array.ndim > axes else (1, size)
    if rows == 0 or stride is None:  # an empty array's strides mean nothing
        stride, across = columns * size, size
    return _abi.Array(address, size == 8, memory, rows, columns, stride, across), array
