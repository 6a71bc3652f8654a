"""scarp.dask.grid: passes that make a plan, then a lazy shuffle into tiles."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import dask.array
import dask.dataframe
import numpy as np
from dask.base import compute
from dask.delayed import delayed

from .. import _axes, _flat_map, _grid, _library, _options
from .._grid import Layout, Registration, Resolution, Size
from .._options import Method, Options
from . import (
    _cells,
    _choose_space,
    _extremes,
    _halo,
    _leaves,
    _pyramid,
    _shuffle,
    _source,
    _survey,
    _tiles,
)
from ._source import Source
from ._space import Space

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _sources(
    points: Any, coords: Any, values: Any, method: str, options: Options
) -> tuple[list[Source], _halo.Dependence, bool]:
    """Judges the arguments before any point is read, and fills in the options' defaults.

    Also says whether the first two axes are longitude and latitude.
    """
    if not isinstance(points, dask.dataframe.DataFrame):
        raise TypeError(f"points must be a Dask DataFrame, not {type(points).__name__}")
    axes, channels = _source.choose_columns(points._meta, coords, values)
    in_degrees, swapped = _axes.settle_lonlat("coords", axes, options)
    axes = _axes.swap(axes, swapped)
    if options.get("threads") is None:
        options["threads"] = 1  # Dask runs a tile on each of its own threads
    if options.get("stream") is not None:
        raise ValueError("stream means nothing to another process")
    if options.get("radius") == math.inf:
        raise ValueError("radius=inf makes every tile need all the points; give a finite radius")
    parsed = _options.parse(method, options, len(axes))
    space = Space(tuple(parsed.scale[: len(axes)]), bool(parsed.lonlat))
    dtype = np.result_type(*(_source.read_column(points._meta, name) for name in channels))
    sources = [Source(tuple(axes), channel, space, dtype) for channel in channels]
    return sources, _halo.Dependence.of(parsed, len(axes)), in_degrees


def _unwrapped(partition: Any, longitude: Hashable, meridian: float) -> Any:
    partition = partition.copy(deep=False)
    degrees = _source.read_column(partition, longitude).astype(np.float64)
    partition[longitude] = _flat_map.near(degrees, meridian)
    return partition


def _opaque(value: object) -> Any:
    return delayed(value, traverse=False)


def _halos(
    atlas: Any, dependence: _halo.Dependence, space: Space, layout: Layout, sides: tuple[int, ...]
) -> list[Any]:
    shared = atlas, _opaque(dependence), _opaque(space)
    return [delayed(_halo.halo)(*shared, _opaque(tile)) for _, tile in _tiles.tiles(layout, sides)]


def _atlas(
    points: Any,
    partitions: Sequence[Any],
    checksums: list[int],
    source: Source,
    survey: _survey.Survey,
    dependence: _halo.Dependence,
) -> tuple[Any, Any]:
    """The delayed atlas of a channel, and what gives each point its key in it."""
    space = source.space
    if dependence.bridges:
        leaves = _leaves.leaves(partitions, checksums, points._meta, source, survey)
        pyramid = delayed(_pyramid.chart)(leaves, dependence.rank, _opaque(space))
        return pyramid, delayed(_pyramid.forks)(pyramid)
    ruler = _cells.Ruler.from_sample(space.place(space.canonical(survey.sample)))
    cells = _cells.cells(partitions, source, ruler)
    return delayed(_halo.chart)(cells, _opaque(dependence)), _opaque(ruler.cube)


def grid(
    points: Any,
    bounds: Sequence[float] | None = None,
    size: Size = None,
    *,
    res: Resolution = None,
    registration: Registration = "cell",
    coords: Sequence[Hashable] | None = None,
    values: Hashable | Sequence[Hashable] | None = None,
    chunks: int | Sequence[int] | None = None,
    xarray: bool = False,
    method: Method = "sharp",
    **options: Unpack[Options],
) -> Any:
    """A lazy Dask array equal to Interpolator(...).grid(...), from a Dask DataFrame of points.

    `coords` and `values` name the columns: by default x and y, and z or the only other one. A
    list of values adds a last axis of channels. `chunks` is a tile's shape; by default tiles
    hold up to about a million points. With `xarray`, the array comes in a labelled DataArray.

    The call reads the points, a partition at a time, twice to plan the tiles and at least twice
    to look for a stretch. If gaps are bridged it also shuffles them. Computing the result reads
    them again.
    """
    sources, dependence, in_degrees = _sources(points, coords, values, method, options)
    axes, space = sources[0].coords, sources[0].space

    def lay_out(edges: Sequence[float], cells: int) -> Layout:
        return _grid.lay_out((None,) * len(axes), in_degrees, cells, edges, size, res, registration)

    if bounds is not None:
        lay_out(bounds, 1)  # a mistake should not wait for a pass over the data
    points = points[list(dict.fromkeys([*axes, *(source.value for source in sources)]))]
    meridian, metres = None, None
    if in_degrees and not space.lonlat:
        extent = _survey.survey(points.to_delayed(), sources, True).compute().usual_extent
        meridian, metres = _flat_map.settle("coords", axes, extent, options)
        points = points.map_partitions(_unwrapped, axes[0], meridian)
    partitions = points.to_delayed()

    extremes = [_extremes.extreme_rows(partitions, source) for source in sources]
    checksums = [_source.checksums(partitions, source) for source in sources]
    survey, extremes, first = compute(
        _survey.survey(partitions, sources, in_degrees), extremes, checksums
    )
    _survey.check(survey, sources[0])
    given = lay_out(survey.usual_extent.bounds() if bounds is None else bounds, survey.rows)
    layout = _flat_map.placed(given, meridian)
    sides = (
        _tiles.choose_sides(layout, survey)
        if chunks is None
        else _tiles.given_sides(layout, chunks)
    )

    space, options = _choose_space.choose(partitions, sources, survey, method, options, metres)
    sources = [replace(source, space=space) for source in sources]
    plans = []
    for source, rows, sums in zip(sources, extremes, first, strict=True):
        atlas, index = _atlas(points, partitions, sums, source, survey, dependence)
        halos = _halos(atlas, dependence, space, layout, sides)
        plans.append((index, halos, _extremes.extreme_nodes(partitions, source, rows)))
    planned, second = compute(plans, checksums)
    _source.require_unchanged(first, second)
    channels, work = [], survey.rows + math.prod(layout.size)
    for source, rows, plan, sums in zip(sources, extremes, planned, first, strict=True):
        index, halos, nodes = plan
        own = options
        if len(rows) == 0:
            _library.warn(f"column {source.value!r} has no readings, so its grid is NaN")
        else:
            own = _extremes.shared_options(points, source, rows, nodes, method, options)
        router = _shuffle.Router.of(source, index, [halo.ranges for halo in halos])
        routed = _shuffle.routed(partitions, sums, points._meta, router)
        stand_ins = [halo.stand_ins for halo in halos]
        channels.append(_shuffle.tiled(routed, stand_ins, layout, sides, method, own, work))
    array = dask.array.stack(channels, -1) if isinstance(values, list | tuple) else channels[0]
    return given.label(array) if xarray else array
