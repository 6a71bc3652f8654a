"""Times as coordinates, which the library sees as days from a zero."""

import datetime
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arrays
from ._arrays import Floats

# A datetime64 or a timedelta64 for an axis of times, and None for an axis of numbers.
Zero = Any

UNIT = np.timedelta64(86_400_000_000, "us")  # a day, as in the command
_KINDS = {"M": (datetime.date, np.datetime64), "m": (datetime.timedelta, np.timedelta64)}
_WORDS = {"M": "times", "m": "durations", None: "numbers"}


def _in_utc(item: Any) -> Any:
    if item is None or item is getattr(sys.modules.get("pandas"), "NaT", None) or item != item:
        return None
    if getattr(item, "tzinfo", None) is not None:
        item = item.astimezone(datetime.timezone.utc).replace(tzinfo=None)
    return item.to_numpy() if hasattr(item, "to_numpy") else item  # pandas has nanoseconds


def column(name: str, source: Any) -> NDArray[Any]:
    """One axis's coordinates, as datetime64 or timedelta64 if they are times of any library."""
    array = _arrays.plain(name, source)
    if array.dtype.kind == "O":
        found = set(map(type, array.flat))
        for kind, types in _KINDS.items():
            if any(issubclass(each, types) for each in found):
                items = [_in_utc(item) for item in array.flat]
                if not all(item is None or isinstance(item, types) for item in items):
                    raise TypeError(f"{name} mixes {_WORDS[kind]} with other things on one axis")
                return np.array(items, f"{kind}8").reshape(array.shape)
    return array


def zero_of(array: NDArray[Any]) -> Zero:
    """Near the times, so that a double keeps their nanoseconds."""
    if array.dtype.kind != "M":
        return np.timedelta64(0, "s") if array.dtype.kind == "m" else None
    known = array[~np.isnat(array)]
    return known.min().astype("M8[s]") if known.size else np.datetime64(0, "s")


def numbers(name: str, array: NDArray[Any], zero: Zero) -> Floats:
    """The result of column(), for the library."""
    found = array.dtype.kind if array.dtype.kind in _KINDS else None
    wanted = None if zero is None else zero.dtype.kind
    if found != wanted:
        raise TypeError(f"{name} has {_WORDS[found]} on an axis of {_WORDS[wanted]}")
    if zero is None:
        return _arrays.on_host(name, array)
    whole = array.astype(zero.dtype)  # nanoseconds would overflow 292 years from the zero
    return np.asarray((whole - zero) / UNIT + (array - whole) / UNIT)


def number(name: str, item: Any, zero: Zero) -> Any:
    """A bound or a step. One on an axis of numbers is left as it is."""
    return item if zero is None else numbers(name, column(name, item), zero)


def times(days: NDArray[np.float64], zero: Zero) -> NDArray[Any]:
    """The inverse of numbers(), in nanoseconds if those can hold the dates."""
    if zero is None:
        return days
    fits = 86_400 * np.abs(days).max() + abs(zero.astype(np.int64)) < 9e9
    unit: Any = "ns" if fits else "us"
    ticks = days * (UNIT / np.timedelta64(1, unit))
    # An hour is no exact fraction of a day, so digits past a double's would miss it.
    least = 10 ** max(0, len(f"{np.abs(ticks).max():.0f}") - 14)
    return np.asarray(
        zero + (np.round(ticks / least).astype(np.int64) * least).astype(f"m8[{unit}]")
    )
