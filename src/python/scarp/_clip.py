"""Which cells of a grid to keep: those of a mask, or those within the points' convex hull."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arrays, _labels, _library, _times
from ._arrays import Floats
from ._grid import Layout

Mask = NDArray[np.bool_]

_ROUND_OFF = 1e-6  # of a cell
_ROWS_PER_HULL = 1 << 20  # Qhull does not answer Ctrl-C


def _facets(places: NDArray[np.float64]) -> NDArray[np.float64]:
    """A row for each: its outward normal, then its offset."""
    if places.shape[1] == 1:
        return np.array([[-1, places.min()], [1, -places.max()]])
    with _library.needing("clip='hull'", "hull"):
        from scipy.spatial import ConvexHull, QhullError

    corners = []
    for part in np.array_split(places, 1 + len(places) // _ROWS_PER_HULL):
        try:
            corners.append(part[ConvexHull(part).vertices])
        except QhullError:  # this part is flat, but the whole may not be
            corners.append(part)
    try:
        return np.asarray(ConvexHull(np.concatenate(corners)).equations)
    except QhullError:
        raise ValueError("clip: the points are flat or too few, so their hull is empty") from None


def within_hull(points: Floats, values: Floats, layout: Layout) -> Mask:
    """Of the points that have a value. Longitude and latitude are taken as a plane."""
    places = np.stack(layout.in_cells(points), axis=-1) - 0.5
    present = np.isfinite(values).reshape(len(values), -1).any(axis=1)
    places = places[present & np.isfinite(places).all(axis=1)]
    if len(places) == 0:
        raise ValueError("clip: no point has a value, so there is no hull")
    # Each row of the grid meets the hull in one interval, which every facet narrows.
    others = np.indices(layout.shape[:-1], sparse=True)[::-1]
    low, high = (np.full(layout.shape[:-1], end) for end in (-np.inf, np.inf))
    for slope, *normal, offset in _facets(places):
        room = _ROUND_OFF - offset - sum(map(np.multiply, normal, others))
        if slope < 0:
            low = np.maximum(low, room / slope)
        elif slope > 0:
            high = np.minimum(high, room / slope)
        else:
            high = np.where(room < 0, -np.inf, high)
    columns = np.arange(layout.size[0])
    return (columns >= low[..., None]) & (columns <= high[..., None])


def within_mask(mask: Any, layout: Layout) -> Mask:
    """A DataArray is turned to the grid's order of dimensions, and of coordinates."""
    if _labels.is_labelled(mask):
        mask = _aligned(mask, layout)
    array = _arrays.plain("clip", mask.filled(False) if np.ma.isMA(mask) else mask)
    if array.dtype != bool:
        raise TypeError(
            f"clip must be 'hull', or an array that is True where to keep, not {array.dtype}"
        )
    if array.shape != layout.shape:
        raise ValueError(f"clip must have the grid's shape, {layout.shape}, not {array.shape}")
    return array


def _aligned(mask: Any, layout: Layout) -> Any:
    coords = layout.coords()
    if set(mask.dims) != set(coords):
        raise ValueError(f"clip must have the dimensions {tuple(coords)}, not {mask.dims}")
    axes = zip(coords.items(), layout.step[::-1], layout.zeros[len(coords) - 1 :: -1], strict=True)
    for (dim, samples), step, zero in axes:
        if dim in mask.indexes:
            tolerance = abs(step) / 100 * (1 if zero is None else _times.UNIT)
            try:
                mask = mask.sel({dim: samples}, method="nearest", tolerance=tolerance)
            except KeyError:
                raise ValueError(f"clip does not have the grid's cells along {dim}") from None
    return mask.transpose(*coords)
