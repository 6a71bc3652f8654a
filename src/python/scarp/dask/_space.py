"""The space that distances are measured in, and keys that keep near points together.

Here and in the modules beside it, positions are arrays of shape (d, N): a row per axis.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _rules

Reals = NDArray[np.float64]
Keys = NDArray[np.uint64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

EARTH_RADIUS = _rules.constant("EARTH_RADIUS")
_TABLE_BITS = 16


@dataclass(frozen=True)
class Space:
    scale: tuple[float, ...]
    lonlat: bool

    def canonical(self, positions: Reals) -> Reals:
        """One spelling for each position, so that the rows of one node compare equal."""
        positions = positions + 0.0  # a copy, without negative zeros
        if self.lonlat:
            lon, lat = positions
            lon -= 360 * np.floor(lon / 360 + 0.5)
            lon[np.abs(lat) == 90] = 0
        return positions

    def place(self, positions: Reals) -> Reals:
        if not self.lonlat:
            scaled: Reals = positions * np.array(self.scale)[:, None]
            return scaled
        lon, lat = np.radians(positions)
        ring = EARTH_RADIUS * np.cos(lat)
        return np.array([ring * np.cos(lon), ring * np.sin(lon), EARTH_RADIUS * np.sin(lat)])

    def enclose(self, low: Reals, high: Reals) -> tuple[Reals, Reals]:
        """Boxes that hold the places of all positions between `low` and `high`."""
        if not self.lonlat:
            return self.place(low), self.place(high)
        # No position is farther from the middle than a walk along a parallel and a meridian.
        middle, half = (low + high) / 2, np.radians(high - low) / 2
        walk = EARTH_RADIUS * (half[0] * np.abs(np.cos(np.radians(middle[1]))) + half[1])
        return self.place(middle) - walk, self.place(middle) + walk


@cache
def _spread_bits(axes: int) -> Keys:
    """For each number, its bits moved `axes` places apart."""
    numbers = np.arange(1 << _TABLE_BITS, dtype=np.uint64)
    table = np.zeros_like(numbers)
    for bit in range(min(_TABLE_BITS, 63 // axes)):
        table |= ((numbers >> np.uint64(bit)) & np.uint64(1)) << np.uint64(bit * axes)
    return table


@dataclass(frozen=True)
class Cube:
    """Gives Morton keys. Strays are moved to its faces, so they cost the rest no resolution."""

    corner: Reals
    side: float

    @staticmethod
    def around(sample: Reals) -> "Cube":
        low, high = np.quantile(sample, [0.01, 0.99], axis=1)
        side = 4 * float((high - low).max() or np.ptp(sample, axis=1).max() or 1)
        return Cube((low + high - side) / 2, side)

    def keys(self, places: Reals) -> Keys:
        axes = len(places)
        bits = min(63 // axes, 48)
        keys = np.zeros(places.shape[1], np.uint64)
        for axis, coordinate in enumerate(places):
            inside = np.clip(coordinate - self.corner[axis], 0, self.side)
            steps = (inside / self.side * (2**bits - 1)).astype(np.int64)
            for shift in range(0, bits, _TABLE_BITS):
                piece = (steps >> shift) & ((1 << _TABLE_BITS) - 1)
                keys |= _spread_bits(axes)[piece] << np.uint64(shift * axes + axis)
        return keys


def scramble(numbers: Keys) -> Keys:
    """A hash in which every bit depends on every bit of the number."""
    for _ in range(2):
        numbers = (numbers ^ (numbers >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    return numbers


def expand(starts: NDArray[Any], stops: NDArray[Any]) -> Indices:
    """All the indices of these ranges, in order."""
    lengths = stops - starts
    indices: Indices = np.repeat(stops - np.cumsum(lengths), lengths) + np.arange(lengths.sum())
    return indices
