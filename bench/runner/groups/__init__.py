"""The groups of benchmarks. Each has a section of docs/performance.md."""

from collections.abc import Callable

from ..results import Result
from ..setting import Setting
from . import command, frames, library, lidar, limits, python, sensors, survey

GROUPS: dict[str, Callable[[Setting], Result]] = {
    "grid": library.grid,
    "volume": library.volume,
    "sensors": sensors.options,
    "command": command.uniform,
    "delft": command.delft,
    "lidar": lidar.models,
    "raster": command.raster,
    "text": command.text,
    "frames": frames.fixed,
    "moving": frames.moving,
    "busy": frames.busy,
    "layouts": limits.layouts,
    "scaling": limits.scaling,
    "peak": limits.peak,
    "python": python.overhead,
    "survey": survey.parquet_to_zarr,
    "tiles": survey.laz_to_zarr,
}

PLOTTED = ("grid", "volume", "command", "frames", "moving")
