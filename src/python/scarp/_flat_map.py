"""Longitude and latitude with further axes, which are measured on a flat map, as in the command."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from . import _options, _rules
from ._extent import Extent
from ._grid import Layout
from ._options import Options


def near(longitudes: Any, meridian: float) -> Any:
    """The same longitudes, within half a turn of `meridian`."""
    return longitudes - 360 * np.round((longitudes - meridian) / 360)


def placed(layout: Layout, meridian: float | None) -> Layout:
    """The same cells, with their longitudes counted as the points' are."""
    if meridian is None:
        return layout
    middle = layout.origin[0] + layout.step[0] * (layout.size[0] - 1) / 2
    west = layout.origin[0] + float(near(middle, meridian) - middle)
    return replace(layout, origin=(west, *layout.origin[1:]))


def settle(
    name: str, names: Sequence[Hashable], extent: Extent, options: Options
) -> tuple[float, tuple[float, ...] | None]:
    """Fills in the options. Gives the middle meridian, and the scale to metres if one is used."""
    west, south, east, north = np.reshape(extent.bounds(), (2, -1))[:, :2].ravel().tolist()
    if max(-south, north) > 90 or max(-extent.low[0], extent.high[0]) > 720:
        raise ValueError(
            f"{name} names longitude and latitude, but holds no degrees; give lonlat=False"
        )
    given = options.get("scale")
    if given is not None and not _options.is_auto(given):
        return (west + east) / 2, None
    scale, is_small = _rules.flat_map_scale((west, south, east, north))
    if len(names) > 3 or not _rules.is_height_in_metres(str(names[2])):
        raise ValueError(
            f"cannot tell how {names[-1]!r} compares with a distance on the ground; give scale="
            f"({scale[0]:.0f}, {scale[1]:.0f}, ...) with the metres that a unit of each further "
            "axis counts for, or lonlat=False"
        )
    if not is_small:
        raise ValueError(
            f"with a third coordinate the Earth is taken to be flat, and longitudes {west:.4g} to "
            f"{east:.4g} by latitudes {south:.4g} to {north:.4g} are too large an area for that; "
            f"project {name}, or weigh the axes with scale"
        )
    # The library's default would take this scale for the caller's.
    if all(options.get(key) is None for key in ("scale", "stretch", "radius", "stencil_radius")):
        options["stretch"] = "auto"
    if given is None:
        options["scale"] = (*scale, 1.0)
    return (west + east) / 2, (*scale, 1.0)
