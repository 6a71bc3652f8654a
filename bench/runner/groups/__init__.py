"""The groups of benchmarks. Each has a section of docs/performance.md."""

from collections.abc import Callable

from ..results import Result
from ..setting import Setting
from . import command, frames, library, lidar, limits, python, quality, sensors, start, survey

GROUPS: dict[str, Callable[[Setting], Result]] = {
    "grid": library.grid,
    "avx2": library.avx2,
    "volume": library.volume,
    "quality": quality.peers,
    "first": start.first,
    "sensors": sensors.options,
    "command": command.uniform,
    "delft": command.delft,
    "lidar": lidar.models,
    "raster": command.raster,
    "text": command.text,
    "frames": frames.fixed,
    "moving": frames.moving,
    "latency": frames.latency,
    "busy": frames.busy,
    "layouts": limits.layouts,
    "scaling": limits.scaling,
    "serial": start.serial,
    "peak": limits.peak,
    "python": python.overhead,
    "survey": survey.parquet_to_zarr,
    "tiles": survey.laz_to_zarr,
}

PLOTTED = ("grid", "volume", "quality", "command", "frames", "moving")
