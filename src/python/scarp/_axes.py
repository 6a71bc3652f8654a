"""What positions say about their axes: the names, longitude and latitude, and times."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from . import _arrays, _extent, _flat_map, _labels, _library, _rules, _times
from ._arrays import Floats, View
from ._device import DeviceArray
from ._labels import Labels
from ._options import Options
from ._rules import LonlatOrder


def _lonlat_order(names: Sequence[Hashable]) -> LonlatOrder:
    return _rules.lonlat_order(*map(str, names[:2])) if len(names) > 1 else LonlatOrder.NOT_LONLAT


def swap(axes: Sequence[Any], swapped: bool) -> list[Any]:
    """With the first two exchanged, if `swapped`."""
    return [*axes[1::-1], *axes[2:]] if swapped else list(axes)


def settle_lonlat(name: str, names: Sequence[Hashable], options: Options) -> tuple[bool, bool]:
    """Longitude and latitude are known by their names. With no third axis they set `lonlat`.

    Returns whether the first two axes are those, and whether latitude is first.
    """
    order = _lonlat_order(names)
    in_degrees, swapped = bool(options.get("lonlat")), order == LonlatOrder.LATITUDE_FIRST
    if options.get("lonlat") is None and order != LonlatOrder.NOT_LONLAT:
        in_degrees, scale = True, options.get("scale")
        for axis, column in enumerate(swap(names[:2], swapped)):
            if not _rules.is_plain_angle(str(column), axis):
                raise ValueError(
                    f"{name} has {column!r}, which is not in degrees east or north; convert it, "
                    f"and give {'lonlat=True' if len(names) == 2 else 'it a name that says so'}"
                )
        if len(names) == 2:
            options["lonlat"] = True
            if scale is not None:
                raise ValueError(
                    f"{name} names longitude and latitude, so scale needs lonlat=False"
                )
        elif swapped and scale is not None and np.size(scale) > 1:
            raise ValueError(f"{name} must name longitude first, so that scale has one meaning")
        for key in ("radius", "stencil_radius", "shape", "max_distance"):
            length = options.get(key)
            if scale is None and isinstance(length, int | float) and 0 < length <= 180:
                _library.warn(
                    f"{name} names longitude and latitude, so {key}={length} is in metres; give "
                    f"lonlat=False for degrees{', or lonlat=True' * (len(names) == 2)}"
                )
    if in_degrees and swapped:
        _library.warn(f"{name} names latitude first; longitude is used as x")
    return in_degrees, in_degrees and swapped


class _Columns(NamedTuple):
    """Positions as one array per axis."""

    names: list[Hashable]
    arrays: list[Any]
    is_table: bool  # the names are keys, as opposed to what a tuple's items happen to be called


def _are_text(names: Sequence[Hashable]) -> bool:
    return all(isinstance(name, str) for name in names) and len(set(names)) == len(names)


def _holds(keys: Any, names: Sequence[Hashable]) -> bool:
    return bool(names) and _are_text(names) and all(name in keys for name in names)


def _split_table(name: str, source: Any, wanted: Sequence[Hashable]) -> _Columns:
    names = list(source if isinstance(source, Mapping) else source.columns)
    if _holds(source, wanted):
        names = [key for key in names if key in wanted]
        names += [key for key in wanted if key not in names]  # a Dataset's coordinates
    if len(set(names)) < len(names):
        raise ValueError(f"{name} has two columns of one name: {names}")
    return _Columns(names, [source[key] for key in names], True)


def _split_array(source: Any, dimensions: int | None) -> _Columns:
    """The last axis runs over the coordinates, but a line needs none."""
    is_line = source.ndim < 2 if dimensions is None else dimensions == 1
    if source.ndim == 0 or (is_line and (source.ndim < 2 or source.shape[-1] != 1)):
        return _Columns([getattr(source, "name", None)], [source], False)
    arrays = [source[..., axis] for axis in range(source.shape[-1])]
    if _labels.is_labelled(source) and (dim := source.dims[-1]) in source.coords:
        return _Columns(source[dim].values.tolist(), [each.drop_vars(dim) for each in arrays], True)
    return _Columns([None] * len(arrays), arrays, False)


def _axes_last(source: Any, axes: "Axes") -> Any:
    """A DataArray's axes lie along the dimension that has their names, or that the points' did."""
    for dim, size in source.sizes.items():
        if _holds(source.indexes.get(dim, ()), axes.names) or (dim, size) == (
            axes.dim,
            len(axes.zeros),
        ):
            return source.transpose(..., dim)
    return source


def _split(name: str, source: Any, stream: int | None, axes: "Axes | None") -> _Columns | View:
    """A table of plain numbers is left whole, so that it need not be copied."""
    dimensions = None if axes is None else len(axes.zeros)
    kind, wanted = type(source), () if axes is None else axes.names
    if isinstance(source, tuple):
        # Bare numbers are one position, or on a line several.
        if dimensions not in (None, 1) or not all(map(np.isscalar, source)):
            return _Columns([getattr(each, "name", None) for each in source], [*source], False)
    elif hasattr(kind, "iloc") and source.ndim == 1 and _holds(source.index, wanted):
        source = source.to_dict()  # a row of a DataFrame
    if isinstance(source, Mapping) or (hasattr(kind, "columns") and hasattr(kind, "dtypes")):
        return _split_table(name, source, wanted)
    if _labels.is_labelled(source):
        return _split_array(source if axes is None else _axes_last(source, axes), dimensions)
    if on_device := _arrays.on_device(name, source, stream):
        return on_device
    array = _arrays.plain(name, source)
    is_plain = array.dtype.kind not in "MmO"
    return _arrays.on_host(name, array) if is_plain else _split_array(array, dimensions)


def _gather(name: str, arrays: Sequence[Any]) -> tuple[list[Any], Labels]:
    arrays, labels = _labels.broadcast(name, arrays)
    return [_times.column(name, array) for array in arrays], labels


@dataclass(frozen=True)
class Axes:
    """Those of the nodes, in the caller's order. Pickles hold these fields by name."""

    names: tuple[Hashable, ...]  # empty if they have none
    zeros: tuple[_times.Zero, ...]
    lonlat: bool = False  # the first two are, on the sphere or on a flat map
    swapped: bool = False  # latitude is first, and the library takes it second
    dim: Hashable = None  # along which they lay in a single DataArray
    meridian: float | None = None  # on a flat map, longitudes are within half a turn of it
    metres: tuple[float, ...] | None = None  # there, in a unit of each axis

    @staticmethod
    def of(source: Any, stream: int | None, options: Options) -> tuple["Axes", View, Labels]:
        """Also gives the nodes' positions, and the labels of their rows. Settles `lonlat`."""
        found = _split("points", source, stream, None)
        if not isinstance(found, _Columns):
            zeros = (None,) * _arrays.dimensions_of(found)
            return Axes((), zeros, bool(options.get("lonlat"))), found, None
        arrays, labels = _gather("points", found.arrays)
        lonlat, swapped = settle_lonlat("points", found.names, options)
        names = tuple(found.names) if found.is_table or _are_text(found.names) else ()
        zeros = tuple(map(_times.zero_of, arrays))
        dim = source.dims[-1] if _labels.is_labelled(source) and source.ndim > 1 else None
        axes = Axes(names, zeros, lonlat, swapped, dim)
        positions = axes._stack("points", swap(arrays, swapped), labels)
        if labels is not None:
            positions = positions.reshape(-1, len(zeros))
        _arrays.dimensions_of(positions)
        return axes, positions, labels

    def mapped(self, nodes: View, values: Any, options: Options) -> tuple["Axes", View]:
        """Lays longitude and latitude with further axes on the flat map of the valued nodes."""
        if not self.lonlat or options.get("lonlat") or not isinstance(nodes, np.ndarray):
            return self, nodes
        extent = _extent.of_table(nodes, True, _extent.valued_rows(values))
        names = self.names or (None,) * len(self.zeros)
        meridian, metres = _flat_map.settle("points", names, extent, options)
        axes = replace(self, meridian=meridian, metres=metres)
        return axes, axes._unwrapped(nodes)

    def _unwrapped(self, positions: Floats) -> Floats:
        if self.meridian is not None and positions.shape[-1:] == (len(self.zeros),):
            positions = positions.astype(np.float64)
            positions[..., 0] = _flat_map.near(positions[..., 0], self.meridian)
        return positions

    def _stack(self, name: str, arrays: Sequence[Any], labels: Labels) -> Floats:
        pairs = zip(arrays, self.zeros, strict=True)
        positions = _arrays.stack(name, [_times.numbers(name, *pair) for pair in pairs])
        if labels is not None and positions.shape[:-1] != labels.shape:
            raise ValueError(f"{name} has an array that does not fit dimensions {labels.dims}")
        return positions

    def _arrange(self, name: str, found: _Columns) -> list[Any]:
        """In the library's order."""
        names, arrays = found.names, found.arrays
        order = _lonlat_order(names) if self.lonlat else LonlatOrder.NOT_LONLAT
        if len(names) == len(self.names) and set(names) == set(self.names):
            arrays = [arrays[names.index(key)] for key in self.names]
        elif order != LonlatOrder.NOT_LONLAT and names[2:] == list(self.names[2:]):
            return swap(arrays, order == LonlatOrder.LATITUDE_FIRST)
        elif found.is_table and self.names and _are_text(self.names) and _are_text(names):
            raise ValueError(f"{name} has columns {names}, but needs {list(self.names)}")
        if len(arrays) != len(self.zeros):
            raise ValueError(
                f"{name} must have {len(self.zeros)} coordinates, not {len(arrays)}; a tuple is "
                "one array per axis, and a list one row per point"
            )
        return swap(arrays, self.swapped)

    def read(self, name: str, source: Any, stream: int | None) -> tuple[View, Labels]:
        """Other positions on these axes, and their labels."""
        found = _split(name, source, stream, self)
        if isinstance(found, _Columns):
            arrays, labels = _gather(name, self._arrange(name, found))
            return self._unwrapped(self._stack(name, arrays, labels)), labels
        if any(zero is not None for zero in self.zeros):
            raise TypeError(f"{name} has only numbers, but points has an axis of times")
        if isinstance(found, DeviceArray):
            if self.swapped:
                raise ValueError(f"{name} is in GPU memory, so points must name longitude first")
            if self.meridian is not None:
                raise ValueError(f"{name} is in GPU memory, so a third axis needs lonlat=False")
            return found, None
        if self.swapped and found.shape[-1:] == (len(self.zeros),):
            found = found[..., swap(range(len(self.zeros)), True)]
        return self._unwrapped(found), None
