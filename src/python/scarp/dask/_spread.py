"""The spread of the values, which every tile must share.

The library measures it on the most extreme nodes. A node's value is the mean of its rows, which
may lie in any partitions. So the first pass finds the most extreme rows, and the second averages
all rows at their positions. No other node can lie beyond those rows; if that does not settle it,
Dask groups all the rows by position.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from dask.base import compute

from .. import _rules
from .._interpolator import Fit
from ._source import Source, fold
from ._space import Reals

# At each end: enough for the library to trim them as it would trim all.
_NODES = 2 * (int(_rules.constant("SPREAD_TRIM")) + 1)
_ROWS = 1024  # at each end


def _table(positions: Reals, values: Any) -> Any:
    """Columns named 0, 1, ... for the axes, and `value`."""
    columns = {str(axis): coordinate for axis, coordinate in enumerate(positions)}
    return pd.DataFrame({**columns, "value": np.asarray(values, np.float64)})


def _rows(partition: Any, source: Source) -> Any:
    return _table(*source.present(partition))


def _ends(parts: list[Any]) -> Any:
    rows = pd.concat(parts, ignore_index=True)
    if len(rows) > 2 * _ROWS:
        order = np.argpartition(rows["value"].to_numpy(), [_ROWS - 1, len(rows) - _ROWS])
        rows = rows.iloc[np.r_[order[:_ROWS], order[-_ROWS:]]]
    return rows.sort_values("value")


def extreme_rows(partitions: Sequence[Any], source: Source) -> Any:
    """For the first pass: the rows with the smallest and largest values, in order."""
    return fold(partitions, lambda partition: _ends([_rows(partition, source)]), _ends)


def _sums(partition: Any, source: Source, extremes: Any) -> Any:
    rows = _rows(partition, source)
    axes = list(rows.columns[:-1])
    near = rows[rows["0"].isin(extremes["0"])]
    return near.merge(extremes[axes].drop_duplicates()).groupby(axes)["value"].agg(["sum", "size"])


def _add(parts: list[Any]) -> Any:
    return pd.concat(parts).groupby(level=list(parts[0].index.names)).sum()


def extreme_nodes(partitions: Sequence[Any], source: Source, extremes: Any) -> Any:
    """For the second pass: the sum and the number of the rows at each extreme row's position."""
    return fold(partitions, _sums, _add, source, extremes)


def _by_grouping(points: Any, source: Source) -> Reals:
    rows = points.map_partitions(_rows, source, meta=_table(np.empty((len(source.coords), 0)), []))
    means = rows.groupby(list(rows.columns[:-1]))["value"].mean(split_out=points.npartitions)
    low, high = compute(means.nsmallest(2 * _NODES), means.nlargest(_NODES))
    values: Reals = np.r_[low[:_NODES], high] if len(low) == 2 * _NODES else low.to_numpy()
    return values


def spread(points: Any, source: Source, extremes: Any, nodes: Any) -> float:
    means = np.sort((nodes["sum"] / nodes["size"]).to_numpy())
    if len(extremes) == 2 * _ROWS:
        lowest_other, highest_other = extremes["value"].iloc[_ROWS - 1 : _ROWS + 1]
        if not (
            len(means) >= 2 * _NODES
            and means[_NODES - 1] <= lowest_other
            and means[-_NODES] >= highest_other
        ):
            means = _by_grouping(points, source)
    if len(means) > 2 * _NODES:
        means = np.r_[means[:_NODES], means[-_NODES:]]
    fit = Fit(np.arange(len(means)), means, "shepard", {"backend": "reference"})
    return float(fit.job.describe(fit.field).spread)
