"""The first pass over the points: their number, their extent and a sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any

import numpy as np

from .. import _rules
from .._extent import Extent
from ._source import Source, fold, read_column
from ._space import Reals

_SAMPLES_PER_PARTITION = 1 << 13
_SAMPLE_LIMITS = (1 << 19, 1 << 23)
_LARGEST_SHARE = 4  # at most one row in this many is sampled
_MAX_COORDINATE = _rules.constant("MAX_COORDINATE")


@dataclass(frozen=True)
class Survey:
    rows: int
    extent: Extent
    valued: Extent  # of the rows that have a value in any channel
    sample: Reals
    weights: Reals  # how many rows each sample stands for

    @property
    def usual_extent(self) -> Extent:
        """That of the rows with a value, or if there are none of all."""
        return self.valued if self.valued.low[0] <= self.valued.high[0] else self.extent


def _summarise(partition: Any, sources: list[Source], in_degrees: bool, quota: int) -> Survey:
    source = sources[0]
    positions, _ = source.read(partition)
    rows = positions.shape[1]
    size = min(quota, -(-rows // _LARGEST_SHARE))
    chosen = np.random.default_rng(rows).choice(rows, size, replace=False, shuffle=False)
    extent = valued = Extent.of(list(positions), in_degrees)
    has_value = np.any([np.isfinite(read_column(partition, each.value)) for each in sources], 0)
    if not has_value.all():
        valued = Extent.of(list(source.read(partition[has_value])[0]), in_degrees)
    return Survey(rows, extent, valued, positions[:, chosen], np.full(size, rows / max(size, 1)))


def _merge(parts: list[Survey]) -> Survey:
    return Survey(
        sum(part.rows for part in parts),
        reduce(or_, (part.extent for part in parts)),
        reduce(or_, (part.valued for part in parts)),
        np.concatenate([part.sample for part in parts], axis=1),
        np.concatenate([part.weights for part in parts]),
    )


def survey(partitions: Sequence[Any], sources: list[Source], in_degrees: bool) -> Any:
    """A delayed Survey."""
    total = int(np.clip(len(partitions) * _SAMPLES_PER_PARTITION, *_SAMPLE_LIMITS))
    return fold(
        partitions, _summarise, _merge, sources, in_degrees, max(1, total // len(partitions))
    )


def check(found: Survey, source: Source) -> None:
    """Refuses what the library would, even in rows that no tile turns out to need."""
    lows, highs = np.split(np.array(found.extent.bounds()), 2)
    limits = _MAX_COORDINATE / np.array(source.space.scale)
    if source.space.lonlat:
        limits[1] = 90
    for name, low, high, limit in zip(source.coords, lows, highs, limits, strict=True):
        if max(-low, high) > limit:
            raise ValueError(f"column {name!r} runs from {low} to {high}, past ±{limit:g}")
