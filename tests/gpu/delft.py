"""delft.py POINTS RESOLUTION grids lidar with CUDA, and holds the grid to the other back ends."""

import sys

import numpy as np
import scarp

REFERENCE_CELLS = 1000


def agrees(name: str, got: np.ndarray, expected: np.ndarray, span: float) -> bool:
    """By the tolerance of the library's suites in single precision."""
    gaps = np.abs(got - expected) / span
    within = np.mean(gaps <= 1e-3)
    print(
        f"beside {name}, at {gaps.size:,} cells: {within:.2%} within 1e-3 of the range, "
        f"the mean {gaps.mean():.1e}, the largest {gaps.max():.1e}"
    )
    return bool(within >= 0.999 and gaps.mean() <= 1e-5)


def main() -> int:
    table, resolution = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1), float(sys.argv[2])
    points, heights = table[:, :2], table[:, 2].astype(np.float32)
    grid, on_cpu = (
        scarp.Interpolator(points, heights, backend=backend).grid(res=resolution)
        for backend in ("cuda", "cpu")
    )
    print(f"{len(points):,} points to {grid.shape[1]} × {grid.shape[0]} cells")
    rows, columns = np.random.default_rng(1).integers(grid.shape, size=(REFERENCE_CELLS, 2)).T
    reference = scarp.Interpolator(points, heights, backend="reference")
    expected = reference((grid.coords["x"][columns], grid.coords["y"][rows]))
    grid, span = np.asarray(grid), float(np.ptp(heights))
    verdicts = [
        agrees("the reference", grid[rows, columns], expected, span),
        agrees("the CPU path", grid, np.asarray(on_cpu), span),
    ]
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())
