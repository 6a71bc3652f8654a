"""Turns ocean casts into a section, and finds the thermocline where it cools fastest with depth."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import scarp


def true_thermocline(distance: Any) -> Any:
    return 60 + 0.2 * distance + 15 * np.sin(distance / 60)


# Made-up casts, about 20 km apart, with a reading every 2 m.
stations = np.linspace(0, 400, 21) + np.random.default_rng(1).uniform(-4, 4, 21)
distance, depth = (each.ravel() for each in np.meshgrid(stations, np.arange(0, 251, 2.0)))
temperature = 17 - 0.01 * depth - 6 * np.tanh((depth - true_thermocline(distance)) / 12)

# Kilometres and metres are unlike units, so the axes' scales are found from the values.
field = scarp.Interpolator((distance, depth), temperature, scale="auto")
section, gradient = field.grid(bounds=(0, 0, 400, 250), res=(2, 1), with_="gradient")
x, y = section.coords["x"], section.coords["y"]
thermocline = y[gradient[..., 1].argmin(axis=0)]

figure, axes = plt.subplots(figsize=(11, 4), layout="constrained")
figure.colorbar(axes.pcolormesh(x, y, section, cmap="RdYlBu_r"), label="°C")
axes.vlines(stations, 0, 250, "k", linewidth=0.3, label="casts")
axes.plot(x, thermocline, "k", label="thermocline")
axes.set(xlabel="distance (km)", ylabel="depth (m)", xlim=(0, 400), ylim=(250, 0))
axes.legend(loc="lower left")
figure.savefig("ocean_section.png", dpi=80)
