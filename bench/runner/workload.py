"""The timing programs' job, for the peers to do too."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .timing import Figures, require

Reals = NDArray[np.float64]


def cell_centres(shape: tuple[int, ...]) -> Reals:
    """Of a north-up grid over the unit cube, a row each."""
    centres = [(np.arange(size) + 0.5) / size for size in shape]
    centres[-2] = centres[-2][::-1]
    axes = np.meshgrid(*centres, indexing="ij")[::-1]
    return np.stack(axes, axis=-1).reshape(-1, len(axes))


@dataclass(frozen=True)
class Workload:
    points: Reals
    values: NDArray[np.float32]
    truth: Reals  # the sampled function on the grid over the unit cube, north-up

    def queries(self) -> Reals:
        return cell_centres(self.truth.shape)

    def judge(self, answers: NDArray[Any]) -> Figures:
        """Refuses a grid with many holes, or with more error than a blurred unit jump explains."""
        misses = np.abs(answers.reshape(self.truth.shape) - self.truth)
        holes, error = np.isnan(misses).mean(), float(np.nanmean(misses))
        spacing = len(self.points) ** (-1 / self.truth.ndim)
        require(holes <= 4 * spacing, f"wrong result: {holes:.1%} of the grid has no answer")
        require(error <= 2 * spacing, f"wrong result: the mean error is {error:.3g}")
        return {"error": error}
