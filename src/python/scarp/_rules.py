"""The rules that the command follows too, from src/rules by way of src/python/exports.c."""

import ctypes as c
import itertools
import math
from collections.abc import Sequence
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# Calls through a CDLL release the GIL.
library = c.CDLL(str(Path(__file__).with_name("libscarp.so.0")))

_Names = c.POINTER(c.c_char_p)


def function(name: str, result: Any, *arguments: Any) -> Any:
    found = getattr(library, f"scarp_private_{name}")
    found.restype, found.argtypes = result, arguments
    return found


def constant(name: str, dimensions: int = 0) -> float:
    """SCARP_`name`, which may depend on the number of dimensions."""
    value = function("constant", c.c_double, c.c_char_p, c.c_int)(name.encode(), dimensions)
    if math.isnan(value):
        raise KeyError(name)
    return float(value)


# ---- Options ----

Kind = IntEnum(
    "Kind", "CHOICE FLAG INT INT64 NUMBER EXPONENT LENGTH DISTANCE PER_AXIS POINTER VECTOR", start=0
)


class OptionRow(c.Structure):
    _fields_ = (
        ("name", c.c_char_p),
        ("offset", c.c_size_t),
        ("kind", c.c_int),
        ("initial", c.c_double),
        ("most", c.c_double),
        ("zero_is_auto", c.c_bool),
        ("choices", _Names),
        ("group", c.c_char_p),
        ("argument", c.c_char_p),
        ("help", c.c_char_p),
    )


class ChannelOptionRow(c.Structure):
    _fields_ = (
        ("name", c.c_char_p),
        ("argument", c.c_char_p),
        ("help", c.c_char_p),
        ("kind", c.c_int),
    )


class Option(NamedTuple):
    offset: int
    kind: Kind
    zero_is_auto: bool
    choices: tuple[str, ...]


def _strings(names: Any) -> tuple[str, ...]:
    return tuple(name.decode() for name in itertools.takewhile(bool, names or ()))


OPTIONS = {
    row.name.decode(): Option(row.offset, Kind(row.kind), row.zero_is_auto, _strings(row.choices))
    for row in itertools.takewhile(
        lambda row: row.name, function("options", c.POINTER(OptionRow))()
    )
}
# The scarp_kind that each gives the values, or 0.
CHANNEL_OPTIONS = {
    row.name.decode(): row.kind
    for row in itertools.takewhile(
        lambda row: row.name, function("channel_options", c.POINTER(ChannelOptionRow))()
    )
}
OUTPUTS = _strings(function("outputs", _Names)())
REGISTRATIONS = _strings(function("registrations", _Names)())

# ---- Columns. None stands for one that is taken. ----

_Pair = c.c_int * 2
_named_position = function("named_position", c.c_int, _Names, c.c_int, _Pair)
_leading_columns = function("leading_columns", c.c_int, _Names, c.c_int, _Pair)
_value_column = function("value_column", c.c_int, _Names, c.POINTER(c.c_bool), c.c_int)
_lonlat_order = function("lonlat_order", c.c_int, c.c_char_p, c.c_char_p)

LonlatOrder = IntEnum("LonlatOrder", "NOT_LONLAT LONGITUDE_FIRST LATITUDE_FIRST", start=0)


def _encoded(names: Sequence[str | None]) -> Any:
    return (c.c_char_p * len(names))(*(name if name is None else name.encode() for name in names))


def position_columns(names: Sequence[str | None], may_lead: bool) -> list[int] | None:
    """The one pair that is named as a position, or else with `may_lead` the first two."""
    pair, encoded = _Pair(), _encoded(names)
    ways = _named_position(encoded, len(names), pair)
    found = ways == 1 or (ways == 0 and may_lead and _leading_columns(encoded, len(names), pair))
    return list(pair) if found else None


def value_column(names: Sequence[str | None], numeric: Sequence[bool]) -> int | None:
    index = _value_column(_encoded(names), (c.c_bool * len(names))(*numeric), len(names))
    return None if index < 0 else int(index)


def lonlat_order(first: str, second: str) -> LonlatOrder:
    return LonlatOrder(_lonlat_order(first.encode(), second.encode()))


def is_plain_angle(name: str, axis: int) -> bool:
    """Whether a longitude (axis 0) or a latitude is in degrees east or north."""
    return bool(function("is_plain_angle", c.c_bool, c.c_char_p, c.c_int)(name.encode(), axis))


def is_part_of_angle(name: str) -> bool:
    return bool(function("is_part_of_angle", c.c_bool, c.c_char_p)(name.encode()))


def is_height_in_metres(name: str) -> bool:
    return bool(function("is_height_in_metres", c.c_bool, c.c_char_p)(name.encode()))


# ---- Longitudes ----

_survey = function("survey_longitudes", None, c.c_void_p, c.c_int64, c.c_int64, c.c_void_p)
_shorten = function("shorten_longitudes", None, c.c_void_p, c.c_double * 2)
_east_bound = function("east_bound", c.c_double, c.c_double, c.c_double)


def longitude_sectors(longitudes: NDArray[Any]) -> NDArray[np.float64]:
    """A row of each sector's least longitude, and a row of its greatest."""
    packed = np.ascontiguousarray(longitudes, np.float64)
    sectors = np.empty((2, int(constant("LONGITUDE_SECTORS"))))
    _survey(packed.ctypes.data, len(packed), 1, sectors.ctypes.data)
    return sectors


def shorten_longitudes(sectors: NDArray[np.float64], west: float, east: float) -> list[float]:
    packed, ends = np.ascontiguousarray(sectors), (c.c_double * 2)(west, east)
    _shorten(packed.ctypes.data, ends)
    return list(ends)


def east_bound(west: float, east: float) -> float:
    return float(_east_bound(west, east))


def flat_map_scale(bounds: Sequence[float]) -> tuple[list[float], bool]:
    """The metres in a degree east and north, and whether they serve for all within `bounds`."""
    scale, corners = (c.c_double * 2)(), (c.c_double * 4)(*bounds)
    is_small = function("flat_map_scale", c.c_bool, c.c_void_p, c.c_void_p)(corners, scale)
    return list(scale), bool(is_small)
