"""The keys of the points that a tile needs, and stand-ins for the rest."""

from dataclasses import dataclass

import numpy as np

from .. import _abi, _rules
from .._grid import Layout
from ._atlas import Atlas, Boxes
from ._cells import Cells
from ._space import Flags, Indices, Keys, Reals, Space

_SUPPORT_MARGIN = _rules.constant("SUPPORT_MARGIN")  # η in docs/method.md
_LEAST_BLOCKS = 256
_CROWD = 16  # cells near a block that make it worth halving
END = np.uint64(2**63)  # past every key


@dataclass(frozen=True)
class Dependence:
    """How far an answer looks for nodes, and those nodes for others: see docs/method.md."""

    rank: int | None  # of the neighbour that sets a node's radius, if anything depends on it
    radius: float  # 0 if it follows the spacing
    stencil_radius: float  # 0 if no stencil has a fixed size
    hops: int
    max_distance: float
    bridges: bool

    @staticmethod
    def of(options: _abi.Options, dimensions: int, labels: bool) -> "Dependence":
        method = _abi.METHODS[options.method]
        radius, stencil_radius = options.radius, options.stencil_radius or options.radius
        ranks = (
            ("SHARP_STENCIL_RANK", "SHARP_SUPPORT_RANK") if method == "sharp" else ("NEIGHBOURS",)
        )
        rank = int(max(_rules.constant(name, dimensions) for name in ranks))
        return Dependence(
            None if radius else rank,
            radius,
            0 if method == "shepard" else stencil_radius,
            2 if method == "sharp" else 1,
            options.max_distance,
            method == "sharp" and not stencil_radius and not labels,
        )


@dataclass(frozen=True)
class Halo:
    ranges: Keys  # a row of starts and a row of stops
    stand_ins: Reals  # rows of a position and a value


def chart(cells: Cells, dependence: Dependence) -> Atlas | None:
    """None where there may be so few nodes that each answer depends on them all."""
    enough = cells.least_nodes().sum() >= (dependence.rank or 1)
    return Atlas(cells, dependence.rank) if enough else None


def _halve(first: Indices, last: Indices, lengths: Reals) -> tuple[Indices, Indices]:
    """Cuts each block of samples across its longest axis."""
    longest = np.argmax((last - first) * lengths[:, None], axis=0)
    cut = np.arange(len(first))[:, None] == longest
    middle = (first + last) // 2
    return np.c_[first, np.where(cut, middle + 1, first)], np.c_[np.where(cut, middle, last), last]


def _blocks(atlas: Atlas, space: Space, tile: Layout) -> Boxes:
    """Boxes that cover the tile's samples, down to single samples where the points are dense."""
    origin, step = np.array(tile.origin)[:, None], np.array(tile.step)[:, None]
    first, last = np.zeros((len(step), 1), np.intp), np.array(tile.size)[:, None] - 1
    done, blocks = [], 1
    while first.size > 0:
        ends = origin + step * first, origin + step * last
        boxes = Boxes(*space.enclose(np.minimum(*ends), np.maximum(*ends)))
        halved = (last > first).any(axis=0)
        if blocks >= _LEAST_BLOCKS:
            crowd = atlas.centres.query(boxes.centres().T, [_CROWD])[0][:, 0]
            halved &= crowd**2 < boxes.diagonals2() / 2
        done.append(boxes[np.flatnonzero(~halved)])
        first, last = _halve(first[:, halved], last[:, halved], space.step_lengths(step[:, 0]))
        blocks += int(halved.sum())
    return Boxes(np.hstack([part.low for part in done]), np.hstack([part.high for part in done]))


def _follow(atlas: Atlas, needed: Flags, dependence: Dependence) -> None:
    """Marks the neighbours of the marked nodes, once for each hop."""
    visited = np.zeros_like(needed)
    for _ in range(dependence.hops):
        fresh = atlas.boxes[np.flatnonzero(atlas.marked_cells(needed & ~visited))]
        visited = needed.copy()
        if dependence.rank is not None:
            atlas.mark_nearest(needed, fresh, 0)
        if dependence.stencil_radius:
            atlas.mark_within(needed, fresh, dependence.stencil_radius)


def _ranges(atlas: Atlas, needed: Flags) -> Keys:
    edges = np.flatnonzero(np.diff(needed, prepend=False, append=False))
    ranges: Keys = np.r_[atlas.starts, END][edges].reshape(-1, 2).T
    return ranges


def halo(atlas: Atlas | None, dependence: Dependence, space: Space, tile: Layout) -> Halo:
    if atlas is None:
        return Halo(np.array([[0], [END]], np.uint64), np.empty((0, 0)))
    needed = atlas.no_marks()
    blocks = _blocks(atlas, space, tile)
    if dependence.radius:
        atlas.mark_within(needed, blocks, dependence.radius)
    else:
        atlas.mark_nearest(needed, blocks, _SUPPORT_MARGIN)

    _follow(atlas, needed, dependence)
    if space.factor != 1 and np.isfinite(dependence.max_distance):
        # The node that is near enough may lie outside the support, unless all in it are.
        nearest = dependence.radius or atlas.bound_nearest(blocks)
        in_doubt = np.broadcast_to(
            nearest / min(space.factor, 1) > dependence.max_distance, len(blocks)
        )
        atlas.mark_unstretched(
            needed, blocks[np.flatnonzero(in_doubt)], dependence.max_distance, space
        )

    needed, stand_ins = atlas.complete(needed, blocks)
    return Halo(_ranges(atlas, needed), stand_ins)


def round_keys(atlas: Atlas | None, dependence: Dependence, first: int, end: int) -> Keys:
    """The halo of the nodes whose keys are in a range, which starts and ends with a cell."""
    if atlas is None:
        return np.array([[0], [END]], np.uint64)
    needed = (atlas.starts >= np.uint64(first)) & (atlas.starts < np.uint64(end))
    _follow(atlas, needed, dependence)
    return _ranges(atlas, needed)
