"""The space that distances are measured in, and keys that keep near points together.

Here and in the modules beside it, positions are arrays of shape (d, N): a row per axis.
"""

import math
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
_NO_DEPTH = 1e-15 * EARTH_RADIUS  # round-off
_TABLE_BITS = 16


def _product(matrix: Reals, vectors: Reals) -> Reals:
    """Term by term, since BLAS may round a column differently in another partition."""
    product: Reals = np.add.reduce(
        [np.outer(*pair) for pair in zip(matrix.T, vectors, strict=True)]
    )
    return product


def _image(matrix: Reals, low: Reals, high: Reals) -> tuple[Reals, Reals]:
    """Boxes that hold what the matrix makes of these."""
    plus, minus = np.maximum(matrix, 0), np.minimum(matrix, 0)
    return _product(plus, low) + _product(minus, high), _product(plus, high) + _product(minus, low)


@dataclass(frozen=True)
class Space:
    scale: tuple[float, ...]
    lonlat: bool
    stretch: tuple[float, ...] = (1.0,)

    @property
    def factor(self) -> float:
        return math.hypot(*self.stretch)

    def _along(self, factor: float) -> Reals:
        """The matrix that multiplies what lies along the stretch."""
        direction = np.array(self.stretch) / self.factor
        matrix: Reals = np.eye(len(direction)) + (factor - 1) * np.outer(direction, direction)
        return matrix

    def step_lengths(self, steps: Reals) -> Reals:
        """Of a step along each axis of a grid, well enough to keep blocks compact."""
        lengths = np.abs(steps) * self.scale
        if self.factor != 1 and not self.lonlat:
            lengths *= np.linalg.norm(self._along(self.factor), axis=0)
        return lengths

    def unstretched_gaps2(self, low: Reals, high: Reals) -> Reals:
        """At most the squared length, before the stretch, of any offset between these."""
        along = np.array([self.stretch]) / self.factor**2
        low, high = _image(np.r_[along, self._along(0)], low, high)
        gaps2: Reals = np.square(np.maximum(np.maximum(low, -high), 0)).sum(axis=0)
        return gaps2

    def canonical(self, positions: Reals) -> Reals:
        """One spelling for each position, so that the rows of one node compare equal."""
        positions = positions + 0.0  # a copy, without negative zeros
        if self.lonlat:
            lon, lat = positions
            lon -= 360 * np.floor(lon / 360 + 0.5)
            lon[np.abs(lat) == 90] = 0
        return positions

    def place(self, positions: Reals) -> Reals:
        places = self._unstretched(positions)
        return places if self.factor == 1 else _product(self._along(self.factor), places)

    def unplace(self, places: Reals) -> Reals:
        """Undoes `place`. On the sphere it undoes only the stretch."""
        places = places if self.factor == 1 else _product(self._along(1 / self.factor), places)
        return places if self.lonlat else places / np.array(self.scale)[:, None]

    def chords(self, middles: Reals, bearing: float) -> Reals:
        """For places inside the sphere, both ends of a chord that each halves, as positions."""
        x, y, z = middles = self.unplace(middles)
        lon, lat = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
        east = np.array([-np.sin(lon), np.cos(lon), np.zeros_like(lon)])
        north = np.array([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)])
        depth = EARTH_RADIUS - np.linalg.norm(middles, axis=0)
        depth[depth < _NO_DEPTH] = 0
        half = np.sqrt(depth * (2 * EARTH_RADIUS - depth))
        step = half * (math.sin(bearing) * east + math.cos(bearing) * north)
        x, y, z = np.stack([middles - step, middles + step], axis=1)
        ends: Reals = np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], 1))
        return ends

    def _unstretched(self, positions: Reals) -> Reals:
        if not self.lonlat:
            scaled: Reals = positions * np.array(self.scale)[:, None]
            return scaled
        lon, lat = np.radians(positions)
        ring = EARTH_RADIUS * np.cos(lat)
        return np.array([ring * np.cos(lon), ring * np.sin(lon), EARTH_RADIUS * np.sin(lat)])

    def enclose(self, low: Reals, high: Reals) -> tuple[Reals, Reals]:
        """Boxes that hold the places of all positions between `low` and `high`."""
        boxes = self._enclose_unstretched(low, high)
        return boxes if self.factor == 1 else _image(self._along(self.factor), *boxes)

    def _enclose_unstretched(self, low: Reals, high: Reals) -> tuple[Reals, Reals]:
        if not self.lonlat:
            return self._unstretched(low), self._unstretched(high)
        # No position is farther from the middle than a walk along a parallel and a meridian.
        middle, half = (low + high) / 2, np.radians(high - low) / 2
        walk = EARTH_RADIUS * (half[0] * np.abs(np.cos(np.radians(middle[1]))) + half[1])
        return self._unstretched(middle) - walk, self._unstretched(middle) + walk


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
