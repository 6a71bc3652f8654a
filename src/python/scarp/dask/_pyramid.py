"""The pyramid above its leaves, and the stand-ins that give a tile its distant cubes.

Replacing all the nodes of a cube by their mean changes no cell of that level or above. So it
changes no answer, if no lower level and no vote reaches the cube's box.
"""

from collections.abc import Callable

import numpy as np

from .. import _rules
from . import _cubes
from ._atlas import BATCH, GUARD, Atlas, Boxes
from ._cells import Cells
from ._space import Flags, Indices, Reals, Space

_TURNS = 16  # directions in which a chord is tried


class Pyramid(Atlas):
    """An atlas whose cells are the leaves of a binary tree. Marks are for all its runs of nodes."""

    def __init__(self, leaves: Reals, rank: int | None, space: Space) -> None:
        axes = 3 if space.lonlat else len(space.scale)
        tree = _cubes.tree(leaves.copy(), axes).T
        low, high, centroids = (tree[at * axes : (at + 1) * axes].copy() for at in range(3))
        self._values = tree[3 * axes].copy()
        levels, _, nodes, sizes, axis = tree[-_cubes.COLUMNS :]
        self._ends = np.arange(len(sizes)) + sizes.astype(np.intp)
        self._leaves = np.flatnonzero(sizes == 1)
        self._radii = _rules.constant("LEVEL_RADIUS", len(space.scale)) * np.exp2(levels - 1)
        self._runs = Boxes(low, high)

        forks = np.flatnonzero(sizes > 1)
        parents = np.zeros(len(sizes), np.intp)
        parents[forks + 1] = parents[self._ends[forks + 1]] = forks
        self.forks = self._forks(forks, axis[forks].astype(np.intp))
        is_cube = levels < levels[parents]
        is_cube[0] = True
        self._has_stand_in = self._find_stand_ins(space, centroids, levels, is_cube)
        self._widen_ancestors(parents)
        # The nearest ancestor that could stand in for each run, or else the root.
        self._has_stand_in[0] = False
        while (unfit := ~self._has_stand_in[parents] & (parents > 0)).any():
            parents[unfit] = parents[parents[unfit]]
        self._owners = parents

        spare = 64 - np.minimum(nodes[self._leaves], 64).astype(np.uint64)
        boxes = self._runs[self._leaves]
        marks = np.uint64(2**64 - 1) >> spare
        super().__init__(Cells(self._leaves.astype(np.uint64), boxes.low, boxes.high, marks), rank)

    def _forks(self, forks: Indices, axis: Indices) -> _cubes.Forks:
        right = self._ends[forks + 1]
        below, above = self._runs.high[axis, forks + 1], self._runs.low[axis, right]
        middle = (below + above) / 2
        table = np.zeros((len(self._ends), 3))
        table[forks] = np.c_[axis, np.where(middle < above, middle, below), right]
        return _cubes.Forks(table)

    def _find_stand_ins(
        self, space: Space, centroids: Reals, levels: Reals, is_cube: Flags
    ) -> Flags:
        """Finds positions that have each cube's centroid, and returns which cubes have them.

        On the sphere they are the ends of a chord, which must both lie in the cube.
        """
        if not space.lonlat:
            self._stand_ins = space.unplace(centroids)[None]
            return is_cube
        self._stand_ins = np.zeros((2, 2, len(levels)))
        found, low, high = np.zeros_like(is_cube), self._runs.low, self._runs.high
        for turn in range(_TURNS):
            left = np.flatnonzero(is_cube & ~found)
            ends = space.chords(centroids[:, left], np.pi * turn / _TURNS)
            places = np.array([space.place(end) for end in ends])
            common = [_cubes.common_levels(place, low[:, left]) for place in places]
            inside = np.max(common, axis=0) <= levels[left]
            left, places = left[inside], places[..., inside]
            found[left], self._stand_ins[..., left] = True, ends[..., inside]
            low[:, left] = np.minimum(low[:, left], places.min(axis=0))
            high[:, left] = np.maximum(high[:, left], places.max(axis=0))
        return found

    def _widen_ancestors(self, parents: Indices) -> None:
        """Makes each box hold those below it again, since a chord may jut out of its own."""
        low, high, runs = self._runs.low, self._runs.high, np.arange(len(parents))
        while len(runs) > 0:
            own, above = self._runs[runs], self._runs[parents[runs]]
            runs = runs[((own.low < above.low) | (own.high > above.high)).any(axis=0)]
            np.minimum.at(low.T, parents[runs], low.T[runs])
            np.maximum.at(high.T, parents[runs], high.T[runs])
            runs = np.unique(parents[runs])

    def no_marks(self) -> Flags:
        return np.zeros(len(self._ends), bool)

    def marked_cells(self, marked: Flags) -> Flags:
        return marked[self._leaves]

    def _descend(
        self, marked: Flags, count: int, matters: Callable[[Indices, Indices], Flags]
    ) -> None:
        unmarked = np.r_[0, np.cumsum(~marked)]
        work = [(np.arange(count), np.zeros(count, np.intp))]
        while work:
            place, run = work.pop()
            has_news = unmarked[self._ends[run]] > unmarked[run]
            place, run = place[has_news], run[has_news]
            kept = matters(place, run)
            marked[run[kept]] = True
            kept &= self._ends[run] > run + 1
            place, left = np.repeat(place[kept], 2), run[kept] + 1
            run = np.c_[left, self._ends[left]].ravel()
            for start in range(0, len(run), BATCH):
                work.append((place[start : start + BATCH], run[start : start + BATCH]))

    def _mark(self, marked: Flags, count: int, matters: Callable[[Indices, Boxes], Flags]) -> None:
        self._descend(marked, count, lambda place, run: matters(place, self._runs[run]))

    def complete(self, marked: Flags, places: Boxes) -> tuple[Flags, Reals]:
        def is_seen_into(place: Indices, run: Indices) -> Flags:
            here = places[place]
            gaps = self._runs[run].gaps(here.low, here.high)
            is_near: Flags = np.sqrt(np.square(gaps).sum(axis=0)) <= self._radii[run] * GUARD
            return is_near

        self._descend(marked, len(places), is_seen_into)
        marked[0] = True
        exposed, replaced = marked[self._owners], self._has_stand_in & ~marked
        cubes = np.flatnonzero(exposed & replaced)
        rows = [np.c_[end[:, cubes].T, self._values[cubes]] for end in self._stand_ins]
        return self.marked_cells(exposed & ~replaced), np.concatenate(rows)


def chart(leaves: Reals, rank: int | None, space: Space) -> Pyramid | None:
    """None where there are so few nodes that each answer depends on them all."""
    nodes = leaves[:, -_cubes.COLUMNS + 2].sum()
    return Pyramid(leaves, rank, space) if nodes >= (rank or 1) else None


def forks(pyramid: Pyramid | None) -> _cubes.Forks:
    return _cubes.Forks(np.zeros((1, 3))) if pyramid is None else pyramid.forks
