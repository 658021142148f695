"""Cleaning of one coil or band: wild samples out, onto an even grid, and through the band-pass."""

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import butter

from wakebelt.dsp.arithmetic import Arithmetic
from wakebelt.samples import Floats

RATE_HZ = 10  # over ten samples in the fastest breath
BAND_HZ = (0.05, 0.8)  # Bellemin 2024
MAX_GAP_S = 1.0

_BAND_PASS = butter(2, BAND_HZ, "bandpass", fs=RATE_HZ, output="sos")
_MEDIAN_S = 0.3  # outvotes the two-sample dropouts of a 15 Hz belt, yet is a quarter of the fastest breath
_MEDIAN_LENGTH = 5
# The range is set this far above the signal. Of 27 bits, that leaves 17 for the signal itself...
_HEADROOM = 2.0**10
# ...and is set afresh if the signal outgrows it, or shrinks to 7 bits.
_SMALLEST_SHARE = 2.0**-20


class Despiker:
    """A running median, which removes one or two wild samples in a row."""

    def __init__(self) -> None:
        self._t, self._x = np.empty(0), np.empty(0)

    def __call__(self, t: Floats, x: Floats) -> tuple[Floats, Floats]:
        t, x = np.concatenate((self._t, t)), np.concatenate((self._x, x))
        self._t, self._x = t[1 - _MEDIAN_LENGTH :], x[1 - _MEDIAN_LENGTH :]
        if len(t) < _MEDIAN_LENGTH:
            return t[:0], x[:0]
        middle = slice(_MEDIAN_LENGTH // 2, -(_MEDIAN_LENGTH // 2))
        too_slow = t[-1] - t[0] > (len(t) - 1) * _MEDIAN_S / 2
        return t[middle], (x if too_slow else median_filter(x, _MEDIAN_LENGTH))[middle]


class Channel:
    def __init__(self, arithmetic: Arithmetic, start: float) -> None:
        self._arithmetic = arithmetic
        self._despike = Despiker()
        self._restart(start, origin=0.0, full_scale=0.0)

    def clean(self, t: Floats, x: Floats, until: float) -> Floats:
        """Three rows for the new cells that end by `until`: level, band-passed wave, and 1 where valid."""
        t, x = self._despike(t, x)
        if len(x):
            self._keep_in_range(x)
        arithmetic, scale = self._arithmetic, self._full_scale or 1.0
        level, valid = self._resample(t, arithmetic.encode(x - self._origin, scale), until)
        wave = self._band_pass(level)
        return np.array(
            [arithmetic.decode(level, scale) + self._origin, arithmetic.decode(wave, scale), valid]
        )

    def _keep_in_range(self, x: Floats) -> None:
        """Units are arbitrary, so the converter's range follows the signal, in either arithmetic."""
        low, high = float(x.min()), float(x.max())
        clips = max(high - self._origin, self._origin - low) > (self._full_scale or 0.0)
        too_coarse = 0 < high - low < self._full_scale * _SMALLEST_SHARE
        self._coarse_blocks = self._coarse_blocks + 1 if too_coarse else 0
        if clips or self._coarse_blocks > 5:
            self._restart(self._resample.next_cell / RATE_HZ, float(np.median(x)), (high - low) * _HEADROOM)

    def _restart(self, start: float, origin: float, full_scale: float) -> None:
        self._origin, self._full_scale, self._coarse_blocks = origin, full_scale, 0
        self._resample = self._arithmetic.resampler(RATE_HZ, MAX_GAP_S, start)
        self._band_pass = self._arithmetic.biquads(_BAND_PASS)
