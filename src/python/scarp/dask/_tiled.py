"""scarp.dask.grid: passes that make a plan, then a lazy shuffle into tiles."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

import dask.array
import dask.dataframe
import numpy as np
from dask.base import compute
from dask.delayed import delayed

from .. import _axes, _flat_map, _grid, _library, _options, _outputs
from .._fit import Fit
from .._grid import Layout, Registration, Resolution, Size
from .._options import Method, Options
from .._outputs import Names, With
from . import (
    _bundle,
    _cells,
    _choose_space,
    _extremes,
    _halo,
    _leaves,
    _pyramid,
    _shuffle,
    _smoothing,
    _source,
    _survey,
    _tiles,
)
from ._bundle import Bundle
from ._source import Feed, Source
from ._space import Reals, Space

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _sigma_column(options: Options) -> str | None:
    """Takes it out of the options, which then ask for smoothing alone."""
    smooth = options.get("smooth")
    if _options.is_for_each_row(smooth):
        raise TypeError("smooth must name a column of points to give each row its own")
    if not isinstance(smooth, str) or _options.is_auto(smooth):
        return None
    options["smooth"] = "auto"
    return smooth


def _sources(
    points: Any, coords: Any, values: Any, sigma: str | None, method: str, options: Options
) -> tuple[list[Source], _halo.Dependence, bool]:
    """Judges the arguments before any point is read, and fills in the options' defaults.

    Also says whether the first two axes are longitude and latitude.
    """
    if not isinstance(points, dask.dataframe.DataFrame):
        raise TypeError(f"points must be a Dask DataFrame, not {type(points).__name__}")
    axes, channels = _source.choose_columns(points._meta, coords, values, sigma)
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
    return sources, _halo.Dependence.of(parsed, len(axes), bool(options.get("labels"))), in_degrees


def _try_on_one_node(sources: list[Source], method: str, options: Options, names: Names) -> None:
    """Has the library refuse now what it would refuse in a tile."""
    place = np.zeros((1, len(sources[0].coords)))
    values = np.ones((1, len(sources) if options.get("linked") else 1))
    small: Options = {**options, "backend": "reference", "device": None}
    Fit(place, values, method, small).at_points(place, None, names)
    if "error" in names and _options.for_channels(options).noise != 0:
        raise ValueError("the error with smooth needs an Interpolator; tiles cannot give it")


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
    feed: Feed, source: Source, survey: _survey.Survey, dependence: _halo.Dependence
) -> tuple[Any, Any]:
    """The delayed atlas of a channel, and what gives each point its key in it."""
    space = source.space
    if dependence.bridges:
        leaves = _leaves.leaves(feed, source, survey)
        pyramid = delayed(_pyramid.chart)(leaves, dependence.rank, _opaque(space))
        return pyramid, delayed(_pyramid.forks)(pyramid)
    ruler = _cells.Ruler.from_sample(space.place(space.canonical(survey.sample)))
    cells = _cells.cells(feed.partitions, source, ruler)
    return delayed(_halo.chart)(cells, _opaque(dependence)), _opaque(ruler.cube)


def _parts(points: Any, sources: list[Source], options: Options) -> tuple[Any, list[list[Source]]]:
    """The points with the columns that are fitted, and the sources of those in each bundle."""
    names = [_bundle.parts_of(source.value, options) for source in sources]
    if names[0] == [sources[0].value]:
        return points, [[source] for source in sources]
    part = replace(sources[0], dtype=np.dtype(np.float64))
    bundles = [[replace(part, value=name) for name in own] for own in names]
    meta = _bundle.with_parts(points._meta, sources, options)
    points = points.map_partitions(
        partial(_bundle.with_parts, sources=sources, options=options.copy()), meta=meta
    )
    return points, [list(chain(*bundles))] if options.get("linked") else bundles


def _stand_ins(halos: Sequence[_halo.Halo]) -> Reals:
    """The parts of a bundle have the same rows, so their stand-ins differ only in value."""
    return np.hstack([halos[0].stand_ins, *(halo.stand_ins[:, -1:] for halo in halos[1:])])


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
    with_: With = None,
    method: Method = "sharp",
    **options: Unpack[Options],
) -> Any:
    """A lazy Dask array equal to Interpolator(...).grid(...), from a Dask DataFrame of points.

    `coords` and `values` name the columns: by default x and y, and z or the only other one. A
    list of values adds a last axis of channels. `chunks` is a tile's shape; by default tiles
    hold up to about a million points. With `xarray`, the array comes in a labelled DataArray.
    `with_` names "error", "gradient" or both, which then follow it in a tuple, and `smooth` may
    name a column.

    The call reads the points, a partition at a time, twice to plan the tiles and at least twice
    to look for a stretch. If gaps are bridged it also shuffles them. Computing the result reads
    them again.
    """
    names, sigma = _outputs.wanted(with_), _sigma_column(options)
    sources, dependence, in_degrees = _sources(points, coords, values, sigma, method, options)
    _try_on_one_node(sources, method, options, names)
    axes, space = sources[0].coords, sources[0].space

    def lay_out(edges: Sequence[float], cells: int) -> Layout:
        return _grid.lay_out((None,) * len(axes), in_degrees, cells, edges, size, res, registration)

    if bounds is not None:
        lay_out(bounds, 1)  # a mistake should not wait for a pass over the data
    columns = [*axes, *(source.value for source in sources), *[sigma] * (sigma is not None)]
    points = points[list(dict.fromkeys(columns))]
    meridian, metres = None, None
    if in_degrees and not space.lonlat:
        extent = _survey.survey(points.to_delayed(), sources, True).compute().usual_extent
        meridian, metres = _flat_map.settle("coords", axes, extent, options)
        points = points.map_partitions(_unwrapped, axes[0], meridian)
    points, bundles = _parts(points, sources, options)
    partitions = points.to_delayed()

    extremes = [[_extremes.extreme_rows(partitions, part) for part in own] for own in bundles]
    checksums = [_source.checksums(partitions, own) for own in bundles]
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
    bundles = [[replace(part, space=space) for part in own] for own in bundles]
    feeds = [Feed(partitions, *own, points._meta) for own in zip(first, bundles, strict=True)]
    nodes = [
        [_extremes.extreme_nodes(partitions, *pair) for pair in zip(*own, strict=True)]
        for own in zip(bundles, extremes, strict=True)
    ]

    def settle(parts: list[Source], rows: list[Any], found: list[Any]) -> Bundle:
        each: list[Options] = [{}] * len(parts)
        if len(rows[0]) == 0:
            _library.warn(f"column {parts[0].value!r} has no readings, so its grid is NaN")
        else:
            each = [
                _extremes.shared_options(points, *own, method, options, "error" in names)
                for own in zip(parts, rows, found, strict=True)
            ]
        shared: Options = {**options, "spread": each[0].get("spread", options.get("spread"))}
        work = survey.rows + math.prod(layout.size)
        return Bundle(method, shared, tuple(each), sources[0].dtype, work)

    def plan(feed: Feed, parts: list[Source]) -> tuple[Any, list[Any]]:
        charted = parts if dependence.bridges else parts[:1]
        atlases = [_atlas(feed, part, survey, dependence) for part in charted]
        halos = [_halos(atlas, dependence, space, layout, sides) for atlas, _ in atlases]
        return atlases[0][1], list(zip(*halos, strict=True))

    if _options.for_channels(options).noise != 0:
        nodes, second = compute(nodes, checksums)
        _source.require_unchanged(first, second)
        fitted = list(map(settle, bundles, extremes, nodes))
        for number, (part,) in enumerate(bundles):
            feeds[number], fitted[number] = _smoothing.smoothed(
                feeds[number], part, sigma, survey, fitted[number]
            )
        plans = compute(*map(plan, feeds, bundles))
    else:
        plans, nodes, second = compute(list(map(plan, feeds, bundles)), nodes, checksums)
        _source.require_unchanged(first, second)
        fitted = list(map(settle, bundles, extremes, nodes))

    arrays = []
    for parts, feed, bundle, (index, halos) in zip(bundles, feeds, fitted, plans, strict=True):
        others = [part.value for part in parts[1:]]
        router = _shuffle.Router.of(parts[0], index, [own[0].ranges for own in halos], others)
        stand_ins = list(map(_stand_ins, halos))
        arrays += _shuffle.tiled(
            _shuffle.routed(feed, router), stand_ins, layout, sides, bundle, names
        )
    results = [arrays[output :: len(names)] for output in range(len(names))]
    results = [
        dask.array.stack(each, len(axes)) if isinstance(values, list | tuple) else each[0]
        for each in results
    ]
    return _outputs.returned(
        results, None, names, lambda data, name: given.label(data, None, name) if xarray else data
    )
