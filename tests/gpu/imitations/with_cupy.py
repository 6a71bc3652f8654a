"""with_cupy.py SCRIPT [ARGUMENT ...] runs a script that uses CuPy on the stand-in. Arrays that it
uploads are in the stand-in's memory. NumPy and SciPy do CuPy's own computing, by the same names."""

import os
import runpy
import sys
from pathlib import Path

import numpy as np
import scipy.interpolate
import scipy.sparse
import scipy.spatial

sys.path.append(str(Path(__file__).parents[2] / "python"))
import standin_arrays

runtime = standin_arrays.Runtime(Path(os.environ["SCARP_BUILD"]))
cupy = standin_arrays.cupy_module(runtime)
cupy.ndarray.__array__ = lambda self, dtype=None, copy=None: np.asarray(self.read(), dtype)
cupy.take, cupy.arange, cupy.asnumpy = np.take, np.arange, np.asarray
sys.modules["cupy"] = cupy
for name in ("interpolate", "sparse", "spatial"):
    sys.modules[f"cupyx.scipy.{name}"] = getattr(scipy, name)

del sys.argv[0]
sys.path[0] = str(Path(sys.argv[0]).parent)
try:
    runpy.run_path(sys.argv[0], run_name="__main__")
finally:
    runtime.release_all()
