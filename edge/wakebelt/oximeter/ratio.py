"""The period and the ratio of ratios of a window of red and infrared, and SpO2 from the ratio."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wakebelt.oximeter.chain import WAVE_RATE
from wakebelt.samples import Floats

SHORTEST_BEAT = round(WAVE_RATE * 60 / 200)  # in samples, with a margin round 40 to 180 a minute
LONGEST_BEAT = round(WAVE_RATE * 60 / 36)
MIN_WINDOW = 2 * WAVE_RATE
MIN_AGREEMENT = 0.8  # below this correlation of red with infrared, noise swells the smaller of the two
CHANCE_REPEAT = 1.6  # over the root of the window's seconds: a likeness that random motion seldom reaches
NEARLY_BEST = 0.8  # a pulse repeats after two beats as well as after one, so prefer the shorter lag


@dataclass(frozen=True, slots=True)
class Pulsation:
    ratio: float
    per_minute: float
    quality: float


def find_pulsation(window: Floats) -> Pulsation | None:
    """What repeats in both rows of `window` (AC over DC), or None if that could be noise."""
    centred = window - window.mean(axis=1, keepdims=True)
    red, infrared = centred / np.sqrt((centred * centred).sum(axis=1, keepdims=True))
    agreement = float(red @ infrared)
    if agreement < MIN_AGREEMENT:
        return None
    period, likeness = _period(red + infrared)
    if likeness < min(CHANCE_REPEAT / math.sqrt(len(red) / WAVE_RATE), 0.9):
        return None
    # Any span of one period holds a peak and a trough. The median ignores a disturbed beat.
    swings = np.ptp(window[:, len(red) % period :].reshape(2, -1, period), axis=2)
    if not swings.all():
        return None
    ratio = float(np.median(swings[0] / swings[1]))
    return Pulsation(ratio, _per_minute(red + infrared, period), agreement * likeness)


def _period(wave: Floats) -> tuple[int, float]:
    """The lag, in samples, after which `wave` repeats, and how well (the normalised square difference)."""
    longest = min(LONGEST_BEAT, len(wave) // 2)
    products = np.correlate(np.concatenate((wave, np.zeros(longest))), wave)
    energy = np.concatenate(([0.0], (wave * wave).cumsum()))
    likeness = 2 * products / (energy[::-1][: longest + 1] + energy[-1] - energy[: longest + 1])
    inner = likeness[1:-1]
    peaks = np.flatnonzero((inner > likeness[:-2]) & (inner >= likeness[2:]) & (inner > 0)) + 1
    if not len(peaks):
        return longest, 0.0
    lag = int(peaks[(likeness[peaks] >= NEARLY_BEST * likeness[peaks].max()).argmax()])
    return lag, float(likeness[lag]) if lag >= SHORTEST_BEAT else 0.0  # faster is hum or vibration


def _per_minute(wave: Floats, period: int) -> float:
    """The rate, finer than a whole `period`: from the phase it gains between the window's two ends."""
    length = max(len(wave) // 2 // period, 2) * period
    shift = len(wave) - length
    if shift < period:
        return 60 * WAVE_RATE / period
    turned = wave * np.exp(-2j * np.pi / period * np.arange(len(wave)))
    taper = np.hanning(length)
    gained = float(np.angle(turned[shift:] @ taper * np.conj(turned[:length] @ taper)))
    return 60 * WAVE_RATE * (1 / period + gained / (2 * np.pi * shift))


def saturation(ratio: float, curve: Sequence[tuple[float, float]]) -> float | None:
    """SpO2 in percent: level ahead of the curve's first point, and unknown past its last."""
    ratios, percents = zip(*curve, strict=True)
    return None if ratio > ratios[-1] else float(np.interp(ratio, ratios, percents))
