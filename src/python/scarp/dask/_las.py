"""scarp.dask.read_las: lidar tiles as a DataFrame, through laspy."""

import glob
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import dask.dataframe
import numpy as np
import pandas as pd

from .. import _options
from . import _las_header

Path = str | os.PathLike[str]

# A multiple of the usual LAZ chunk, so that none is decoded twice. A partition goes to few tiles,
# and the shuffle holds several copies of each such piece.
_PARTITION_ROWS = 200_000
_NOISE = (7, 18)
_FIELDS = [
    *("x", "y", "z", "intensity", "return_number", "number_of_returns", "classification"),
    *("user_data", "point_source_id", "gps_time", "red", "green", "blue", "nir"),
]
_LONLAT = {"lon": "x", "lat": "y"}


@dataclass(frozen=True)
class _Part:
    path: str
    start: int
    rows: int


def _read(part: _Part, columns: Sequence[str], classes: Sequence[int] | None) -> Any:
    with _las_header.opened(part.path) as reader:
        if part.start:
            reader.seek(part.start)
        else:
            _las_header.check_count(part.path, reader.header)
        points = reader.read_points(part.rows)
        if len(points) != part.rows:
            raise ValueError("the file is truncated")
    codes = np.asarray(points.classification)
    kept = ~np.isin(codes, _NOISE) if classes is None else np.isin(codes, classes)
    kept &= np.asarray(points.withheld) == 0
    table = {name: np.asarray(points[_LONLAT.get(name, name)])[kept] for name in columns}
    return pd.DataFrame(table, copy=False)


def _expand(paths: Path | Iterable[Path]) -> list[str]:
    found: list[str] = []
    for each in [paths] if isinstance(paths, str | os.PathLike) else paths:
        path = os.fspath(each)
        matches = [path] if os.path.exists(path) else sorted(glob.glob(path))
        if not matches:
            raise FileNotFoundError(f"paths: no file matches {path!r}")
        found += map(os.path.abspath, matches)  # a worker has its own working directory
    if not found:
        raise ValueError("paths is empty")
    return list(dict.fromkeys(found))


def read_las(paths: Path | Iterable[Path], *, classes: int | Sequence[int] | None = None) -> Any:
    """LAS and LAZ files as a Dask DataFrame. Only their headers are read now.

    `paths` is a path or a glob pattern, or a list of them, which every worker can open. Withheld
    points are left out. So is noise, unless `classes` gives the codes of the classes to keep.
    """
    codes = None
    if classes is not None:
        codes = [_options.count("classes", code, 8) for code in np.ravel(classes).tolist()]
    parts, fields = [], _FIELDS
    known: dict[str, tuple[str, Any]] = {}  # each part of the system, and the first file to name it
    for path in _expand(paths):
        with _las_header.opened(path) as reader:
            header = reader.header
            system = _las_header.system_of(header)
        for key, own in system.items():
            other_path, other = known.setdefault(key, (path, own))
            if not _las_header.agree(own, other):
                first, second = (getattr(each, "name", each) for each in (other, own))
                raise ValueError(f"the {key} of {other_path} is {first}, but of {path} {second}")
        held = set(map(str.lower, header.point_format.standard_dimension_names))
        fields = [name for name in fields if name in held]
        for start in range(0, max(header.point_count, 1), _PARTITION_ROWS):
            parts.append(_Part(path, start, min(_PARTITION_ROWS, header.point_count - start)))
    if "CRS" in known and known["CRS"][1].is_geographic:
        fields = [*_LONLAT, *fields[2:]]
    meta = _read(_Part(parts[0].path, 0, 0), fields, codes)
    return dask.dataframe.from_map(partial(_read, classes=codes), parts, columns=fields, meta=meta)
