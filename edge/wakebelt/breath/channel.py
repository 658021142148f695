"""Cleaning of one coil or band: wild samples out, onto an even grid, and through the band-pass."""

import math

import numpy as np
from scipy.signal import butter

from wakebelt.dsp.arithmetic import Arithmetic
from wakebelt.samples import Floats

RATE_HZ = 10  # over ten samples in the fastest breath
BAND_HZ = (0.05, 0.8)  # Bellemin 2024
MAX_GAP_S = 1.0  # a longer gap could hide half a breath
STUCK_S = 8.0  # a live sensor always has some noise, even on a held breath
LARGEST_SAMPLE = 1e30  # beyond any sensor; the squares of larger ones could overflow

_BAND_PASS = butter(2, BAND_HZ, "bandpass", fs=RATE_HZ, output="sos")
_MEDIAN_MIN_HZ = 8  # at lower rates, five samples span most of a fast breath
_HEADROOM = 2.0**10  # of the range over the signal: of 27 bits, that leaves 17 for the signal itself
_SMALLEST_SHARE = 2.0**-20  # of the range: 7 bits


class Despiker:
    """A running median of five, which removes one or two wild samples in a row."""

    def __init__(self) -> None:
        self._t, self._x = np.empty(0), np.empty(0)

    def __call__(self, t: Floats, x: Floats) -> tuple[Floats, Floats]:
        t, x = np.concatenate((self._t, t)), np.concatenate((self._x, x))
        self._t, self._x = t[-4:], x[-4:]
        if len(t) < 5 or min(t[4] - t[0], t[-1] - t[-5]) > 4 / _MEDIAN_MIN_HZ:
            return t[2:-2], x[2:-2]
        # Of two pairs, the lowest and the highest cannot be the median. That leaves three.
        low, high = np.minimum(x[1:], x[:-1]), np.maximum(x[1:], x[:-1])
        a, b = np.maximum(low[:-3], low[3:]), np.minimum(high[:-3], high[3:])
        return t[2:-2], np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), x[2:-2]))


class Channel:
    def __init__(self, arithmetic: Arithmetic, start: float) -> None:
        self._arithmetic = arithmetic
        self._despike = Despiker()
        self._changed_at = self._resolved_at = -math.inf
        self._restart(start, origin=0.0, full_scale=1.0)

    def clean(self, t: Floats, x: Floats, until: float) -> Floats:
        """Three rows for the new cells that end by `until`: level, band-passed wave, and 1 where valid."""
        sane = np.abs(x) < LARGEST_SAMPLE
        t, x = self._despike(t[sane], x[sane])
        if len(x):
            self._follow(t, x)
        arithmetic, scale = self._arithmetic, self._full_scale
        level, valid = self._resample(t, arithmetic.encode(x - self._origin, scale), until)
        wave = arithmetic.decode(self._band_pass(level), scale)
        alive = until - self._changed_at < STUCK_S
        return np.array([arithmetic.decode(level, scale) + self._origin, wave, valid & alive])

    def _follow(self, t: Floats, x: Floats) -> None:
        """Units are arbitrary, so the range follows the signal, and alike in either arithmetic."""
        low, high, now = float(x.min()), float(x.max()), float(t[-1])
        if low == high:
            return
        self._changed_at = now
        clips = max(high - self._origin, self._origin - low) > self._full_scale
        # Also true at first, and after a long gap, across which the level may have moved.
        too_coarse = now - self._resolved_at > STUCK_S
        if clips or too_coarse:
            self._restart(self._resample.next_cell / RATE_HZ, float(np.median(x)), (high - low) * _HEADROOM)
        if high - low > self._full_scale * _SMALLEST_SHARE:
            self._resolved_at = now

    def _restart(self, start: float, origin: float, full_scale: float) -> None:
        self._origin, self._full_scale = origin, full_scale
        self._resample = self._arithmetic.resampler(RATE_HZ, MAX_GAP_S, start)
        self._band_pass = self._arithmetic.biquads(_BAND_PASS)
