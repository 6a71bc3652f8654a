"""A statistic of the points in each cell of a grid."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _options
from ._arrays import Floats
from ._fit import Fit
from ._grid import Layout
from ._options import Options

Statistic = Literal["min", "max", "mean", "median", "count", "stdev"]
Cells = NDArray[np.intp]
Reals = NDArray[np.float64]

_ROUND_OFF = 1e-6  # of a cell
_BATCH_ROWS = 1 << 20  # NumPy does not answer Ctrl-C within a call


def _indices(points: Floats, layout: Layout) -> list[Reals]:
    """Of each point's cell, within the grid or beyond it. A cell includes its lower edges.

    The grid's upper edge belongs to it unless points lie beyond: those are the next sheet's.
    """
    indices = []
    for offset, size, step in zip(layout.in_cells(points), layout.size, layout.step, strict=True):
        rising = offset if step > 0 else size - offset
        index = np.floor(rising + _ROUND_OFF)
        if not (np.isfinite(rising) & (rising > size + _ROUND_OFF)).any():
            index[index == size] -= 1
        indices.append(index if step > 0 else size - 1 - index)
    return indices


def _group(points: Floats, layout: Layout) -> tuple[Cells, Cells]:
    """The indices of the cells that hold points, a row per axis, and each point's column or -1."""
    # Cells are numbered as far round the grid as an integer allows.
    growth = int((2**53 / math.prod(layout.size)) ** (1 / len(layout.size)))
    margins = np.array(layout.size)[:, None] * ((growth - 1) // 2)
    shape = np.array(layout.size)[:, None] + 2 * margins
    indices = np.array(_indices(points, layout)) + margins
    rows = np.flatnonzero(((indices >= 0) & (indices < shape)).all(axis=0))
    keys = np.ravel_multi_index(tuple(indices[:, rows].astype(np.intp)), shape.ravel())
    occupied = np.sort(keys)
    occupied = occupied[np.diff(occupied, prepend=-1) > 0]
    cells = np.full(len(points), -1)
    for start in range(0, len(rows), _BATCH_ROWS):
        batch = slice(start, start + _BATCH_ROWS)
        cells[rows[batch]] = np.searchsorted(occupied, keys[batch])
    return np.array(np.unravel_index(occupied, shape.ravel())) - margins, cells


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
    batches = starts // _BATCH_ROWS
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


def write(
    statistic: str,
    points: Floats,
    values: Floats,
    layout: Layout,
    out: Floats,
    method: str,
    options: Options,
) -> None:
    """Fills `out`. Empty cells are interpolated from the centres of the others."""
    _options.choice("per_cell", statistic, list(_STATISTICS))
    given = _options.for_channels(options)
    clashes = {
        "smooth": given.noise != 0,
        "angle": given.period > 0,
        "labels": options.get("labels") and statistic not in ("min", "max"),
        "log": options.get("log") and statistic in ("count", "stdev"),
    }
    for name in filter(clashes.get, clashes):
        raise ValueError(f"per_cell={statistic!r} does not go with {name}")
    indices, cells = _group(points, layout)
    if indices.size == 0:
        raise ValueError("per_cell: no point lies near the bounds")
    channels = values.reshape(len(values), -1)
    found = np.empty((indices.shape[1], channels.shape[1]))
    for channel, column in zip(channels.T, found.T, strict=True):
        kept = (cells >= 0) & np.isfinite(channel)
        counts = np.bincount(cells[kept], minlength=len(found))
        column[:] = _STATISTICS[statistic](cells[kept], channel[kept].astype(np.float64), counts)
        if statistic != "count":
            column[:] = np.where(counts, np.fmin(np.fmax(column, given.low), given.high), np.nan)
    found = found.reshape(-1, *values.shape[1:])
    if statistic == "count":
        out[...] = 0
    else:
        centres = indices.T * layout.step + layout.origin
        if layout.lonlat:
            centres[:, 1] = centres[:, 1].clip(-90, 90)
        Fit(centres, found.astype(values.dtype), method, options).on_grid(layout, out)
    inside = ((indices.T >= 0) & (layout.size > indices.T)).all(axis=1)
    where, found = tuple(indices[::-1, inside]), found[inside]
    out[where] = np.where(np.isnan(found), out[where], found)
