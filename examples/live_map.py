"""A map of each frame of noisy sensors, with its error, as a cold front crosses them."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import scarp

random = np.random.default_rng(1)
sensors = random.uniform(0, 100, (1200, 2))
sensors = sensors[np.hypot(*(sensors - [75, 30]).T) > 14]  # none stands in the lake


def temperature(x: Any, y: Any, hour: int) -> Any:
    return 20 - 0.04 * y - 6 * (x + 8 * np.sin(y / 15) < 10 * hour)


frames = scarp.Resampler(sensors, bounds=(0, 0, 100, 100), size=200, smooth="auto")
for hour in range(5):
    readings = temperature(sensors[:, 0], sensors[:, 1], hour) + random.normal(0, 0.3, len(sensors))
    readings[:3] += 15  # three are broken
    readings[random.random(len(sensors)) < 0.05] = np.nan  # and some miss each report
    value, error = frames(readings, with_="error")
    wild = frames.outlier > 5
    print(f"hour {hour}: noise {frames.noise:.2f} °C, wild sensors {np.flatnonzero(wild)}")

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.4), layout="constrained")
figure.colorbar(left.imshow(value, extent=(0, 100, 0, 100)), label="°C")
left.plot(*sensors[wild].T, "rx")
left.set(title="temperature, and the sensors that were discounted")
figure.colorbar(right.imshow(error, extent=(0, 100, 0, 100), cmap="magma", norm="log"), label="°C")
right.plot(*sensors.T, "w.", markersize=1)
right.set(title="standard error")
figure.savefig("live_map.png", dpi=80)
