"""scarp.h for ctypes. A test compares these layouts with the compiler's."""

import ctypes as c
from enum import IntEnum
from typing import Any

from . import _rules
from ._rules import Kind

MAX_DIMENSIONS = int(_rules.constant("MAX_DIMENSIONS"))

# Each enumeration's names, in the order of their values.
METHODS = _rules.OPTIONS["method"].choices
BACKENDS = _rules.OPTIONS["backend"].choices

ALL_CHANNELS = -1

Status = IntEnum(
    "Status",
    "OK INVALID_ARGUMENT INVALID_DATA OUT_OF_MEMORY BACKEND_UNAVAILABLE BACKEND_FAILED CANCELLED "
    "NEEDS_DOUBLE",
    start=0,
)
Error = c.c_char * 256


class Array(c.Structure):
    _fields_ = (
        ("data", c.c_void_p),
        ("type", c.c_int),
        ("memory", c.c_int),
        ("rows", c.c_int64),
        ("columns", c.c_int64),
        ("row_stride", c.c_int64),
        ("column_stride", c.c_int64),
    )


_C_TYPES: dict[Kind, Any] = {
    Kind.CHOICE: c.c_int,
    Kind.FLAG: c.c_int,
    Kind.INT: c.c_int,
    Kind.INT64: c.c_int64,
    Kind.PER_AXIS: c.c_double * MAX_DIMENSIONS,
    Kind.POINTER: c.c_void_p,
    Kind.VECTOR: c.c_double * MAX_DIMENSIONS,
}


class Options(c.Structure):
    _fields_ = (
        ("size", c.c_size_t),
        *(
            (name, _C_TYPES.get(option.kind, c.c_double))
            for name, option in sorted(_rules.OPTIONS.items(), key=lambda item: item[1].offset)
        ),
    )


class Grid(c.Structure):
    _fields_ = (
        ("dimensions", c.c_int),
        ("size", c.c_int64 * MAX_DIMENSIONS),
        ("origin", c.c_double * MAX_DIMENSIONS),
        ("step", c.c_double * MAX_DIMENSIONS),
    )


class NodesInfo(c.Structure):
    _fields_ = (
        ("size", c.c_size_t),
        ("nodes", c.c_int64),
        ("merged", c.c_int64),
        ("skipped", c.c_int64),
        ("backend", c.c_int),
        ("stretch", c.c_double * MAX_DIMENSIONS),
    )


class ChannelOptions(c.Structure):
    _fields_ = (
        ("size", c.c_size_t),
        ("low", c.c_double),
        ("high", c.c_double),
        ("kind", c.c_int),
        ("linked", c.c_int),
        ("period", c.c_double),
        ("noise", c.c_double),
    )


class FieldInfo(c.Structure):
    _fields_ = (
        ("size", c.c_size_t),
        ("present", c.c_int64),
        ("spread", c.c_double),
        ("shape", c.c_double),
        ("low", c.c_double),
        ("high", c.c_double),
        ("noise", c.c_double),
        ("discounted", c.c_int64),
    )


class Outputs(c.Structure):
    _fields_ = (
        ("size", c.c_size_t),
        *((name, c.POINTER(Array)) for name in ("value", *_rules.OUTPUTS)),
    )


def _load() -> c.CDLL:
    library = _rules.library
    handle, new_handle = c.c_void_p, c.POINTER(c.c_void_p)
    array, options, grid = c.POINTER(Array), c.POINTER(Options), c.POINTER(Grid)
    doubles, sizes = c.POINTER(c.c_double), c.POINTER(c.c_int64)
    fallible = {
        "options_check": (options, c.c_int),
        "grid_from_bounds": (c.c_int, doubles, sizes, doubles, c.c_int64, c.c_int, grid),
        "nodes_create": (options, array, c.c_int64, new_handle),
        "nodes_move": (handle, array),
        "nodes_move_async": (handle, array),
        "nodes_use_stream": (handle, c.c_void_p),
        "nodes_describe": (handle, c.POINTER(NodesInfo)),
        "targets_from_points": (handle, array, new_handle),
        "targets_from_grid": (handle, grid, new_handle),
        "targets_prepare": (handle,),
        "field_create": (handle, c.c_int, new_handle),
        "field_configure": (handle, c.c_int, c.POINTER(ChannelOptions)),
        "field_fit": (handle, array),
        "field_fit_noisy": (handle, array, array),
        "field_evaluate_outputs": (handle, handle, c.POINTER(Outputs)),
        "field_readings": (handle, array, array),
        "field_indicators": (handle, array),
        "field_describe": (handle, c.c_int, c.POINTER(FieldInfo)),
    }
    for name, arguments in fallible.items():
        getattr(library, f"scarp_{name}").argtypes = (*arguments, c.c_char_p)
    for name in ("nodes", "targets", "field"):
        destroy = getattr(library, f"scarp_{name}_destroy")
        destroy.argtypes, destroy.restype = (handle,), None
    for name, struct in (("options", Options), ("channel_options", ChannelOptions)):
        init = getattr(library, f"scarp_{name}_init")
        init.argtypes, init.restype = (c.POINTER(struct), c.c_size_t), None
    library.scarp_version.restype = c.c_char_p
    return library


lib = _load()
