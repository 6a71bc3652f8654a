"""Smoothing, before the tiles are planned, since the pyramid holds the smoothed readings.

The points are shuffled into groups, each a range of keys. A group is smoothed with its halo, and
gives its own rows.
"""

import ctypes as c
import sys
from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from dask.base import compute
from dask.delayed import delayed
from numpy.typing import NDArray

from .. import _options, _rules
from .._fit import Fit
from .._library import call
from . import _cells, _halo, _shuffle
from ._bundle import Bundle
from ._source import Feed, Source
from ._space import Cube, Flags, Reals
from ._survey import Survey

_GROUP_ROWS = 500_000

_tally_noise = _rules.function(
    "tally_noise", c.c_int, c.c_void_p, c.c_int, c.c_void_p, c.c_void_p, c.c_char_p
)
_TALLY_WORDS = _rules.function("noise_tally_words", c.c_int)()
_noise_of = _rules.function("noise_of", c.c_double, c.c_void_p)


@dataclass(frozen=True)
class _Group:
    bundle: Bundle
    source: Source
    sigma: Hashable  # the name of the rows' last column, or None
    cube: Cube
    keys: tuple[int, int]

    def _fit(self, table: Reals) -> tuple[Fit, Flags]:
        """Also says which rows are the group's own."""
        source = self.source
        positions = table[:, : len(source.coords)]
        keys = self.cube.keys(source.space.place(positions.T))
        own = (keys >= np.uint64(self.keys[0])) & (keys < np.uint64(self.keys[1]))
        if self.sigma is None:
            return self.bundle.fit(table), own
        sigmas = table[:, -1]
        for row in np.flatnonzero(~(np.isfinite(sigmas) & (sigmas >= 0)))[:1]:
            raise ValueError(
                f"smooth needs a standard deviation of 0 or more, but column {self.sigma!r} is "
                f"{sigmas[row]} at {positions[row].tolist()}"
            )
        return self.bundle.fit(table[:, :-1], sigmas), own

    def tally(self, rows: Any) -> NDArray[np.uint64]:
        """What its own nodes show of the noise."""
        tally = np.zeros(_TALLY_WORDS, np.uint64)
        if len(rows) > 0:
            fit, own = self._fit(_shuffle.in_fixed_order(rows))
            call(_tally_noise, "", fit.field, 0, own.ctypes.data, tally.ctypes.data)
        return tally

    def smooth(self, rows: Any) -> Any:
        coords = self.source.coords
        table = np.empty((0, len(coords) + 1))
        if len(rows) > 0:
            fit, own = self._fit(table := _shuffle.in_fixed_order(rows))
            values = fit.job.at_rows(fit.field, "smoothed", fit.values, self.bundle.dtype)[own]
            part = np.log(values, dtype=np.float64) if self.bundle.options.get("log") else values
            table = np.c_[table[own, : len(coords)], part]
        return pd.DataFrame(dict(zip([*coords, self.source.value], table.T, strict=True)))


def _dividers(survey: Survey, ruler: _cells.Ruler, places: Reals) -> list[int]:
    """Keys that start cells, and cut the rows into about equal groups."""
    groups, keys = -(-survey.rows // _GROUP_ROWS), ruler.cube.keys(places)
    order = np.argsort(keys)
    before = np.cumsum(survey.weights[order])
    cuts = keys[order[np.searchsorted(before, before[-1] * np.arange(1, groups) / groups)]]
    return sorted({0, *ruler.starts(cuts).tolist(), int(_halo.END)})


def smoothed(
    feed: Feed, source: Source, sigma: Hashable, survey: Survey, bundle: Bundle
) -> tuple[Feed, Bundle]:
    """The smoothed rows of a channel, and the bundle that grids them as they are."""
    places = source.space.place(source.space.canonical(survey.sample))
    ruler = _cells.Ruler.from_sample(places)
    rank = int(_rules.constant("SHARP_STENCIL_RANK", len(source.coords)))
    hops = int(_rules.constant("SMOOTH_HOPS"))
    dependence = delayed(_halo.Dependence(rank, 0, 0, hops, np.inf, False), traverse=False)
    atlas = delayed(_halo.chart)(_cells.cells(feed.partitions, source, ruler), dependence)
    ranges = list(pairwise(_dividers(survey, ruler, places)))
    halos = compute(*(delayed(_halo.round_keys)(atlas, dependence, *keys) for keys in ranges))
    router = _shuffle.Router.of(source, ruler.cube, list(halos), [] if sigma is None else [sigma])
    parts = _shuffle.shuffled(_shuffle.routed(feed, router), len(ranges))

    def for_groups(task: Any, fitted: Bundle) -> list[Any]:
        groups = (_Group(fitted, source, sigma, ruler.cube, keys) for keys in ranges)
        return [
            delayed(task)(delayed(group, traverse=False), rows)
            for group, rows in zip(groups, parts, strict=True)
        ]

    noisy = bundle
    if sigma is None and _options.is_auto(bundle.options["smooth"]):
        tally = np.sum(compute(*for_groups(_Group.tally, bundle)), axis=0)
        # Where no noise is found, wild readings are still discounted.
        level = _noise_of(tally.ctypes.data) or sys.float_info.min
        noisy = replace(bundle, options={**bundle.options, "smooth": level})
    meta = _Group(bundle, source, sigma, ruler.cube, ranges[0]).smooth([])
    plain = replace(bundle, options={**bundle.options, "smooth": None})
    return Feed(for_groups(_Group.smooth, noisy), [None] * len(ranges), [source], meta), plain
