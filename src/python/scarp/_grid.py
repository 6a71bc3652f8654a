"""Where a grid's samples lie, and an array that remembers it."""

import ctypes
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from . import _abi, _labels, _options, _rules, _times
from ._abi import lib
from ._extent import Extent
from ._labels import Labels
from ._library import call

if TYPE_CHECKING:
    import xarray

Registration = Literal["cell", "node"]
Size = int | Sequence[int] | None
Resolution = Any  # a length, or one per axis; on an axis of times, a duration

_WGS84 = {
    "grid_mapping_name": "latitude_longitude",
    "crs_wkt": 'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]',
}


@dataclass(frozen=True)
class Layout:
    """A scarp_grid. The tuples run x, y, z, which is the reverse of an array's axes."""

    size: tuple[int, ...]
    origin: tuple[float, ...]
    step: tuple[float, ...]
    lonlat: bool
    zeros: tuple[_times.Zero, ...] = (None,) * _abi.MAX_DIMENSIONS

    @property
    def shape(self) -> tuple[int, ...]:
        return self.size[::-1]

    def as_struct(self) -> _abi.Grid:
        return _abi.Grid(len(self.size), self.size, self.origin, self.step)

    def samples(self, axis: int) -> NDArray[np.float64]:
        return self.origin[axis] + self.step[axis] * np.arange(self.size[axis], dtype=np.float64)

    def in_cells(self, points: NDArray[Any]) -> list[NDArray[np.float64]]:
        """For each axis, how many cells each point lies from the outer edge of the first."""
        columns = points.reshape(len(points), -1).T
        axes = zip(columns, self.origin, self.step, strict=True)
        offsets = [
            (column.astype(np.float64) - (first - step / 2), step) for column, first, step in axes
        ]
        if self.lonlat:
            east, step = offsets[0]
            east -= 360 * np.round((east - self.size[0] * step / 2) / 360)
        return [offset / step for offset, step in offsets]

    def coords(self) -> dict[str, NDArray[Any]]:
        names = ["lon", "lat"] if self.lonlat else ["x", "y"]
        names += ["z", "x4", "x5", "x6", "x7", "x8"]
        return {
            names[axis]: _times.times(self.samples(axis), self.zeros[axis])
            for axis in reversed(range(len(self.size)))
        }

    def label(
        self, data: Any, channels: Labels = None, output: str = "value"
    ) -> "xarray.DataArray":
        """Wraps an array of this shape, perhaps with a last axis of channels."""
        coords = self.coords()
        labelled: xarray.DataArray = _labels.label(data, list(coords), coords, channels, output)
        if self.lonlat:
            labelled["lon"].attrs.update(standard_name="longitude", units="degrees_east")
            labelled["lat"].attrs.update(standard_name="latitude", units="degrees_north")
        if len(self.size) == 2:
            self._georeference(labelled)
        return labelled

    def _georeference(self, labelled: "xarray.DataArray") -> None:
        """Adds what rioxarray cannot tell from coordinates: the CRS, and a lone cell's size."""
        name = labelled.encoding.get("grid_mapping", "spatial_ref")
        crs = labelled[name].attrs if name in labelled.coords else _WGS84 if self.lonlat else {}
        if crs or 1 in self.size:
            (x, y), (dx, dy) = self.origin, self.step
            transform = f"{x - dx / 2} {dx} 0 {y - dy / 2} 0 {dy}"
            labelled.coords[name] = ((), 0, {**crs, "GeoTransform": transform})
            labelled.encoding["grid_mapping"] = name


def _per_axis(name: str, value: object, kind: Any, read: Callable[..., Any], zeros: Any) -> Any:
    if value is None:
        return None
    items = _options.entries(name, value, len(zeros), repeat=name != "bounds")
    numbers = (_times.number(name, *pair) for pair in zip(items, zeros, strict=True))
    return (kind * len(zeros))(*(read(name, number) for number in numbers))


def lay_out(
    zeros: tuple[_times.Zero, ...],
    lonlat: bool,
    cells: int,
    bounds: Sequence[Any] | Extent,
    size: Size,
    res: Resolution,
    registration: Registration,
) -> Layout:
    """`zeros` has an entry per axis. Without `size` or `res`, there are about `cells` samples."""
    dimensions, numbers = len(zeros), (None,) * len(zeros)
    durations = [None if zero is None else zero - zero for zero in zeros]
    if size is not None and res is not None:
        raise ValueError("give size or res, not both")
    if isinstance(bounds, Extent):
        edges = (ctypes.c_double * (2 * dimensions))(*bounds.bounds())
    else:
        edges = _per_axis("bounds", bounds, ctypes.c_double, _options.real, 2 * zeros)
    if lonlat:
        edges[dimensions] = _rules.east_bound(edges[0], edges[dimensions])
    grid = _abi.Grid()
    call(
        lib.scarp_grid_from_bounds,
        "bounds" + " and size" * (size is not None) + " and res" * (res is not None),
        dimensions,
        edges,
        _per_axis("size", size, ctypes.c_int64, partial(_options.count, bits=63), numbers),
        _per_axis("res", res, ctypes.c_double, _options.real, durations),
        max(cells, 1),
        _options.choice("registration", registration, _rules.REGISTRATIONS),
        grid,
    )
    used = slice(dimensions)
    counts, origin, step = (tuple(each[used]) for each in (grid.size, grid.origin, grid.step))
    return Layout(counts, origin, step, lonlat, zeros)


class Grid(np.ndarray[Any, np.dtype[np.floating[Any]]]):
    """A NumPy array, north-up, that knows where its samples lie.

    Slices and other arrays derived from it do not, so convert it with to_xarray() first.
    """

    _layout: Layout | None = None
    _channels: Labels = None
    _output = "value"

    def _known_layout(self) -> Layout:
        if self._layout is None:
            raise ValueError("this array is derived from a grid; only the grid has coordinates")
        return self._layout

    @property
    def coords(self) -> dict[str, NDArray[Any]]:
        """The samples' coordinates along each axis, by name and in the array's order."""
        return self._known_layout().coords()

    def to_xarray(self) -> "xarray.DataArray":
        """The same memory as a DataArray with coordinates. Needs xarray."""
        return self._known_layout().label(self.view(np.ndarray), self._channels, self._output)

    def __array_wrap__(self, array: Any, context: Any = None, scalar: bool = False, /) -> Any:
        if array is self:
            return self
        return array[()] if array.ndim == 0 else array.view(np.ndarray)

    def __reduce_ex__(self, protocol: SupportsIndex, /) -> tuple[Any, ...]:
        return located, (self.view(np.ndarray), self._layout, self._channels, self._output)


def located(
    array: Any, layout: Layout | None, channels: Labels = None, output: str = "value"
) -> Any:
    """A GPU array stays as it is."""
    if not isinstance(array, np.ndarray):
        return array
    grid = array.view(Grid)
    grid._layout, grid._channels, grid._output = layout, channels, output
    return grid
