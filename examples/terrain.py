"""A terrain model from the ground returns of LAZ tiles. Usage: terrain.py [TILE...]"""

import sys
from typing import Any

import laspy
import matplotlib.pyplot as plt
import numpy as np
import scarp.dask


def true_ground(x: Any, y: Any) -> Any:
    quarry = np.hypot(x - 110, y - 45) < 30
    return 20 + 0.05 * x + 2 * np.sin(x / 17) * np.cos(y / 23) - 6 * quarry


def made_up_tile(west: int) -> str:
    """Hills with a quarry. Trees (class 5) and a barn (6) hide some of the ground (2)."""
    x, y, chance = np.random.default_rng(west).random((3, 15_000)) * [[100], [100], [1]]
    x += west
    classes = np.where(np.maximum(abs(x - 40), abs(y - 70)) < 10, 6, np.where(chance < 0.3, 5, 2))
    tile = laspy.create(point_format=6)
    tile.x, tile.y, tile.z = x, y, true_ground(x, y) + 8 * (classes != 2)
    tile.classification = classes
    tile.write(path := f"tile_{west}.laz")
    return path


tiles = sys.argv[1:] or [made_up_tile(west) for west in (0, 100)]
ground = scarp.dask.read_las(tiles, classes=[2])
terrain = scarp.dask.grid(ground, res=0.5, xarray=True).compute()

figure, axes = plt.subplots(figsize=(11, 5), layout="constrained")
extent = (terrain.x[0], terrain.x[-1], terrain.y[-1], terrain.y[0])
figure.colorbar(axes.imshow(terrain, cmap="gist_earth", extent=extent), label="height (m)")
axes.contour(terrain.x, terrain.y, terrain, levels=25, colors="k", linewidths=0.3)
figure.savefig("terrain.png", dpi=80)
