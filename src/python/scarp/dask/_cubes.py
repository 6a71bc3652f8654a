"""The cubes of docs/gaps.md, from the library by way of src/python/pyramid.c."""

import ctypes as c
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _rules
from ._space import Keys, Reals

COLUMNS = 5  # that end a summary: its level, parts, nodes, the size of its tree, and its axis

_Table: Any = np.ctypeslib.ndpointer(np.float64, flags="C")
_Keys: Any = np.ctypeslib.ndpointer(np.uint64, flags="C")
_Count = c.c_int64
_PLACES = c.c_int, _Table, _Count
_summarise = _rules.function("summarise", _Count, *_PLACES, _Count, _Count, _Table, _Count, _Table)
_find_groups = _rules.function("find_groups", None, *_PLACES, _Table, _Count, _Keys)
_find_leaves = _rules.function("find_leaves", None, *_PLACES, _Table, _Keys)
_common_levels = _rules.function("common_levels", None, *_PLACES, _Table, _Table)


def _packed(places: Reals) -> tuple[int, Reals, int]:
    return len(places), np.ascontiguousarray(places.T), places.shape[1]


def common_levels(places: Reals, others: Reals) -> Reals:
    """The lowest level at which each pair is in one cube."""
    levels = np.empty(places.shape[1])
    _common_levels(*_packed(places), np.ascontiguousarray(others.T), levels)
    return levels


def leaves(rows: Reals, most_rows: int, dividers: Reals) -> Reals:
    """Sorts rows of a place and a value, and sums up runs whose cubes hold no divider."""
    space = rows.shape[1] - 1
    out = np.empty((len(rows), 3 * space + 1 + COLUMNS))
    if len(rows) == 0:
        return out
    count = _summarise(space, rows, *rows.shape, most_rows, dividers, len(dividers), out)
    return out[:count].copy()


def tree(summaries: Reals, space: int) -> Reals:
    """One or more leaves and the runs that they join into, depth first."""
    out = np.empty((2 * len(summaries) - 1, summaries.shape[1]))
    _summarise(space, summaries, *summaries.shape, 0, np.empty(0), 0, out)
    return out


@dataclass(frozen=True)
class Groups:
    """Numbers the runs of the cubes' order that lie between sorted places, one in each row."""

    dividers: Reals

    def keys(self, places: Reals) -> Keys:
        keys = np.empty(places.shape[1], np.uint64)
        _find_groups(*_packed(places), self.dividers, len(self.dividers), keys)
        return keys


@dataclass(frozen=True)
class Forks:
    """Gives each node the number of its leaf in a tree."""

    table: Reals

    def keys(self, places: Reals) -> Keys:
        keys = np.empty(places.shape[1], np.uint64)
        _find_leaves(*_packed(places), self.table, keys)
        return keys
