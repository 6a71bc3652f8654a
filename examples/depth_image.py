"""Completes a depth image from the few lines that a lidar scans, and keeps the objects' edges."""

import matplotlib.pyplot as plt
import numpy as np
import scarp

# A made-up scene: a road that ends at a wall, with a van and a round sign in front of it.
HEIGHT, WIDTH = 240, 480
row, column = np.mgrid[:HEIGHT, :WIDTH]
truth = np.minimum(1000 / np.maximum(row - 80, 1), 30)
truth[70:190, 60:200] = np.linspace(8, 10, 140)
truth[np.hypot(row - 85, column - 350) < 45] = 14

# 24 beams, which curve in the image, with a return in every other column.
beam, u = (each.ravel() for each in np.mgrid[:24, :WIDTH:2])
v = (2 + 9.8 * beam + 8 * (u / WIDTH - 0.5) ** 2).round().astype(int)
depth = truth[v, u]

# A plane in the world is a plane in 1 / depth, so that is what to interpolate.
field = scarp.Interpolator((u, v), 1 / depth)
image = 1 / field((column, row))

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 3), layout="constrained", sharey=True)
left.scatter(u, v, c=depth, s=2, clim=(5, 30))
left.set(title=f"{len(depth)} returns", aspect=1, xlim=(0, WIDTH))
figure.colorbar(right.imshow(image, clim=(5, 30)), label="depth (m)")
right.set(title="completed")
figure.savefig("depth_image.png", dpi=80)
