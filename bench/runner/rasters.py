"""Commands that write rasters, and GDAL's reading of them."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
from numpy.typing import NDArray

from .setting import Setting
from .timing import Contestant, Figures, timed
from .workload import Workload

Judge = Callable[[NDArray[Any]], Figures]

_LAYER = """<OGRVRTDataSource><OGRVRTLayer name="{name}">
<SrcDataSource>{path}</SrcDataSource><GeometryType>wkbPoint25D</GeometryType>
<GeometryField encoding="PointFromColumns" x="x" y="y" z="z"/>
</OGRVRTLayer></OGRVRTDataSource>"""


def write_csv(setting: Setting, work: Workload) -> Path:
    path = setting.folder / "points.csv"
    np.savetxt(path, np.c_[work.points, work.values], "%.8f", ",", header="x,y,z", comments="")
    return path


def unit_square(side: int) -> list[str]:
    """Our command's options for a grid over it."""
    return ["--bounds=0,0,1,1", f"--size={side}x{side}"]


def describe(setting: Setting, raster: str) -> Any:
    return json.loads(setting.run("gdalinfo", "-json", raster))


def read(setting: Setting, raster: str, *window: object) -> NDArray[np.float32]:
    """The cells, north-up. `window` is further arguments for gdal_translate."""
    setting.run("gdal_translate", "-of", "ENVI", "-ot", "Float32", *window, raster, "cells.raw")
    about = describe(setting, "cells.raw")
    cells = np.fromfile(setting.folder / "cells.raw", np.float32).reshape(about["size"][::-1])
    return cells[::-1] if about["geoTransform"][5] > 0 else cells


def writer(setting: Setting, command: Sequence[object], raster: str, judge: Judge) -> Contestant:
    contestant = timed(lambda: setting.run(*command), lambda _: judge(read(setting, raster)))

    def turn(check: bool) -> Figures:
        (setting.folder / raster).unlink(missing_ok=True)
        return contestant(check)

    return turn


def scarp_grid(setting: Setting, points: Path, *options: object) -> list[object]:
    """The command line. It stays on the CPU, as its peers do."""
    return [setting.build / "scarp", "grid", points, "-o", "scarp.tif", "--backend=cpu", *options]


def scarp(setting: Setting, points: Path, options: Sequence[object], judge: Judge) -> Contestant:
    return setting.compared(
        lambda build: writer(setting, scarp_grid(build, points, *options), "scarp.tif", judge)
    )


def gdal_grid(
    setting: Setting,
    points: Path,
    bounds: Sequence[float],
    size: Sequence[int],
    radius: float,
    judge: Judge,
) -> Contestant:
    layer = _LAYER.format(name=points.stem, path=escape(str(points)))
    (setting.folder / "points.vrt").write_text(layer)
    west, south, east, north = bounds
    command = [
        *("gdal_grid", "-q", "-a", f"invdistnn:radius={radius}:max_points=12:nodata=nan"),
        *("-txe", west, east, "-tye", north, south, "-outsize", *size, "-ot", "Float32"),
        *("points.vrt", "gdal.tif"),
    ]
    return writer(setting, command, "gdal.tif", judge)


def nearneighbor(
    setting: Setting, points: Path, size: int, radius: float, judge: Judge
) -> Contestant:
    """Over the unit square. One filled quadrant is enough, so that it leaves no holes."""
    options = ["-h1", "-R0/1/0/1", f"-I{size}+n", "-r", f"-S{radius}", "-N4+m1", "-Ggmt.nc"]
    command = ["gmt", "nearneighbor", points, *options, "--IO_NC4_DEFLATION_LEVEL=0"]
    return writer(setting, command, "gmt.nc", judge)


def surface(setting: Setting, points: Path, size: int, judge: Judge) -> Contestant:
    """A spline in tension on the unit square's cell centres, after a mean for each."""
    grid = f"-R0/1/0/1 -I{1 / size} -r"
    script = (
        f'gmt blockmean "$0" -hi1 {grid} -bo3d | '
        f"gmt surface -bi3d {grid} -T0.25 -Ggmt.nc --IO_NC4_DEFLATION_LEVEL=0"
    )
    return writer(setting, ["sh", "-c", script, points], "gmt.nc", judge)
