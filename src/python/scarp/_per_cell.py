"""A statistic of the points in each cell of a grid."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _options
from ._arrays import Floats
from ._grid import Layout

Statistic = Literal["min", "max", "mean", "median", "count", "stdev"]
Cells = NDArray[np.intp]
Reals = NDArray[np.float64]

_ROUND_OFF = 1e-6  # of a cell
_ROWS_PER_SORT = 1 << 20  # NumPy does not answer Ctrl-C within a sort


def _cells_of(points: Floats, layout: Layout) -> Cells:
    """Each point's index in the flattened grid, or -1. The grid's outer edges belong to it."""
    cells, inside = np.zeros(len(points), np.intp), np.ones(len(points), bool)
    for size, index in zip(layout.shape, layout.in_cells(points)[::-1], strict=True):
        inside &= (index >= -_ROUND_OFF) & (index <= size + _ROUND_OFF)
        cells = cells * size + np.clip(np.where(inside, index, 0), 0, size - 1).astype(np.intp)
    return np.where(inside, cells, -1)


def _extreme(pick: np.ufunc, cells: Cells, values: Reals, counts: Cells) -> Reals:
    result = np.zeros(len(counts))
    result[cells] = values
    pick.at(result, cells, values)
    return result


def _mean(cells: Cells, values: Reals, counts: Cells) -> Reals:
    return np.asarray(np.bincount(cells, values, len(counts)) / np.maximum(counts, 1))


def _stdev(cells: Cells, values: Reals, counts: Cells) -> Reals:
    return np.sqrt(_mean(cells, (values - _mean(cells, values, counts)[cells]) ** 2, counts))


def _median(cells: Cells, values: Reals, counts: Cells) -> Reals:
    result = np.zeros(len(counts))
    starts = np.cumsum(counts) - counts
    batches = starts // _ROWS_PER_SORT
    row_batches = batches[cells]
    for batch in range(batches[-1] + 1):
        rows = np.flatnonzero(row_batches == batch)
        ordered = values[rows[np.lexsort((values[rows], cells[rows]))]]
        own = np.flatnonzero((batches == batch) & (counts > 0))
        first, count = starts[own] - starts[own[:1]], counts[own]
        result[own] = ordered[first + (count - 1) // 2] / 2 + ordered[first + count // 2] / 2
    return result


_STATISTICS: dict[str, Callable[[Cells, Reals, Cells], NDArray[Any]]] = {
    "min": partial(_extreme, np.minimum),
    "max": partial(_extreme, np.maximum),
    "mean": _mean,
    "median": _median,
    "count": lambda cells, values, counts: counts,
    "stdev": _stdev,
}


def grid(
    statistic: str,
    points: Floats,
    values: Floats,
    layout: Layout,
    interpolate: Callable[[Floats, Reals], Floats],
) -> Floats:
    """`interpolate` grids the statistics of the cells that have points, from their centres."""
    _options.choice("per_cell", statistic, list(_STATISTICS))
    cells, total = _cells_of(points, layout), math.prod(layout.size)
    channels = values.reshape(len(values), -1)
    found = np.empty((total, channels.shape[1]))
    for channel, column in zip(channels.T, found.T, strict=True):
        kept = (cells >= 0) & np.isfinite(channel)
        counts = np.bincount(cells[kept], minlength=total)
        column[:] = _STATISTICS[statistic](cells[kept], channel[kept].astype(np.float64), counts)
        if statistic != "count":
            column[counts == 0] = np.nan
    empty = np.isnan(found)
    if empty.all():
        raise ValueError("per_cell: no point with a value lies within the bounds")
    if empty.any():
        filled = np.flatnonzero(~empty.all(axis=1))
        indices = np.unravel_index(filled, layout.shape)[::-1]
        centres = np.stack([layout.samples(axis)[each] for axis, each in enumerate(indices)], -1)
        np.copyto(found, interpolate(centres, found[filled]).reshape(found.shape), where=empty)
    return found.reshape(layout.shape + values.shape[1:])
