"""Where a grid's samples lie, and an array that remembers it."""

import ctypes
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from . import _abi, _options, _rules
from ._abi import lib
from ._library import call

if TYPE_CHECKING:
    import xarray

Registration = Literal["cell", "node"]
Size = int | Sequence[int] | None
Resolution = float | Sequence[float] | None


@dataclass(frozen=True)
class Layout:
    """A scarp_grid. The tuples run x, y, z, which is the reverse of an array's axes."""

    size: tuple[int, ...]
    origin: tuple[float, ...]
    step: tuple[float, ...]
    lonlat: bool

    @property
    def shape(self) -> tuple[int, ...]:
        return self.size[::-1]

    def as_struct(self) -> _abi.Grid:
        return _abi.Grid(len(self.size), self.size, self.origin, self.step)

    def coords(self) -> dict[str, NDArray[np.float64]]:
        names = ["lon", "lat"] if self.lonlat else ["x", "y", "z", "x4", "x5", "x6", "x7", "x8"]
        return {
            names[axis]: self.origin[axis] + self.step[axis] * np.arange(size, dtype=np.float64)
            for axis, size in reversed(list(enumerate(self.size)))
        }

    def label(self, data: Any) -> "xarray.DataArray":
        """Wraps an array of this shape, perhaps with a last axis of channels."""
        import xarray

        coords = self.coords()
        labelled = xarray.DataArray(data, coords, [*coords, "channel"][: data.ndim])
        if self.lonlat:
            labelled["lon"].attrs.update(standard_name="longitude", units="degrees_east")
            labelled["lat"].attrs.update(standard_name="latitude", units="degrees_north")
        return labelled


def _per_axis(name: str, value: object, length: int, kind: Any, read: Callable[..., Any]) -> Any:
    if value is None:
        return None
    items = _options.entries(name, value, length, repeat=name != "bounds")
    return (kind * length)(*(read(name, item) for item in items))


def lay_out(
    dimensions: int,
    lonlat: bool,
    cells: int,
    bounds: Sequence[float],
    size: Size,
    res: Resolution,
    registration: Registration,
) -> Layout:
    """With neither `size` nor `res`, the grid has about `cells` samples."""
    if size is not None and res is not None:
        raise ValueError("give size or res, not both")
    edges = _per_axis("bounds", bounds, 2 * dimensions, ctypes.c_double, _options.real)
    if lonlat:
        edges[2] = _rules.east_bound(edges[0], edges[2])
    grid = _abi.Grid()
    call(
        lib.scarp_grid_from_bounds,
        "bounds" + " and size" * (size is not None) + " and res" * (res is not None),
        dimensions,
        edges,
        _per_axis("size", size, dimensions, ctypes.c_int64, partial(_options.count, bits=63)),
        _per_axis("res", res, dimensions, ctypes.c_double, _options.real),
        max(cells, 1),
        _options.choice("registration", registration, _rules.REGISTRATIONS),
        grid,
    )
    used = slice(dimensions)
    return Layout(tuple(grid.size[used]), tuple(grid.origin[used]), tuple(grid.step[used]), lonlat)


class Grid(np.ndarray[Any, np.dtype[np.floating[Any]]]):
    """A NumPy array, north-up, that knows where its samples lie.

    Slices and other arrays derived from it do not, so convert it with to_xarray() first.
    """

    _layout: Layout | None = None

    def _known_layout(self) -> Layout:
        if self._layout is None:
            raise ValueError("this array is derived from a grid; only the grid has coordinates")
        return self._layout

    @property
    def coords(self) -> dict[str, NDArray[np.float64]]:
        """The samples' coordinates along each axis, by name and in the array's order."""
        return self._known_layout().coords()

    def to_xarray(self) -> "xarray.DataArray":
        """The same memory as a DataArray with coordinates. Needs xarray."""
        return self._known_layout().label(self.view(np.ndarray))

    def __array_wrap__(self, array: Any, context: Any = None, scalar: bool = False, /) -> Any:
        if array is self:
            return self
        return array[()] if array.ndim == 0 else array.view(np.ndarray)

    def __reduce_ex__(self, protocol: SupportsIndex, /) -> tuple[Any, ...]:
        return located, (self.view(np.ndarray), self._layout)


def located(array: NDArray[Any], layout: Layout | None) -> Grid:
    grid = array.view(Grid)
    grid._layout = layout
    return grid
