"""Plain signals whose answers are known."""

import numpy as np

from wakebelt.samples import Samples


def coils(seconds, per_minute=15, seed=0):
    """Four coils at 40 Hz, the last of them inverted."""
    t, noise = np.arange(40 * seconds) / 40, np.random.default_rng(seed)
    chest = np.sin(2 * np.pi * per_minute / 60 * t)
    gains = {"coil_1": 900, "coil_2": 700, "coil_3": 400, "coil_4": -500}
    return Samples(
        t, {name: np.round(3.8e6 + g * chest + noise.normal(0, 30, len(t))) for name, g in gains.items()}
    )


def write_csv(path, samples, origin=0.0):
    table = np.column_stack([samples.t + origin, *samples.signals.values()])
    np.savetxt(path, table, "%.14g", ",", header=",".join(["t", *samples.signals]), comments="")
    return path
