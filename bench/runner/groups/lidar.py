"""From a LAZ file to a GeoTIFF, beside PDAL."""

import os
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import laspy
import numpy as np
from numpy.typing import NDArray

from .. import cells, rasters
from ..results import Result, Row
from ..setting import Setting, Skipped
from ..timing import Figures, race, require

_CELL = 0.5
_GROUND = 2
_COPIES = 3  # along each axis

Points = NDArray[np.float64]  # rows of x, y and z


def _write_tiled(source: Path, target: Path, copies: int) -> tuple[Points, Points]:
    """Returns all the points, and those on the ground."""
    cloud = laspy.read(source)
    first = np.array([cloud.X, cloud.Y])
    sides = np.ptp(first, axis=1) + 1
    points = []
    with laspy.open(target, "w", header=cloud.header) as writer:
        for place in np.ndindex(copies, copies):
            cloud.X, cloud.Y = first + (sides * place)[:, None]
            writer.write_points(cloud.points)
            points.append(cloud.xyz)
    on_ground = np.asarray(cloud.classification) == _GROUND
    return np.concatenate(points), np.concatenate([copy[on_ground] for copy in points])


def _cells_of(setting: Setting, raster: str, points: Points) -> tuple[NDArray[Any], Points]:
    """Each point's cell in the flattened raster, without the points that lie on an edge."""
    about = rasters.describe(setting, raster)
    (west, _, _, north, _, _), (columns, _) = about["geoTransform"], about["size"]
    places = (points[:, :2] - [west, north]) / [_CELL, -_CELL]
    kept = (abs(places - places.round()) > 1e-4).all(axis=1) & (places > 0).all(axis=1)
    kept &= (places < about["size"]).all(axis=1)
    return places[kept].astype(int) @ np.array([1, columns]), points[kept]


def _follows(setting: Setting, ground: Points, raster: str) -> rasters.Judge:
    def judge(found: NDArray[Any]) -> Figures:
        index, points = _cells_of(setting, raster, ground)
        miss = np.median(abs(found.ravel()[index] - points[:, 2]))
        require(miss < 0.03, f"wrong result: half the ground is {miss:.3g} m off or more")
        return {}

    return judge


def _is_highest(setting: Setting, cloud: Points, raster: str) -> rasters.Judge:
    def judge(found: NDArray[Any]) -> Figures:
        index, points = _cells_of(setting, raster, cloud)
        highest = np.full(found.size, -np.inf)
        np.maximum.at(highest, index, points[:, 2])
        excess = (found.ravel() - highest)[np.isfinite(highest)]  # from a point on an edge
        right = (excess > -1e-5).all() and (excess < 1e-5).mean() > 0.98
        require(right, "wrong result: some cells do not hold their highest point")
        return {}

    return judge


def _race(
    setting: Setting,
    source: Path,
    ours: dict[str, Sequence[object]],
    theirs: dict[str, Sequence[object]],
    judge: Callable[[str], rasters.Judge],
) -> dict[str, Figures]:
    commands = {name: rasters.scarp_grid(setting, source, *ours[name]) for name in ours}
    contestants = {
        name: rasters.scarp(setting, source, options, judge("scarp.tif"))
        for name, options in ours.items()
    }
    for name, stages in theirs.items():
        threads = f"--readers.las.threads={setting.threads}"
        commands[name] = [_pdal(), "translate", source, "pdal.tif", *stages, threads]
        contestants[name] = rasters.writer(setting, commands[name], "pdal.tif", judge("pdal.tif"))
    found = race(contestants, setting.rounds)
    for name, command in commands.items():
        found[name]["megabytes"] = setting.peak_megabytes(*command)
    return found


def _table(title: str, found: dict[str, Figures]) -> list[Row]:
    *ours, peer = found
    rows = [[title, "time", "PDAL ÷ Scarp", "peak memory, MB"]]
    for name, figures in found.items():
        ratio = cells.rounded(found[peer]["total"] / figures["total"]) if name in ours else ""
        megabytes = cells.rounded(figures["megabytes"])
        rows.append([name, cells.duration(figures["total"]), ratio, megabytes])
    return rows


def _pdal() -> str | None:
    return shutil.which(os.environ.get("PDAL", "pdal"))


def models(setting: Setting) -> Result:
    """terrain and surface models from LAZ, beside PDAL; needs SCARP_DATA, and pdal or PDAL"""
    delft = Path(os.environ.get("SCARP_DATA", ""), "delft-lidar.laz")
    if not delft.exists():
        raise Skipped("SCARP_DATA names no folder that holds delft-lidar.laz")
    if not _pdal():
        raise Skipped("pdal is not installed, and PDAL does not name it")
    source = setting.folder / "tiled.laz"
    cloud, ground = _write_tiled(delft, source, _COPIES if setting.shrink == 1 else 1)
    size = f"--res={_CELL}"

    triangles = [
        *("range", "delaunay", "faceraster", "--writer=writers.raster"),
        f"--filters.range.limits=Classification[{_GROUND}:{_GROUND}]",
        f"--filters.faceraster.resolution={_CELL}",
        "--writers.raster.data_type=float",
    ]
    terrain = _race(
        setting,
        source,
        {"Scarp `--class ground`": [size, "--class=ground"]},
        {"PDAL `delaunay`, `faceraster`": triangles},
        lambda raster: _follows(setting, ground, raster),
    )
    bins = [f"resolution={_CELL}", "output_type=max", "binmode=true", "data_type=float"]
    surface = _race(
        setting,
        source,
        {
            "Scarp `--per-cell max`": [size, "--per-cell=max"],
            "Scarp, with empty cells left blank": [size, "--per-cell=max", "--max-distance=0.1"],
        },
        {"PDAL `writers.gdal`, bin mode": [f"--writers.gdal.{option}" for option in bins]},
        lambda raster: _is_highest(setting, cloud, raster),
    )
    version = setting.run(_pdal(), "--version").decode().split()[2]
    note = (
        f"{len(cloud):,} points, {len(ground):,} of them on the ground, to cells of {_CELL} m; "
        f"PDAL {version}, which leaves empty cells blank. Memory is that of the largest process."
    )
    tables = [_table("bare earth", terrain), _table("highest return", surface)]
    return Result(tables, [note], changes=cells.changes(terrain | surface))
