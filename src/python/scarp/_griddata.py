"""scipy.interpolate.griddata's calling forms."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _arrays, _extent, _labels, _options, _outputs, _progress
from ._arrays import Floats, View
from ._axes import Axes
from ._fit import Fit
from ._labels import Labels
from ._options import Method, Options
from ._outputs import With

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _unwrapped(source: Any) -> Any:
    """As in SciPy, a tuple of one stands for its item."""
    return source[0] if isinstance(source, tuple) and len(source) == 1 else source


def _on_host(name: str, view: View) -> Floats:
    if not isinstance(view, np.ndarray):
        raise TypeError(f"{name} is in GPU memory; give Interpolator or Resampler one whole array")
    return view


def _queries(xi: Any, axes: Axes) -> tuple[Floats, Labels]:
    dimensions = len(axes.zeros)
    if not (isinstance(xi, tuple) or hasattr(type(xi), "columns")) and dimensions == 1:
        xi = (xi,)  # every number is a query, whatever the shape
    view, labels = axes.read("xi", xi, None)
    queries = _on_host("xi", view)
    is_flat = queries.ndim == 1 and labels is None and not isinstance(xi, tuple)
    if is_flat and queries.size == dimensions:
        queries = queries[None]
    elif is_flat and queries.size % dimensions == 0:  # read() has left it as it was
        queries = _on_host("xi", axes.read("xi", queries.reshape(-1, dimensions), None)[0])
    if queries.shape[-1:] != (dimensions,):
        raise ValueError(f"xi must have {dimensions} coordinates, not shape {queries.shape}")
    return queries, labels


def _unit_scale(points: Floats) -> list[float]:
    low, high = np.split(np.array(_extent.of_table(points).bounds()), 2)
    return [1 / width if width > 0 else 1.0 for width in (high - low).tolist()]


def griddata(
    points: Any,
    values: Any,
    xi: Any,
    method: Method = "sharp",
    fill_value: complex = math.nan,
    rescale: bool = False,
    *,
    with_: With = None,
    progress: bool = False,
    **options: Unpack[Options],
) -> Any:
    """Interpolates `values` at `points` to `xi`, given as for scipy.interpolate.griddata.

    Unlike SciPy's, it also answers outside the convex hull: `fill_value` stands only where
    `max_distance` or `radius` leaves no answer. `rescale` gives each axis the same extent.
    `with_` names "error", "gradient" or both, which then follow the values in a tuple.
    """
    if rescale:
        if options.get("scale") is not None or options.get("lonlat"):
            raise ValueError("rescale cannot be combined with scale or lonlat")
        options["lonlat"] = False
    axes, view, rows = Axes.of(_unwrapped(points), None, options)
    nodes = _on_host("points", view)
    values, channel_labels = _labels.values(values, rows)
    readings = _arrays.plain("values", values)
    is_complex = readings.dtype.kind == "c"
    names = _outputs.wanted(with_)
    _labels.align_sigmas(options, rows)
    if is_complex and (len(names) > 1 or _options.for_channels(options).kind):
        raise ValueError("complex values do not go with with_, angle, log or labels")
    if is_complex:
        readings = np.stack((readings.real, readings.imag), axis=-1)
        readings[np.isnan(readings).any(axis=-1)] = np.nan
    channels = readings.shape[1:]
    if readings.ndim > 2:
        readings = readings.reshape(len(readings), math.prod(channels))
    if not (is_complex and isinstance(fill_value, complex | np.complexfloating)):
        fill_value = _options.real("fill_value", fill_value)
    if rescale:
        options["scale"] = _unit_scale(nodes)
    axes, view = axes.mapped(nodes, _arrays.values(readings, len(nodes), None), options)
    queries, labels = _queries(xi if len(axes.zeros) == 1 else _unwrapped(xi), axes)

    with _progress.bar(progress):
        fit = Fit(view, readings, method, options, math.prod(queries.shape[:-1]), axes.metres)
        flat = queries.reshape(1, 1) if queries.shape == (1,) else queries
        results = fit.at_points(flat, None, names)
    for index, name in enumerate(names):
        last = (fit.dimensions,) * (name == "gradient")
        results[index] = results[index].reshape(queries.shape[:-1] + channels + last)
    if is_complex:
        results[0] = results[0].view(np.result_type(results[0], np.complex64))[..., 0]
    if fill_value == fill_value:
        results[0][np.isnan(results[0])] = fill_value
    return _outputs.returned(
        results, None, names, lambda data, name: _labels.like(data, labels, channel_labels, name)
    )
