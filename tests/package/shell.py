"""Commands in an environment that knows nothing of the checkout."""

import os
import subprocess
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
BUILD = Path(os.environ.get("SCARP_BUILD", ROOT / "build"))
LEAKS = ("PYTHONPATH", "LD_LIBRARY_PATH", "CMAKE_ARGS", "CMAKE_PREFIX_PATH", "PKG_CONFIG_PATH")

# These tests are about packaging, so they compile one variant of the CPU path.
QUICK = ["-DSCARP_CPU_ISAS=baseline", "-DSCARP_WERROR=ON"]


def run(*command, cwd, **variables):
    environment = {name: value for name, value in os.environ.items() if name not in LEAKS}
    environment.update({name: str(value) for name, value in variables.items()})
    result = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def assert_grids_a_plane(command, folder):
    rows = [f"{x},{y},{x + 10 * y}\n" for x in range(8) for y in range(8)]
    (folder / "plane.csv").write_text("x,y,z\n" + "".join(rows))
    for output in ("plane.npy", "plane.tif", "plane.png"):
        grid = ["--bounds", "2,2,4,4", "--res", "1"]
        run(command, "grid", "plane.csv", "-o", output, *grid, cwd=folder)
    np.testing.assert_allclose(np.load(folder / "plane.npy"), [[37.5, 38.5], [27.5, 28.5]], 1e-4)
