"""The lazy part: each point goes to the tiles that need it, and each tile is gridded."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import dask.array
import dask.dataframe
import numpy as np
import pandas as pd
from dask.delayed import delayed
from dask.highlevelgraph import HighLevelGraph

from .. import _job
from .._arrays import Floats
from .._fit import Fit
from .._grid import Layout
from .._options import Options
from ._cubes import Forks, Groups
from ._source import Source, checksum, require_unchanged
from ._space import Cube, Keys, Reals, expand, scramble
from ._tiles import tiles


@dataclass(frozen=True)
class Router:
    """Sends the keys of each range to a tile."""

    source: Source
    index: Cube | Groups | Forks
    ranges: Keys
    tiles: Any

    @staticmethod
    def of(source: Source, index: Cube | Groups | Forks, halos: list[Keys]) -> "Router":
        numbers = np.repeat(np.arange(len(halos), dtype=np.int32), [h.shape[1] for h in halos])
        return Router(source, index, np.hstack(halos), numbers)


def route(partition: Any, router: Router) -> Any:
    positions, values = router.source.present(partition)
    keys = router.index.keys(router.source.space.place(positions))
    order = np.argsort(keys)
    starts, stops = np.searchsorted(keys[order], router.ranges)
    rows = order[expand(starts, stops)]
    columns = {f"axis{axis}": coordinate[rows] for axis, coordinate in enumerate(positions)}
    numbers = np.repeat(router.tiles, stops - starts)
    return pd.DataFrame({"tile": numbers, **columns, "value": values[rows]}, copy=False)


def _route_unchanged(partition: Any, planned: int, router: Router) -> Any:
    require_unchanged(planned, checksum(partition, router.source))
    return route(partition, router)


def routed(partitions: Sequence[Any], checksums: list[int], meta: Any, router: Router) -> Any:
    """A DataFrame of each tile's rows, from the very partitions that the plan was made for."""
    shared = delayed(router, traverse=False)
    parts = [
        delayed(_route_unchanged)(partition, planned, shared)
        for partition, planned in zip(partitions, checksums, strict=True)
    ]
    return dask.dataframe.from_delayed(parts, route(meta, router))


def shuffled(points: Any, count: int) -> Any:
    """The delayed rows of each tile."""
    return points.set_index("tile", divisions=list(range(count + 1))).to_delayed()


def in_fixed_order(rows: Any) -> Any:
    """Rows arrive in any order, and round-off would tell one run from another."""
    table = rows.to_numpy(np.float64)
    hashes = np.zeros(len(table), np.uint64)
    for column in table.T:
        hashes = scramble(hashes ^ column.view(np.uint64))
    return table[np.argsort(hashes)]


@dataclass(frozen=True)
class Painter:
    method: str
    options: Options
    tile: Layout
    dtype: Any
    work: int  # of all tiles, since a worker starts its GPU only once for them
    stand_ins: Reals

    def __call__(self, rows: Any) -> Floats:
        out = np.full(self.tile.shape, np.nan, self.dtype)
        if len(rows) > 0:
            table = in_fixed_order(rows)
            if len(self.stand_ins) > 0:
                table = np.concatenate([table, self.stand_ins])
            values = table[:, -1].astype(rows["value"].dtype, copy=False)
            fit = Fit(table[:, :-1], values, self.method, self.options, self.work)
            fit.on_grid(self.tile, out)
        return out


def tiled(
    points: Any,
    stand_ins: list[Reals],
    layout: Layout,
    sides: tuple[int, ...],
    method: str,
    options: Options,
    work: int,
) -> Any:
    """A lazy array of one channel, from its routed points. `options` must fix the limits."""
    parts = list(tiles(layout, sides))
    by_tile = shuffled(points, len(parts))

    name = f"scarp-grid-{uuid.uuid4().hex}"
    dtype = _job.result_type(options.get("precision"), points.dtypes["value"])
    layer: dict[Any, Any] = {
        (name, *index): (Painter(method, options, tile, dtype, work, distant), rows.key)
        for (index, tile), rows, distant in zip(parts, by_tile, stand_ins, strict=True)
    }
    graph = HighLevelGraph.from_collections(name, layer, dependencies=by_tile[:1])
    chunks = dask.array.core.normalize_chunks(sides[::-1], layout.shape)
    return dask.array.Array(graph, name, chunks, meta=np.empty((0,) * len(sides), dtype))
