"""DataArrays: lining arguments up by their dimensions, and labelling results.

xarray is imported only by a caller who has it, or asks for it.
"""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _arrays, _options

# A DataArray that is kept for its dimensions and coordinates alone, or None.
Labels = Any

_KEPT_ATTRIBUTES = ("units", "long_name", "standard_name")


def is_labelled(source: object) -> bool:
    return "xarray" in sys.modules and isinstance(source, sys.modules["xarray"].DataArray)


def _labels(coords: Any, sizes: Any) -> Labels:
    blank = np.broadcast_to(False, tuple(sizes.values()))
    return sys.modules["xarray"].DataArray(blank, coords, list(sizes))


def _filled(name: str, source: Any) -> Any:
    """With NaN for the marker that an undecoded file names."""
    _arrays.refuse_units(name, {type(source.data)})
    for key in {"_FillValue", "missing_value"} & set(source.attrs):
        source = source.where(~source.isin(source.attrs[key]))
    return source


def broadcast(name: str, columns: Sequence[Any]) -> tuple[list[Any], Labels]:
    """Gives the DataArrays among coordinate arrays the same dimensions, as arithmetic would."""
    labelled = [_filled(name, column) for column in columns if is_labelled(column)]
    if not labelled:
        return list(columns), None
    xarray = sys.modules["xarray"]
    try:
        labelled = xarray.broadcast(*xarray.align(*labelled, join="inner", copy=False))
    except ValueError as cause:
        raise ValueError(f"{name} cannot be aligned: {cause}") from None
    coords = {
        key: each for column in labelled[::-1] for key, each in column.coords.variables.items()
    }
    arrays = (column.values for column in labelled)
    columns = [next(arrays) if is_labelled(column) else column for column in columns]
    return columns, _labels(coords, labelled[0].sizes)


def values(source: Any, rows: Labels, name: str = "values") -> tuple[Any, Labels]:
    """Values with a row per point, and the labels of their other dimensions: the channels."""
    if not is_labelled(source):
        if rows is not None and rows.ndim > 1:
            raise ValueError(f"points has dimensions {rows.dims}, so {name} must be a DataArray")
        return source, None
    given, source = source, _filled(name, source)
    along = source.dims[:1] if rows is None else rows.dims
    if rows is not None:
        if not set(along) & set(source.dims):
            raise ValueError(f"{name} has dimensions {source.dims}, but points has {along}")
        try:
            source = sys.modules["xarray"].align(rows, source, join="left", copy=False)[1]
        except ValueError as cause:
            raise ValueError(f"{name} cannot be aligned with points: {cause}") from None
        source = source.broadcast_like(rows).transpose(*along, ...)
    sizes = {dim: size for dim, size in source.sizes.items() if dim not in along}
    coords = {
        key: each.copy()
        for key, each in source.coords.variables.items()
        if set(each.dims) <= set(sizes)
    }
    for each in coords.values():
        each.attrs.pop("GeoTransform", None)  # it places the values' raster, not ours
    channels = _labels(coords, sizes).rename(given.name)
    channels.attrs = {key: given.attrs[key] for key in _KEPT_ATTRIBUTES if key in given.attrs}
    array = source.values
    return (array.reshape(-1, *sizes.values()) if len(along) > 1 else array), channels


def align_sigmas(options: Any, rows: Labels) -> None:
    """Lines an array in `smooth` up with the points, as values are."""
    if _options.is_for_each_row(options.get("smooth")):
        options["smooth"] = values(options["smooth"], rows, "smooth")[0]


def label(
    data: Any, dims: Sequence[Any], coords: Any, channels: Labels, output: str = "value"
) -> Any:
    """Wraps an array whose leading axes are `dims`. Then come channels, and a gradient's axis."""
    import xarray

    last = ["axis"] if output == "gradient" else []
    if channels is None:
        extra = data.ndim - len(dims) - len(last)
        names = ["channel"] if extra == 1 else [f"channel_{axis}" for axis in range(extra)]
        result = xarray.DataArray(data, coords, [*dims, *names, *last])
    else:
        if shared := set(dims) & set(channels.dims):
            raise ValueError(f"dimension {shared.pop()!r} is both a channel of values and a query")
        own = {key: each for key, each in channels.coords.variables.items() if key not in dims}
        result = xarray.DataArray(data, {**own, **coords}, [*dims, *channels.dims, *last])
        result.name, result.attrs = channels.name, channels.attrs
        if output != "value":
            result.name = output if channels.name is None else f"{channels.name}_{output}"
            keeps_unit = output in ("error", "smoothed") and "units" in channels.attrs
            result.attrs = {"units": channels.attrs["units"]} if keeps_unit else {}
    for key, each in result.coords.items():
        if "crs_wkt" in each.attrs and (key in coords or "grid_mapping" not in result.encoding):
            result.encoding["grid_mapping"] = key
    return result


def like(data: Any, queries: Labels, channels: Labels, output: str = "value") -> Any:
    """Results are labelled if their queries were."""
    if queries is None or not isinstance(data, np.ndarray):
        return data
    return label(data, queries.dims, dict(queries.coords.variables), channels, output)


def like_values(data: Any, rows: Labels, channels: Labels, output: str = "value") -> Any:
    """For a number at each of the values, which is labelled if the points and they were."""
    if rows is None or channels is None:
        return data
    return like(data.reshape(rows.shape + data.shape[1:]), rows, channels, output)
