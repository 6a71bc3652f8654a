"""Prints the tables of docs/smoothing.md: what smooth="auto" does to noisy and to clean data.

The cases with real data need SCARP_DATA.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scarp
from accuracy import (
    BALL,
    CASES,
    DISC,
    Trial,
    answers_of_scipy,
    fractal_terrain,
    read,
    sampled,
    scattered,
    thinned,
)
from surfaces import Array, franke, halton, lattice

WILD_SCORE = 5


@dataclass
class Noisy:
    clean: Callable[[], Trial]
    noise: float
    spikes: float = 0  # the share of readings that are 8 to 40 deviations off


NOISY = {
    "Franke, 4,000 nodes": Noisy(lambda: sampled(franke, scattered(4000)), 0.03),
    "the same, with spikes": Noisy(lambda: sampled(franke, scattered(4000)), 0.01, 0.02),
    "Franke, 300 nodes": Noisy(lambda: sampled(franke, scattered(300)), 0.03),
    "raised disc, 65 × 65 grid": Noisy(lambda: sampled(DISC, lattice(65)), 0.1),
    "raised ball in 3-D, spikes": Noisy(lambda: sampled(BALL, halton(20_000, 3)), 0.03, 0.01),
    "fractal terrain": Noisy(lambda: thinned(fractal_terrain(), 0.1), 40),
    "cones disparity, spikes": Noisy(lambda: thinned(read("cones-disparity.npz"), 0.1), 0.5, 0.01),
    "Euler shocks": Noisy(lambda: thinned(read("euler-shocks.npz"), 0.2), 0.02),
    "Delft lidar": Noisy(lambda: thinned(read("delft-lidar.csv"), 0.25), 0.3),
}


def errors_of(answer: Array, trial: Trial) -> Array:
    error = np.abs(answer - trial.withheld[:, -1])
    return np.array([error.mean(), np.sqrt(np.mean(error**2))])


def in_brackets(ratios: Array, digits: int = 2) -> str:
    return f"{ratios[0]:.{digits}f} ({ratios[1]:.{digits}f})"


def noisy_row(case: Noisy) -> list[str]:
    trial, random = case.clean(), np.random.default_rng(14)
    centre, rows = trial.given[:, :-1].mean(axis=0), len(trial.given)
    nodes, places = trial.given[:, :-1] - centre, trial.withheld[:, :-1] - centre
    is_wild = random.random(rows) < case.spikes
    spikes = random.choice([-1, 1], rows) * random.uniform(8, 40, rows)
    values = trial.given[:, -1] + case.noise * np.where(is_wild, spikes, random.normal(size=rows))

    field = scarp.Interpolator(nodes, values, smooth="auto")
    ours = errors_of(field(places), trial)
    plain = errors_of(scarp.Interpolator(nodes, values)(places), trial)
    peers = [errors_of(found, trial) for found in answers_of_scipy(nodes, values, places).values()]
    flagged = np.asarray(field.outlier)[is_wild] > WILD_SCORE
    return [
        f"{case.noise:g}",
        f"{field.noise:.3g}",
        in_brackets(ours / plain),
        in_brackets(ours / np.min(peers, axis=0)),
        f"{flagged.sum()} of {len(flagged)}" if case.spikes else "",
    ]


def clean_ratios(trial: Trial) -> Array:
    nodes, values, places = trial.given[:, :-1], trial.given[:, -1], trial.withheld[:, :-1]
    ours = errors_of(scarp.Interpolator(nodes, values, smooth="auto")(places), trial)
    return ours / errors_of(scarp.Interpolator(nodes, values)(places), trial)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print("| case | noise | found | over `sharp` without | over SciPy's best | spikes flagged |")
    print("|---" * 6 + "|")
    for name, case in NOISY.items():
        try:
            print(f"| {name} | {' | '.join(noisy_row(case))} |", flush=True)
        except FileNotFoundError as missing:
            print(f"| {name} | skipped: {missing} |")
    print("\n| case with no noise added | over `sharp` without |\n|---|---|")
    for name, make in (item for group in CASES.values() for item in group.items()):
        try:
            if "noise" not in name:
                print(f"| {name} | {in_brackets(clean_ratios(make()), 3)} |", flush=True)
        except FileNotFoundError as missing:
            print(f"| {name} | skipped: {missing} |")


if __name__ == "__main__":
    main()
