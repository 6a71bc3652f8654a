"""The default bounds of a grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _rules


@dataclass(frozen=True)
class Extent:
    """Each axis's range, and on the sphere where the longitudes lie."""

    low: NDArray[np.float64]
    high: NDArray[np.float64]
    sectors: NDArray[np.float64] | None

    @staticmethod
    def of(axes: Sequence[NDArray[Any]], lonlat: bool) -> "Extent":
        """Of the rows that have a position."""
        placed = np.logical_and.reduce([np.isfinite(axis) for axis in axes])
        columns = list(axes) if placed.all() else [axis[placed] for axis in axes]
        low = np.array([column.min(initial=np.inf) for column in columns], np.float64)
        high = np.array([column.max(initial=-np.inf) for column in columns], np.float64)
        return Extent(low, high, _rules.longitude_sectors(columns[0]) if lonlat else None)

    def __or__(self, other: "Extent") -> "Extent":
        sectors = None
        if self.sectors is not None and other.sectors is not None:
            wests, easts = zip(self.sectors, other.sectors, strict=True)
            sectors = np.array([np.minimum(*wests), np.maximum(*easts)])
        return Extent(np.minimum(self.low, other.low), np.maximum(self.high, other.high), sectors)

    def bounds(self) -> list[float]:
        """Points across the date line, or across 0 in 0 to 360, are taken the short way round."""
        low, high = self.low.tolist(), self.high.tolist()
        if low[0] > high[0]:
            raise ValueError("points has no row with a finite position")
        if self.sectors is not None:
            low[0], high[0] = _rules.shorten_longitudes(self.sectors, low[0], high[0])
        return [*low, *high]


def valued_rows(values: Any) -> NDArray[np.bool_] | None:
    """The rows that have a value. None stands for all, also if none has or they are on a GPU."""
    if not isinstance(values, np.ndarray) or values.size == 0:
        return None
    if np.isfinite(values.min()) and np.isfinite(values.max()):  # which takes no memory
        return None
    valued = np.asarray(np.isfinite(values).reshape(len(values), -1).any(axis=1))
    return valued if valued.any() and not valued.all() else None


def of_table(
    points: NDArray[Any], lonlat: bool = False, rows: NDArray[np.bool_] | None = None
) -> Extent:
    points = points if rows is None else points[rows]
    return Extent.of(list(points.T) if points.ndim == 2 else [points], lonlat)
