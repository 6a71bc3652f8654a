"""Awkward sets of points for the tiled tests, on or near the unit square."""

import numpy as np
import pandas as pd


def uniform(rng, count):
    return rng.random((count, 2))


def clusters(rng, count):
    centres = np.array([[0.1, 0.1], [0.2, 0.85], [0.8, 0.5], [0.5, 0.5]])
    widths = np.array([0.03, 0.01, 0.06, 0.0005])
    which = rng.integers(4, size=count)
    points = centres[which] + widths[which, None] * rng.normal(size=(count, 2))
    points[:5] = uniform(rng, 5)
    return points


def lines(rng, count):
    return np.c_[rng.random(count), rng.integers(4, size=count) / 3.3]


def lattice(rng, count):
    """Full of ties, with most positions repeated."""
    side = int((count / 4) ** 0.5)
    return rng.integers(side, size=(count, 2)) / side


def strays(rng, count):
    return np.r_[uniform(rng, count - 3), [[1e6, 1e6], [-3, 0.5], [0.5, 1e30]]]


def ring(rng, count):
    angle = rng.random(count) * 2 * np.pi
    return 0.5 + 0.45 * np.c_[np.cos(angle), np.sin(angle)]


def hole(rng, count):
    points = uniform(rng, 2 * count)
    return points[np.hypot(*(points - (0.55, 0.45)).T) > 0.33][:count]


def tracks(rng, count):
    """Lines that cross, so that no stretch closes their gaps."""
    starts, ends = rng.random((2, 6, 2))[:, rng.integers(6, size=count)]
    return starts + rng.random((count, 1)) * (ends - starts)


def pile(rng, count):
    """Half the rows at one position."""
    return np.r_[uniform(rng, count // 2), np.full((count - count // 2, 2), 0.5)]


LAYOUTS = [uniform, clusters, lines, lattice, strays, ring, pile]


def table(layout, count, seed=0):
    """Noisy values with a jump, so that a missing neighbour shows."""
    rng = np.random.default_rng(seed)
    x, y = layout(rng, count).T
    z = np.sin(5 * x) * np.cos(3 * y) + (x + 0.3 * y > 0.55) + 0.02 * rng.normal(size=count)
    return pd.DataFrame({"x": x, "y": y, "z": z})
