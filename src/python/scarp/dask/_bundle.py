"""Channels that are fitted together, and the numbers that stand for their readings.

The plan takes means of values, so it works on what the library takes means of: logarithms, or an
angle's cosine and sine.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _job
from .._arrays import Floats
from .._fit import Fit
from .._grid import Layout
from .._options import Options
from .._outputs import Names
from ._source import Source, read_column
from ._space import Indices, Reals

_ROUND_OFF = 1e-14


@dataclass(frozen=True)
class Part:
    """The name of a column that is made from a channel's readings."""

    column: Hashable
    of: str

    def __repr__(self) -> str:
        return repr(self.column)


def parts_of(column: Hashable, options: Options) -> list[Hashable]:
    if options.get("angle"):
        return [Part(column, "cos"), Part(column, "sin")]
    return [Part(column, "")] if options.get("log") or options.get("linked") else [column]


def with_parts(partition: Any, sources: Sequence[Source], options: Options) -> Any:
    """Adds the columns of parts_of(). A row that lacks one linked channel lacks them all."""
    readings = np.array([source.values(partition) for source in sources], np.float64)
    absent = ~np.isfinite(readings)
    if options.get("log"):
        for channel, row in np.argwhere(~absent & (readings <= 0))[:1]:
            source = sources[channel]
            place = [float(read_column(partition, name)[row]) for name in source.coords]
            raise ValueError(
                f"log needs readings above 0, but column {source.value!r} is "
                f"{readings[channel, row]} at {place}"
            )
    readings[absent | absent.any(axis=0) if options.get("linked") else absent] = np.nan
    partition = partition.copy(deep=False)
    for source, values in zip(sources, readings, strict=True):
        if period := options.get("angle"):
            turns = 2 * math.pi * (values % period / period)
            parts = [np.cos(turns), np.sin(turns)]
        else:
            parts = [np.log(values) if options.get("log") else values]
        for name, part in zip(parts_of(source.value, options), parts, strict=True):
            partition[name] = part
    return partition


def _as_angles(cos: Reals, sin: Reals) -> tuple[Indices, Reals]:
    """Rows and their angles, in turns. A stand-in's short vector is the mean of two directions."""
    lengths, angles = np.hypot(cos, sin), np.arctan2(sin, cos)
    short = np.flatnonzero(lengths < 1 - _ROUND_OFF)
    apart = np.arccos(lengths[short])
    angles[short] += apart
    rows = np.r_[np.arange(len(angles)), short]
    return rows, np.r_[angles, angles[short] - 2 * apart] / (2 * math.pi)


@dataclass(frozen=True)
class Bundle:
    """Fits rows of a position and parts. `each` fixes what a part's own values would imply."""

    method: str
    options: Options
    each: tuple[Options, ...]
    dtype: np.dtype[Any]  # of the readings
    work: int  # of all tasks, since a worker starts its GPU only once for them

    def fit(self, table: Reals, sigmas: Reals | None = None) -> Fit:
        options, each = self.options.copy(), self.each
        positions, values = table[:, : -len(each)], table[:, -len(each) :]
        if options.get("log"):
            values = np.exp(values)
        if period := options.get("angle"):
            rows, angles = _as_angles(*values.T)
            positions, values, each = positions[rows], angles[:, None] * period, ()
        if sigmas is not None:
            options["smooth"] = sigmas
        values = values.astype(self.dtype, copy=False)
        return Fit(positions, values, self.method, options, self.work, each=each)

    @property
    def result_type(self) -> np.dtype[Any]:
        return _job.result_type(self.options.get("precision"), self.dtype)

    @property
    def channels(self) -> int:
        return 1 if self.options.get("angle") else len(self.each)

    def grid(self, table: Reals, tile: Layout, names: Names) -> Floats:
        """A last axis runs over the outputs' columns, channel by channel."""
        results = self.fit(table).on_grid(tile, None, names)
        if "error" in names and len(self.each) > 1:  # a fit has one spread, and each its own
            for channel, own in enumerate(self.each[1:], 1):
                other = replace(self, options={**self.options, "spread": own.get("spread")})
                (errors,) = other.fit(table).on_grid(tile, None, ("error",))
                results[names.index("error")][..., channel] = errors[..., channel]
        columns = [result.reshape(*tile.shape, self.channels, -1) for result in results]
        joined: Floats = np.concatenate(columns, -1) if len(columns) > 1 else columns[0]
        return joined.reshape(*tile.shape, -1)
