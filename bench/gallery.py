"""Draws the pictures of the README and docs/sharp.md. Delft needs SCARP_DATA."""

import argparse
import os
from pathlib import Path

import numpy as np
import scarp
import scarp.dask
from matplotlib.figure import Figure
from pictures import save, show_side_by_side
from scipy.spatial import cKDTree
from surfaces import Array, franke, halton, inside_ball, lattice, raised

PIXELS = 400
DELFT_WINDOW = (30, 30, 28)  # metres east and north of the survey's corner, and the side
GROUND_WINDOW = (10, 10, 80)
CREDIT = "Lidar: Actueel Hoogtebestand Nederland (AHN3), CC0"


def grids_of(nodes: Array, values: Array, pixels: Array) -> dict[str, Array]:
    return {
        method: scarp.Interpolator(nodes, values, method=method)(pixels).reshape(PIXELS, PIXELS)
        for method in ("shepard", "weno", "sharp")
    }


def draw_jump() -> Figure:
    surface, nodes = raised(franke, inside_ball(0.5, 0.3)), halton(1000)
    grids = grids_of(nodes, surface(nodes), lattice(PIXELS))
    figure = Figure(figsize=(10, 4.7), layout="constrained")
    maps, sections = figure.subplots(2, 3, height_ratios=[2, 1])
    show_side_by_side(maps, grids, "value", relief=100)
    middle, x = PIXELS // 2, np.linspace(0, 1, PIXELS)
    truth = surface(lattice(PIXELS)).reshape(PIXELS, PIXELS)[middle]
    for axes, grid in zip(sections, grids.values(), strict=True):
        axes.plot(x, truth, color="0.75", linewidth=4, label="true")
        axes.plot(x, grid[middle], color="navy", linewidth=1.2, label="from 1,000 samples")
        axes.set(xlim=(0, 1), xticks=[], yticks=[], xlabel="section through the middle")
    sections[0].legend(loc="lower center", frameon=False, fontsize="small", handlelength=1)
    return figure


def draw_delft(table: Path) -> Figure:
    returns = np.loadtxt(table, delimiter=",", skiprows=1)
    nodes, heights = returns[:, :2], returns[:, 2]
    pixels = nodes.min(axis=0) + DELFT_WINDOW[:2] + DELFT_WINDOW[2] * lattice(PIXELS)
    nearest = heights[cKDTree(nodes).query(pixels)[1]].reshape(PIXELS, PIXELS)
    grids = grids_of(nodes, heights, pixels)
    panels = {"nearest neighbour": nearest, "shepard": grids["shepard"], "sharp": grids["sharp"]}
    figure = Figure(figsize=(13, 4.5), layout="constrained")
    to_scale = float(np.ptp(nearest)) * PIXELS / DELFT_WINDOW[2]
    show_side_by_side(figure.subplots(1, 3), panels, "height (m)", relief=to_scale)
    figure.supxlabel(f"{DELFT_WINDOW[2]} m of Delft. {CREDIT}", fontsize="medium")
    return figure


def draw_gaps(tile: Path) -> Figure:
    ground = scarp.dask.read_las(tile, classes=[2]).compute()
    nodes, heights = ground[["x", "y"]].to_numpy(), ground["z"].to_numpy()
    pixels = nodes.min(axis=0) + GROUND_WINDOW[:2] + GROUND_WINDOW[2] * lattice(PIXELS)
    nearest = heights[cKDTree(nodes).query(pixels)[1]].reshape(PIXELS, PIXELS)
    grids = grids_of(nodes, heights, pixels)
    panels = {"nearest neighbour": nearest, "weno": grids["weno"], "sharp": grids["sharp"]}
    figure = Figure(figsize=(13, 4.5), layout="constrained")
    stretched = 5 * float(np.ptp(nearest)) * PIXELS / GROUND_WINDOW[2]
    show_side_by_side(figure.subplots(1, 3), panels, "height (m)", relief=stretched)
    caption = f"{GROUND_WINDOW[2]} m of Delft's ground, with its relief five times as high."
    figure.supxlabel(f"{caption} {CREDIT}", fontsize="medium")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to write the pictures")
    folder = parser.parse_args().folder
    save(draw_jump(), folder / "jump.png")
    data = os.environ.get("SCARP_DATA")
    drawings = (
        ("delft.png", "delft-lidar.csv", draw_delft),
        ("gaps.png", "delft-lidar.laz", draw_gaps),
    )
    for picture, name, draw in drawings:
        if data and (source := Path(data) / name).is_file():
            save(draw(source), folder / picture)
        else:
            print(f"skipped {picture}: SCARP_DATA does not name a folder with {name}")


if __name__ == "__main__":
    main()
