"""Breaths in a wave, after Khodadad et al. 2018."""

import numpy as np
from numpy.typing import NDArray

from wakebelt.samples import Floats

Indices = NDArray[np.intp]

MIN_SWING = 0.3


def turning_points(wave: Floats, min_swing: float) -> Indices:
    """Troughs and peaks by turns, from a trough on. Each is left by a swing of at least `min_swing`."""
    rising = wave[1:] > wave[:-1]
    candidates = [*(np.flatnonzero(rising[1:] != rising[:-1]) + 1).tolist(), len(wave) - 1]
    points: list[int] = []
    sign, best, extreme = 1.0, 0, float(wave[0])
    for index, value in zip(candidates, wave[candidates].tolist(), strict=True):
        if sign * (value - extreme) > 0:
            best, extreme = index, value
        elif sign * (extreme - value) > min_swing:
            points.append(best)
            sign, best, extreme = -sign, index, value
    return np.array(points[1:], np.intp)
