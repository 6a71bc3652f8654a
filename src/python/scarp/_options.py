"""Keywords become the library's options. Types are judged here, and values by the library."""

import ctypes
import difflib
import math
import operator
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, Literal, TypedDict

import numpy as np

from . import _abi, _rules
from ._abi import lib
from ._library import call
from ._rules import Kind

Method = Literal["sharp", "weno", "shepard"]


class Options(TypedDict, total=False):
    """The keywords that every entry point takes. None stands for the default."""

    weight: str | None
    radius: float | None
    stencil_radius: float | None
    shape: float | None
    power: float | None
    epsilon: float | None
    indicator_power: float | None
    weno_power: float | None
    spread: float | None
    limits: Sequence[float | None] | None
    smooth: Any  # "auto", a standard deviation, or an array of one for each row
    linked: bool | None
    angle: float | None
    log: bool | None
    labels: bool | None
    max_distance: float | None
    scale: Sequence[float] | Literal["auto"] | None
    stretch: Sequence[float] | Literal["auto", "none"] | None
    lonlat: bool | None
    precision: Literal["single", "double"] | None
    backend: Literal["auto", "cuda", "cpu", "reference"] | None
    threads: int | None
    device: int | None
    stream: Any


def choice(name: str, value: object, names: Sequence[str]) -> int:
    if not isinstance(value, str) or value not in names:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, names))}, not {value!r}")
    return names.index(value)


def real(name: str, value: object) -> float:
    if type(value) is np.ndarray and value.ndim == 0:
        value = value[()]
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    return float(value)


def flag(name: str, value: object) -> bool:
    if value is not None and not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def count(name: str, value: Any, bits: int = 31) -> int:
    """A whole number that ctypes, which wraps silently, can pass on."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if not 0 <= operator.index(value) < 2**bits:
        raise ValueError(f"{name} must be from 0 to {2**bits - 1}, not {value}")
    return operator.index(value)


def entries(name: str, value: Any, length: int, repeat: bool = False) -> list[Any]:
    """The items of a sequence of known length. With `repeat`, one number serves for all."""
    try:
        items = list(value)
    except TypeError:
        items = [value] * (length if repeat else 1)
    if isinstance(value, str) or len(items) != length:
        raise ValueError(f"{name} must have {length} numbers, not {value!r}")
    return items


def stream_handle(stream: Any) -> int:
    """A cudaStream_t, from a number or from CuPy's, PyTorch's or another library's stream."""
    if hasattr(stream, "__cuda_stream__"):
        return int(stream.__cuda_stream__()[1])
    return count("stream", getattr(stream, "cuda_stream", getattr(stream, "ptr", stream)), 64)


def is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"


def _stretch(value: Any, dimensions: int, lonlat: bool) -> tuple[float, ...]:
    if isinstance(value, str):
        return ((math.nan,), (1.0,))[choice("stretch", value, ("auto", "none"))]
    length = 3 if lonlat and np.size(value) == 3 else dimensions
    vector = tuple(real("stretch", part) for part in entries("stretch", value, length))
    if not (any(vector) and all(map(math.isfinite, vector))):
        raise ValueError(f"stretch must be finite and not all 0, unlike {value!r}")
    return vector


def _convert(name: str, value: Any, dimensions: int) -> object:
    option = _rules.OPTIONS[name]
    if option.kind == Kind.CHOICE:
        return choice(name, value, option.choices)
    if option.kind == Kind.PER_AXIS:
        scale = [real(name, factor) for factor in entries(name, value, dimensions, repeat=True)]
        return (*scale, *[1.0] * (_abi.MAX_DIMENSIONS - dimensions))
    if option.kind == Kind.FLAG:
        return int(flag(name, value))
    if name == "stream":
        return stream_handle(value)
    number = count(name, value) if option.kind == Kind.INT else real(name, value)
    if number == 0 and option.zero_is_auto:
        raise ValueError(f"{name} must be positive, or None for the default")
    return number


def is_for_each_row(smooth: Any) -> bool:
    is_number = np.isscalar(smooth) or (type(smooth) is np.ndarray and smooth.ndim == 0)
    return not (smooth is None or is_number)


def _noise(smooth: Any) -> float:
    if smooth is None or smooth is False:
        return 0
    if is_auto(smooth) or is_for_each_row(smooth):
        return math.nan
    wanted = 'smooth must be "auto", a standard deviation of 0 or more, or an array of them'
    if isinstance(smooth, str | bool) or not 0 <= real("smooth", smooth) < math.inf:
        raise ValueError(f"{wanted}, not {smooth!r}")
    return float(smooth)


def _set_kind(options: _abi.ChannelOptions, keywords: Mapping[str, object]) -> None:
    angle = keywords.get("angle")
    given = [
        name
        for name, kind in _rules.CHANNEL_OPTIONS.items()
        if kind and (angle is not None if name == "angle" else flag(name, keywords.get(name)))
    ]
    if len(given) > 1:
        raise ValueError(f"give {given[0]} or {given[1]}, not both")
    options.kind = _rules.CHANNEL_OPTIONS[given[0]] if given else 0
    if angle is not None:
        options.period = real("angle", angle)
        if not 0 < options.period < math.inf:
            raise ValueError(f"angle must be the period, a number above 0 such as 360, not {angle}")


def for_channels(keywords: Mapping[str, object]) -> _abi.ChannelOptions:
    """Their values are judged here too, since the library sees them only with the readings."""
    options = _abi.ChannelOptions()
    lib.scarp_channel_options_init(options, ctypes.sizeof(options))
    options.noise = _noise(keywords.get("smooth"))
    options.linked = flag("linked", keywords.get("linked"))
    _set_kind(options, keywords)
    limits = keywords.get("limits")
    if limits is None:
        return options
    for side, limit in zip(("low", "high"), entries("limits", limits, 2), strict=True):
        if limit is not None:
            setattr(options, side, real("each of limits", limit))
            if math.isnan(getattr(options, side)):
                raise ValueError("limits cannot be NaN; give None for one that the values imply")
    if options.low > options.high or options.low == math.inf or options.high == -math.inf:
        raise ValueError(f"limits must be a low one and then a high one, not {limits!r}")
    return options


def parse(method: str, keywords: Mapping[str, object], dimensions: int) -> _abi.Options:
    options = _abi.Options()
    lib.scarp_options_init(options, ctypes.sizeof(options))
    options.method = choice("method", method, _abi.METHODS)
    for name, value in keywords.items():
        if name not in Options.__optional_keys__:
            near = difflib.get_close_matches(name, Options.__optional_keys__, n=1)
            hint = f"; did you mean {near[0]!r}?" if near else ""
            raise TypeError(f"unknown option {name!r}{hint}")
        if name in _rules.CHANNEL_OPTIONS:
            for_channels(keywords)
        elif name == "stretch" and value is not None:
            options.stretch = _stretch(value, dimensions, bool(keywords.get("lonlat")))
        elif name == "scale" and is_auto(value):
            if keywords.get("lonlat"):
                raise ValueError(
                    "scale does not apply with lonlat, where distances are on the sphere"
                )
        elif value is not None:
            setattr(options, name, _convert(name, value, dimensions))
    if keywords.get("scale") is not None and keywords.get("stretch") is None:
        options.stretch = (1.0,)  # the library cannot tell that a scale of 1 was given
    call(lib.scarp_options_check, "", options, dimensions)
    return options
