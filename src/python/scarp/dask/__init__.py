"""Grids from more points than one machine holds. Needs `pip install scarp-interp[dask]`."""

from .._library import needing as _needing

with _needing("scarp.dask", "dask"):
    from ._las import read_las
    from ._tiled import grid

__all__ = ["grid", "read_las"]
