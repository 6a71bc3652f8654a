"""Which cells can hold a node that matters to some place in a box. docs/dask.md has the proof."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ._cells import Cells
from ._space import Flags, Indices, Reals, Space

_BRANCHES = 4
BATCH = 1 << 14  # boxes or pairs at a time, which bounds the memory
_FIRST_TRY = 6  # cells that usually hold enough nodes
_ROUND_OFF = 1e-13  # of squared distances here
GUARD = 1 + 1e-4  # covers the round-off of the library's single precision


@dataclass(frozen=True)
class Boxes:
    low: Reals
    high: Reals

    def __len__(self) -> int:
        return int(self.low.shape[1])

    def __getitem__(self, which: Indices) -> "Boxes":
        return Boxes(self.low.take(which, axis=1), self.high.take(which, axis=1))

    def centres(self) -> Reals:
        return (self.low + self.high) / 2

    def diagonals2(self) -> Reals:
        return _length2(self.high - self.low)

    def gaps(self, low: Reals, high: Reals) -> Reals:
        """On each axis, the least distance to a place between `low` and `high`."""
        return np.maximum(np.maximum(self.low - high, low - self.high), 0)

    def spans(self, low: Reals, high: Reals) -> Reals:
        """On each axis, the greatest."""
        return np.maximum(self.high - low, high - self.low)


def _length2(offsets: Reals) -> Reals:
    lengths: Reals = np.square(offsets).sum(axis=0)
    return lengths


def _outranked(places: Boxes, nodes: Boxes, rivals: Boxes, margin: float) -> Flags:
    """Whether, from anywhere in `places`, all `nodes` lie beyond the reach that `rivals` allow.

    On each axis the difference of the squared distances is concave in the place, so it is least
    at one end.
    """
    ends = [
        nodes.gaps(end, end) ** 2 - rivals.spans(end, end) ** 2 * (1 + _ROUND_OFF)
        for end in (places.low, places.high)
    ]
    lead: Reals = np.minimum(ends[0], ends[1]).sum(axis=0)
    return lead > (margin * GUARD + GUARD - 1) * rivals.diagonals2()


class Atlas:
    """The cells, in a tree of boxes. With a `rank`, they must hold at least that many nodes."""

    def __init__(self, cells: Cells, rank: int | None) -> None:
        self.starts = cells.starts
        self.boxes = Boxes(cells.low, cells.high)
        self.centres = KDTree(self.boxes.centres().T)
        self._levels = [self.boxes]
        while len(self._levels[-1]) > 1:
            below = self._levels[-1]
            first = np.arange(0, len(below), _BRANCHES)
            low = np.minimum.reduceat(below.low, first, axis=1)
            self._levels.append(Boxes(low, np.maximum.reduceat(below.high, first, axis=1)))
        if rank is not None:
            self._rank, self._nodes = rank, cells.least_nodes()
            self._measure_reaches()

    def _measure_reaches(self) -> None:
        """Bounds each cell's nodes' reach, and finds a box near it that holds `rank` nodes."""
        count = len(self.boxes)
        self._reaches2 = np.zeros(count)
        self._groups = Boxes(self.boxes.low.copy(), self.boxes.high.copy())
        for start in range(0, count, BATCH):
            batch = np.arange(start, min(start + BATCH, count))
            self._reaches2[batch], witnesses = self._witnesses(self.boxes[batch], 0)
            for witness in witnesses.T:
                low, high = self._groups.low[:, batch], self._groups.high[:, batch]
                self._groups.low[:, batch] = np.minimum(low, self.boxes.low[:, witness])
                self._groups.high[:, batch] = np.maximum(high, self.boxes.high[:, witness])

    def _witnesses(
        self, places: Boxes, margin: float, tried: int = _FIRST_TRY
    ) -> tuple[Reals, Indices]:
        """Cells with `rank` nodes between them, farthest last, and the squared radius they give."""
        tried = min(tried, len(self.boxes))
        near = self.centres.query(places.centres().T, np.arange(1, tried + 1))[1]
        radii2 = _length2(self.boxes[near].spans(places.low[..., None], places.high[..., None]))
        radii2 += margin * self._reaches2[near]
        order = np.argsort(radii2, axis=1)
        near, radii2 = np.take_along_axis(near, order, 1), np.take_along_axis(radii2, order, 1)
        enough = np.cumsum(self._nodes[near], axis=1) >= self._rank
        last = enough.argmax(axis=1)[:, None]
        columns = np.minimum(np.arange(max(self._rank, _FIRST_TRY)), last)
        radius2 = np.take_along_axis(radii2, last, 1)[:, 0]
        witnesses = np.take_along_axis(near, columns, 1)
        short = np.flatnonzero(~enough[:, -1])
        if len(short) > 0:
            radius2[short], witnesses[short] = self._witnesses(places[short], margin, 2 * tried)
        return radius2, witnesses

    def no_marks(self) -> Flags:
        return np.zeros(len(self.boxes), bool)

    def marked_cells(self, marked: Flags) -> Flags:
        return marked

    def complete(self, marked: Flags, places: Boxes) -> tuple[Flags, Reals]:
        """The cells that answers in `places` need, and rows that stand in for the others."""
        return marked, np.empty((0, 0))

    def _mark(self, marked: Flags, count: int, matters: Callable[[Indices, Boxes], Flags]) -> None:
        """Descends the tree for each of `count` places, as far as a box matters to it."""
        unmarked = np.r_[0, np.cumsum(~marked)]
        work = [(len(self._levels) - 1, np.arange(count), np.zeros(count, np.intp))]
        while work:
            level, place, node = work.pop()
            width = _BRANCHES**level
            first, last = (np.minimum(at * width, len(marked)) for at in (node, node + 1))
            has_news = unmarked[last] > unmarked[first]
            place, node = place[has_news], node[has_news]
            kept = matters(place, self._levels[level][node])
            if level == 0:
                marked[node[kept]] = True
                continue
            place = np.repeat(place[kept], _BRANCHES)
            node = (node[kept, None] * _BRANCHES + np.arange(_BRANCHES)).ravel()
            for start in range(0, len(node), BATCH):
                work.append((level - 1, place[start : start + BATCH], node[start : start + BATCH]))

    def mark_within(self, marked: Flags, places: Boxes, distance: float) -> None:
        """Marks the cells that may have a node within `distance` of one of the places."""

        def matters(place: Indices, nodes: Boxes) -> Flags:
            here = places[place]
            return np.sqrt(_length2(nodes.gaps(here.low, here.high))) <= distance * GUARD

        self._mark(marked, len(places), matters)

    def mark_unstretched(self, marked: Flags, places: Boxes, distance: float, space: Space) -> None:
        """The same, for a distance that is not stretched."""

        def matters(place: Indices, nodes: Boxes) -> Flags:
            here = places[place]
            gaps2 = space.unstretched_gaps2(nodes.low - here.high, nodes.high - here.low)
            return np.sqrt(gaps2) <= distance * GUARD

        self._mark(marked, len(places), matters)

    def bound_nearest(self, places: Boxes) -> Reals:
        """From anywhere in each place, some node is no farther than this."""
        return np.sqrt(self._witnesses(places, 0)[0])

    def mark_nearest(self, marked: Flags, places: Boxes, margin: float) -> None:
        """Marks those that may have one within the rank-th least of √(d² + margin · reach²)."""
        radius2, witnesses = self._witnesses(places, margin)
        # Across a gap, a radius would take in whole clusters. Compact groups of nodes rule out
        # what lies behind them: one nearest to the middle, one nearest to the opposite corner.
        first = self._groups[witnesses[:, -1]]
        corners = np.where(first.centres() < places.centres(), places.high, places.low)
        second = self._groups[self.centres.query(corners.T)[1]]

        def matters(place: Indices, nodes: Boxes) -> Flags:
            here = places[place]
            kept = _length2(nodes.gaps(here.low, here.high)) <= radius2[place] * GUARD
            for rivals in (first, second):
                left = np.flatnonzero(kept)
                kept[left] = ~_outranked(here[left], nodes[left], rivals[place[left]], margin)
            return kept

        self._mark(marked, len(places), matters)
