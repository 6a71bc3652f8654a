"""The second pass where gaps are bridged: the points are summed up in the pyramid's own cubes.

A cube's mean needs all its nodes in one place. So they are shuffled into groups, each a run of the
cubes' order, and each group is cut into leaves.
"""

from typing import Any

import numpy as np
from dask.delayed import delayed

from . import _cubes, _shuffle
from ._source import Feed, Source
from ._space import Reals, Space
from ._survey import Survey

_GROUP_ROWS = 500_000
_SAMPLES_PER_GROUP = 256
_SAMPLES_PER_LEAF = 8


def _dividers(survey: Survey, space: Space) -> Reals:
    """Places that cut the cubes' order into about equal groups."""
    groups = -(-survey.rows // _GROUP_ROWS)
    step = max(1, len(survey.weights) // (groups * _SAMPLES_PER_GROUP))
    places = space.place(space.canonical(survey.sample[:, ::step]))
    rows = np.ascontiguousarray(np.c_[places.T, survey.weights[::step]])
    _cubes.leaves(rows, len(rows), np.empty(0))
    before = np.cumsum(rows[:, -1])
    return rows[np.searchsorted(before, before[-1] * np.arange(1, groups) / groups), :-1].copy()


def _summarise(rows: Any, space: Space, most_rows: int, dividers: Reals) -> Reals:
    table = _shuffle.in_fixed_order(rows)
    table = np.ascontiguousarray(np.c_[space.place(table[:, :-1].T).T, table[:, -1]])
    return _cubes.leaves(table, most_rows, dividers)


def leaves(feed: Feed, source: Source, survey: Survey) -> Any:
    """A delayed table with a summary in each row."""
    dividers = _dividers(survey, source.space)
    groups = range(len(dividers) + 1)
    ranges = [np.array([[group], [group + 1]], np.uint64) for group in groups]
    router = _shuffle.Router.of(source, _cubes.Groups(dividers), ranges)
    parts = _shuffle.shuffled(_shuffle.routed(feed, router), len(groups))
    most_rows = _SAMPLES_PER_LEAF * survey.rows // len(survey.weights)
    space = delayed(source.space, traverse=False)
    return delayed(np.concatenate)(
        [
            delayed(_summarise)(rows, space, most_rows, dividers[max(group - 1, 0) : group + 1])
            for group, rows in enumerate(parts)
        ]
    )
