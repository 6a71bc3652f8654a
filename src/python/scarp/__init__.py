"""Edge-preserving interpolation of scattered samples, on CPUs and GPUs."""

import importlib as _importlib
from types import ModuleType as _ModuleType

from ._grid import Grid
from ._griddata import griddata
from ._interpolator import Interpolator
from ._library import BackendError, ScarpWarning, release_cache, version
from ._resampler import Resampler

__all__ = [
    "BackendError",
    "Grid",
    "Interpolator",
    "Resampler",
    "ScarpWarning",
    "griddata",
    "release_cache",
]
__version__ = version()
del version

# Pickles and tracebacks then use the public names, which will not move.
for _name in __all__:
    globals()[_name].__module__ = __name__


def __getattr__(name: str) -> _ModuleType:
    if name in ("dask", "sklearn"):
        return _importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
