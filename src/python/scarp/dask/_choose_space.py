"""The scale and the stretch of all the points, which every tile must share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _metric, _options, _rules
from .._options import Options
from ._source import Source, fold, read_column
from ._space import Reals, Space
from ._survey import Survey

_MAX_COORDINATE = _rules.constant("MAX_COORDINATE")


def _thinned(parts: list[Reals], dimensions: int) -> Reals:
    rows = np.concatenate(parts)
    kept: Reals = rows[_metric.rows_for_scale(rows[:, :dimensions], rows[:, dimensions:])]
    return kept


def _find_scale(
    partitions: Sequence[Any], sources: list[Source], units: _metric.Units
) -> tuple[float, ...]:
    dimensions = len(sources[0].coords)
    names = [*sources[0].coords, *(source.value for source in sources)]

    def sample(partition: Any) -> Reals:
        columns = [read_column(partition, name).astype(np.float64) for name in names]
        return _thinned([np.stack(columns, axis=1)], dimensions)

    rows = fold(partitions, sample, lambda parts: _thinned(parts, dimensions)).compute()
    return _metric.find_scale(rows[:, :dimensions], rows[:, dimensions:], units)


def _sift(partition: Any, source: Source, sieve: bytes) -> Reals:
    return _metric.sift(source.read(partition)[0].T, sieve)


def choose(
    partitions: Sequence[Any],
    sources: list[Source],
    survey: Survey,
    method: str,
    options: Options,
    units: _metric.Units,
) -> tuple[Space, Options]:
    """The space, and options that say all of it. Each that is automatic reads the points."""
    options, dimensions = options.copy(), len(sources[0].coords)
    bounds = survey.extent.bounds()
    if _options.is_auto(options.get("scale")):
        options["scale"] = _find_scale(partitions, sources, units)
    if _metric.is_bearing(options):
        options["stretch"] = _metric.from_bearing(options["stretch"], survey.usual_extent.bounds())
    parsed = _options.parse(method, options, dimensions)

    def sift_all(sieve: bytes) -> Reals:
        rows: Reals = fold(partitions, _sift, np.concatenate, sources[0], sieve).compute()
        return rows

    stretch = _metric.find_stretch(parsed, dimensions, survey.rows, sift_all)
    space = Space(tuple(parsed.scale[:dimensions]), bool(parsed.lonlat), stretch)
    corners = space.enclose(*np.reshape(bounds, (2, dimensions, 1)))
    if np.abs(corners).max() > _MAX_COORDINATE and space.factor != 1:
        if not isinstance(options.get("stretch"), str | None):
            raise ValueError(f"stretch takes the points past ±{_MAX_COORDINATE:g}")
        space = Space(space.scale, space.lonlat)  # as the library does without
    options["stretch"] = "none" if space.factor == 1 else stretch
    return space, options
