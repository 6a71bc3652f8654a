"""The lazy part: each point goes to the tiles that need it, and each tile is gridded."""

import uuid
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import dask.array
import dask.dataframe
import numpy as np
import pandas as pd
from dask.delayed import delayed
from dask.highlevelgraph import HighLevelGraph

from .._arrays import Floats
from .._grid import Layout
from .._outputs import Names
from ._bundle import Bundle
from ._cubes import Forks, Groups
from ._source import Feed, Source, checksum, require_unchanged
from ._space import Cube, Keys, Reals, expand, scramble
from ._tiles import tiles


@dataclass(frozen=True)
class Router:
    """Sends the keys of each range to a tile."""

    source: Source
    index: Cube | Groups | Forks
    ranges: Keys
    tiles: Any
    others: Sequence[Hashable]  # columns that follow the value

    @staticmethod
    def of(
        source: Source,
        index: Cube | Groups | Forks,
        halos: list[Keys],
        others: Sequence[Hashable] = (),
    ) -> "Router":
        numbers = np.repeat(np.arange(len(halos), dtype=np.int32), [h.shape[1] for h in halos])
        return Router(source, index, np.hstack(halos), numbers, others)


def route(partition: Any, router: Router) -> Any:
    positions, values = router.source.present(partition)
    keys = router.index.keys(router.source.space.place(positions))
    order = np.argsort(keys)
    starts, stops = np.searchsorted(keys[order], router.ranges)
    rows = order[expand(starts, stops)]
    columns = {f"axis{axis}": coordinate[rows] for axis, coordinate in enumerate(positions)}
    numbers = np.repeat(router.tiles, stops - starts)
    columns["value"] = values[rows]
    for number, name in enumerate(router.others):
        columns[f"other{number}"] = router.source.beside(partition, name)[rows].astype(np.float64)
    return pd.DataFrame({"tile": numbers, **columns}, copy=False)


def _route_unchanged(
    partition: Any, planned: int | None, sources: list[Source], router: Router
) -> Any:
    if planned is not None:
        require_unchanged(planned, checksum(partition, sources))
    return route(partition, router)


def routed(feed: Feed, router: Router) -> Any:
    """A DataFrame of each tile's rows, from the very partitions that the plan was made for."""
    shared = [delayed(each, traverse=False) for each in (feed.sources, router)]
    parts = [
        delayed(_route_unchanged)(partition, planned, *shared)
        for partition, planned in zip(feed.partitions, feed.checksums, strict=True)
    ]
    return dask.dataframe.from_delayed(parts, route(feed.meta, router))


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
    bundle: Bundle
    names: Names
    tile: Layout
    columns: int
    stand_ins: Reals

    def __call__(self, rows: Any) -> Floats:
        if len(rows) == 0:
            return np.full((*self.tile.shape, self.columns), np.nan, self.bundle.result_type)
        table = in_fixed_order(rows)
        if len(self.stand_ins) > 0:
            table = np.concatenate([table, self.stand_ins])
        return self.bundle.grid(table, self.tile, self.names)


def tiled(
    points: Any,
    stand_ins: list[Reals],
    layout: Layout,
    sides: tuple[int, ...],
    bundle: Bundle,
    names: Names,
) -> list[Any]:
    """A lazy array for each output of each of a bundle's channels, from its routed points."""
    parts = list(tiles(layout, sides))
    by_tile = shuffled(points, len(parts))
    widths = [len(sides) if name == "gradient" else 1 for name in names]
    columns = bundle.channels * sum(widths)

    name = f"scarp-grid-{uuid.uuid4().hex}"
    layer: dict[Any, Any] = {
        (name, *index, 0): (Painter(bundle, names, tile, columns, distant), rows.key)
        for (index, tile), rows, distant in zip(parts, by_tile, stand_ins, strict=True)
    }
    graph = HighLevelGraph.from_collections(name, layer, dependencies=by_tile[:1])
    chunks = dask.array.core.normalize_chunks((*sides[::-1], columns), (*layout.shape, columns))
    meta = np.empty((0,) * len(chunks), bundle.result_type)
    array = dask.array.Array(graph, name, chunks, meta=meta)
    starts = np.cumsum([0, *widths * bundle.channels]).tolist()[:-1]
    return [
        array[..., slice(start, start + len(sides)) if output == "gradient" else start]
        for start, output in zip(starts, names * bundle.channels, strict=True)
    ]
