"""Prints the table of docs/outputs.md: how well the error estimate covers and ranks true errors.

The cases with real data need SCARP_DATA.
"""

import argparse
from collections.abc import Callable

import numpy as np
import scarp
from accuracy import CASES, QUERIES, Trial, fractal_terrain, sampled, scattered
from numpy.typing import NDArray
from scipy import stats
from surfaces import Array, franke

Mask = NDArray[np.bool_]


def terrain_where(is_given: Callable[[Array, Array], Mask], share: float = 1) -> Trial:
    """Gives a share of the cells that are marked, and withholds the unmarked."""
    rows = np.random.default_rng(15).permutation(fractal_terrain())
    marked = is_given(rows[:, 0], rows[:, 1])
    return Trial(rows[marked][: round(share * marked.sum())], rows[~marked][:QUERIES])


def is_on_a_ring(x: Array, y: Array) -> Mask:
    return np.hypot(x - 128, y - 128) % 14 < 1


def is_beside_holes(x: Array, y: Array) -> Mask:
    return np.hypot(x % 64 - 32, y % 64 - 32) > 16


def is_central(x: Array, y: Array) -> Mask:
    return np.maximum(abs(x - 128), abs(y - 128)) < 80


ALL: dict[str, Callable[[], Trial]] = {
    **{name: make for group in CASES.values() for name, make in group.items()},
    "Franke, 100 random nodes": lambda: sampled(franke, scattered(100)),
    "terrain, between lines": lambda: terrain_where(lambda x, y: np.round(x + y / 5) % 16 == 0),
    "terrain, between rings": lambda: terrain_where(is_on_a_ring),
    "terrain, in holes": lambda: terrain_where(is_beside_holes, 0.2),
    "terrain, beyond the data": lambda: terrain_where(is_central, 0.2),
}


def judge(trial: Trial, smooth: str | None) -> str:
    field = scarp.Interpolator(trial.given[:, :-1], trial.given[:, -1], smooth=smooth)
    places = trial.withheld[:, :-1]
    true, estimate = abs(field(places) - trial.withheld[:, -1]), field.error(places)
    return f"{np.mean(true <= 1.96 * estimate):.0%} | {stats.spearmanr(estimate, true)[0]:.2f}"


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print("| case | within 1.96 errors | rank correlation |\n|---|---|---|")
    for name, make in ALL.items():
        try:
            trial = make()
        except FileNotFoundError as missing:
            print(f"| {name} | skipped: {missing} |")
            continue
        print(f"| {name} | {judge(trial, None)} |", flush=True)
        if "noise" in name:
            print(f"| the same, smoothed | {judge(trial, 'auto')} |", flush=True)


if __name__ == "__main__":
    main()
