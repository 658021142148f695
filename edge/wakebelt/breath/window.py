"""The last minute of every channel, in the forms that quality, fusion and stillness need."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from wakebelt.breath.channel import RATE_HZ
from wakebelt.samples import Floats, Mask

TINY = 1e-30


@dataclass(frozen=True, slots=True, eq=False)
class Window:
    """One row per channel, oldest sample first."""

    level: Floats
    wave: Floats
    valid: Mask
    end: float

    @property
    def start(self) -> float:
        return self.end - self.wave.shape[1] / RATE_HZ


def smooth(x: Floats, seconds: float) -> Floats:
    """A centred moving average along the last axis."""
    return np.asarray(uniform_filter1d(x, round(seconds * RATE_HZ) | 1))


def middle(x: Floats) -> Floats:
    """Each row's median, as a column, at a fraction of `np.median`'s cost."""
    half = x.shape[-1] // 2
    return np.partition(x, half)[..., half : half + 1]
