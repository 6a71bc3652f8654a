"""The limits that all the values imply, which every tile must share.

The library finds them from the most extreme nodes. A node's value is the mean of its rows, which
may lie in any partitions. So the first pass finds the most extreme rows, and the second averages
all rows at their positions. No other node can lie beyond those rows; if that does not settle it,
Dask groups all the rows by position.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from dask.base import compute

from .. import _options, _rules
from .._fit import Fit
from .._options import Options
from ._source import Source, fold
from ._space import Reals

# At each end: enough for the library to trim them as it would trim all.
_NODES = 2 * (int(_rules.constant("SPREAD_TRIM")) + 1)
_ROWS = 1024  # at each end
_SHRINK = 2.0**-40  # keeps a sum of rows finite
_TOTALS = {"low": "min", "high": "max", "sum": "sum", "rows": "sum"}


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


def _terms(rows: Any) -> Any:
    value = rows["value"]
    return rows.assign(low=value, high=value, sum=value * _SHRINK, rows=1)


def _means(totals: Any) -> Any:
    """Equal rows keep their value exactly, since nodes that share an extreme make it a limit."""
    return (totals["sum"] / totals["rows"] / _SHRINK).clip(totals["low"], totals["high"])


def _totals(partition: Any, source: Source, extremes: Any) -> Any:
    rows = _rows(partition, source)
    axes = list(rows.columns[:-1])
    near = rows[rows["0"].isin(extremes["0"])]
    return _terms(near.merge(extremes[axes].drop_duplicates())).groupby(axes).agg(_TOTALS)


def _add(parts: list[Any]) -> Any:
    return pd.concat(parts).groupby(level=list(parts[0].index.names)).agg(_TOTALS)


def extreme_nodes(partitions: Sequence[Any], source: Source, extremes: Any) -> Any:
    """For the second pass: the totals of the rows at each extreme row's position."""
    return fold(partitions, _totals, _add, source, extremes)


def _by_grouping(points: Any, source: Source) -> Reals:
    rows = points.map_partitions(_rows, source, meta=_table(np.empty((len(source.coords), 0)), []))
    totals = _terms(rows).groupby(list(rows.columns[:-1])).agg(_TOTALS, split_out=rows.npartitions)
    means = totals.map_partitions(_means, meta=(None, np.float64))
    low, high = compute(means.nsmallest(2 * _NODES), means.nlargest(_NODES))
    values: Reals = np.r_[low[:_NODES], high] if len(low) == 2 * _NODES else low.to_numpy()
    return values


def _extreme_means(points: Any, source: Source, extremes: Any, nodes: Any) -> Reals:
    means: Reals = np.sort(_means(nodes).to_numpy())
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
    return means


def shared_options(
    points: Any,
    source: Source,
    extremes: Any,
    nodes: Any,
    method: str,
    options: Options,
    errors: bool,
) -> Options:
    """The options that a tile would otherwise take from its own values."""
    if options.get("angle") or options.get("labels"):
        return {}
    given = _options.for_channels(options)
    # Beside a given epsilon, the spread is the indicator of a thin stencil. Without one, a spread
    # would replace each node's own epsilon. The error far beyond the data has a term in it too.
    needs_spread = (errors or options.get("epsilon") is not None) and options.get("spread") is None
    limits = given.low, given.high
    if not (needs_spread or any(map(math.isnan, limits))):
        return {"limits": limits}
    means = _extreme_means(points, source, extremes, nodes)
    small: Options = {
        "backend": "reference",
        "limits": options.get("limits"),
        "log": options.get("log"),
    }
    fit = Fit(np.arange(len(means)), np.exp(means) if small["log"] else means, method, small)
    found = fit.job.describe(fit.field)
    spread = found.spread if needs_spread else options.get("spread")
    return {"limits": (found.low, found.high), "spread": spread}
