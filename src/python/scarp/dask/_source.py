"""The columns of a DataFrame that hold the points, and passes over its partitions."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from dask.delayed import delayed
from pandas.api.types import is_numeric_dtype

from .. import _abi, _arrays, _rules
from .._arrays import Floats
from ._space import Reals, Space, scramble

Summary = TypeVar("Summary")

_FAN_IN = 4


def read_column(partition: Any, name: Hashable) -> Floats:
    return _arrays.on_host(f"column {name!r}", partition[name])


@dataclass(frozen=True)
class Source:
    """Reads one channel from partitions."""

    coords: tuple[Hashable, ...]
    value: Hashable
    space: Space
    dtype: np.dtype[Any]  # that the DataFrame declares for all the channels together

    def values(self, partition: Any) -> Floats:
        found = read_column(partition, self.value)
        with np.errstate(over="ignore"):
            values = found.astype(self.dtype, copy=False)
        if found.itemsize > values.itemsize and not np.array_equal(found, values, equal_nan=True):
            raise ValueError(
                f"column {self.value!r} holds {found.dtype}, whose digits its declared type would "
                "lose; correct the DataFrame's meta"
            )
        return values

    def read(self, partition: Any) -> tuple[Reals, Floats]:
        """The rows that have a position."""
        positions = np.empty((len(self.coords), len(partition)))
        for axis, name in enumerate(self.coords):
            positions[axis] = read_column(partition, name)
        values = self.values(partition)
        placed = np.isfinite(positions).all(axis=0)
        return (positions, values) if placed.all() else (positions[:, placed], values[placed])

    def present(self, partition: Any) -> tuple[Reals, Floats]:
        """The rows that have a value too, with canonical positions."""
        positions, values = self.read(partition)
        kept = np.isfinite(values)
        return self.space.canonical(np.compress(kept, positions, axis=1)), values[kept]

    def beside(self, partition: Any, name: Hashable) -> Floats:
        """Another column, in the rows of present()."""
        columns = [read_column(partition, each) for each in (*self.coords, self.value)]
        kept: Floats = read_column(partition, name)[np.isfinite(columns).all(axis=0)]
        return kept


def _listed(argument: str, names: Any, columns: Sequence[Hashable]) -> list[Hashable]:
    names = list(names) if isinstance(names, list | tuple) else [names]
    if not names or len(set(names)) < len(names) or any(name not in columns for name in names):
        raise ValueError(f"{argument} must name distinct columns of {list(columns)}, not {names}")
    return list(names)


def _free(columns: Sequence[Hashable], taken: Sequence[Hashable]) -> list[str | None]:
    return [None if name in taken else str(name) for name in columns]


def choose_columns(
    meta: Any, coords: Any, values: Any, sigma: str | None
) -> tuple[list[Hashable], list[Hashable]]:
    """The coordinates and the channels among a DataFrame's columns, as the command chooses."""
    if sigma is not None:
        meta = meta.drop(columns=_listed("smooth", sigma, list(meta.columns)))
    columns = list(meta.columns)
    channels = [] if values is None else _listed("values", values, columns)
    if coords is not None:
        axes = _listed("coords", coords, columns)
        if len(axes) > _abi.MAX_DIMENSIONS:
            raise ValueError(f"coords must name at most {_abi.MAX_DIMENSIONS} columns")
    elif pair := _rules.position_columns(_free(columns, channels), len(columns) <= 3):
        axes = [columns[index] for index in pair]
        if parts := [
            name
            for name in columns
            if name not in axes + channels and _rules.is_part_of_angle(str(name))
        ]:
            raise ValueError(f"{parts} may be part of {axes}; make them degrees, and give coords")
    else:
        raise ValueError(f"coords must say which of {columns} are the coordinates")
    if values is None:
        numeric = [is_numeric_dtype(dtype) for dtype in meta.dtypes]
        index = _rules.value_column(_free(columns, axes), numeric)
        if index is None:
            others = [name for name in columns if name not in axes]
            raise ValueError(f"values must say which of {others} to grid")
        channels = [columns[index]]
    return axes, channels


def checksum(partition: Any, sources: Sequence[Source]) -> int:
    """The same for any order of the rows."""
    hashes = np.zeros(len(partition), np.uint64)
    for name in (*sources[0].coords, *(source.value for source in sources)):
        column = read_column(partition, name)
        hashes = scramble(hashes ^ column.view(f"u{column.itemsize}"))
    return int(hashes.sum())


def checksums(partitions: Sequence[Any], sources: Sequence[Source]) -> Any:
    """A delayed list, with one for each partition."""
    return fold(partitions, lambda part: [checksum(part, sources)], _joined)


def _joined(lists: list[list[int]]) -> list[int]:
    return [item for items in lists for item in items]


@dataclass(frozen=True)
class Feed:
    """Delayed partitions, with their checksums unless they are made from others that have them."""

    partitions: Sequence[Any]
    checksums: Sequence[int | None]
    sources: Sequence[Source]  # that those are of
    meta: Any


def require_unchanged(first: object, again: object) -> None:
    if first != again:
        raise ValueError("points gave other rows when it was read again; call persist() on it")


def fold(
    partitions: Sequence[Any],
    summarise: Callable[..., Summary],
    merge: Callable[[list[Summary]], Summary],
    *arguments: object,
) -> Any:
    """The delayed merger of summarise(partition, *arguments), formed a few at a time."""
    shared = [delayed(argument, traverse=False) for argument in arguments]
    level = [delayed(summarise)(partition, *shared) for partition in partitions]
    while len(level) > 1:
        level = [delayed(merge)(level[i : i + _FAN_IN]) for i in range(0, len(level), _FAN_IN)]
    return level[0]
