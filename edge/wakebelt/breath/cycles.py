"""Which of a wave's cycles are breaths, and their rate."""

import math
from dataclasses import dataclass

import numpy as np

from wakebelt.breath.channel import RATE_HZ
from wakebelt.breath.detect import Indices, Trace
from wakebelt.breath.window import Window, cells
from wakebelt.reports import Measure
from wakebelt.samples import Floats, Mask

SOURCE = "belt"
RATE_RANGE = (5.0, 45.0)
RANGE_SLACK = 0.5  # so that breathing at either end of the range does not flicker out of it
RATE_WINDOW_S = 58.0  # of wave, which trails the present by the filters' delay
MIN_COVERED_S = 25.0
PAUSE_S, PAUSE_BREATHS = 14.0, 2.5  # no breath for the longer of these, and the rate no longer holds
MIN_QUALITY = 0.55  # below it, a rate was about as often wrong as right

MIN_CLARITY = 0.2  # twice that of white noise
FULL_DEPTH = 0.35  # of the usual; a shallower cycle is a breath only if it stands out from the noise
MIN_DEPTH = 0.08
SHALLOW_SWING = 2.0  # times the noise
# Power in the band against that above it. The road's sway reads about 2, and real breathing from 4 to 1,000.
UNSHAKEN = 4.0
MIN_VALID = 0.9
MIN_CALM = 0.5
MAX_DURATION_S = 16.0  # the band-pass itself rings slower than this after a step
MAX_LENGTH = 3.0  # times the mean (Khodadad 2018)


@dataclass(frozen=True, slots=True, eq=False)
class Cycles:
    """From each turning point to the next but one: the even ones join troughs, and the odd ones peaks."""

    points: Indices
    times: Floats
    clarity: Floats
    real: Mask
    """A breath, not noise or a gap."""
    sound: Mask
    """Well formed and timed while the belt was calm, however shallow."""
    shaken: bool
    """Most of them are hardly stronger than the faster shaking of the belt."""

    @property
    def start(self) -> Floats:
        return self.times[:-2]

    @property
    def end(self) -> Floats:
        return self.times[2:]


def judge(window: Window, shares: Floats, trace: Trace, depth: Floats, points: Indices) -> Cycles:
    """`shares` is each channel's part in the trace, and `depth` the trace's size against usual breathing."""
    poise = shares @ np.log(window.power / window.shake)
    valid, calm = shares @ window.valid > 0, shares @ window.calm
    rows = np.array([trace.clarity, depth, trace.noise, valid, calm, poise])
    sums, length = rows.cumsum(axis=1), points[2:] - points[:-2]
    clarity, depth, noise, valid, calm, poise = (sums[:, points[2:]] - sums[:, points[:-2]]) / length
    plausible = (clarity > MIN_CLARITY) & (valid > MIN_VALID) & (length < cells(MAX_DURATION_S))
    plausible &= length * len(length) <= MAX_LENGTH * length.sum()
    swings = np.abs(np.diff(trace.wave[points]))
    stands_out = np.minimum(swings[1:], swings[:-1]) > SHALLOW_SWING * np.sqrt(noise)
    stands_out &= poise > math.log(2 * UNSHAKEN)  # one cycle's reading strays far
    real = plausible & ((depth > FULL_DEPTH) | ((depth > MIN_DEPTH) & stands_out))
    times = window.start + (points + 0.5) / RATE_HZ
    shaken = 2 * np.count_nonzero(poise < math.log(UNSHAKEN)) > len(poise)
    return Cycles(points, times, clarity, real, plausible & (calm > MIN_CALM), bool(shaken))


def rate(cycles: Cycles, now: float, likeness: float) -> Measure:
    """Breaths a minute: the number of real cycles over the time that they took."""
    used = cycles.real & (cycles.start > now - RATE_WINDOW_S)
    durations = (cycles.end - cycles.start)[used]
    if durations.sum() / 2 < MIN_COVERED_S:  # cycles overlap by half
        return Measure.unknown("few_breaths")
    period = float(durations.mean())
    if now - cycles.end[used][-1] > max(PAUSE_S, PAUSE_BREATHS * period):
        return Measure.unknown("no_breaths")
    slowest, fastest = RATE_RANGE
    if not slowest - RANGE_SLACK <= 60 / period <= fastest + RANGE_SLACK:
        return Measure.unknown("out_of_range")
    quality = math.sqrt(likeness * cycles.clarity[used].mean())
    if quality < MIN_QUALITY:
        return Measure.unknown("poor_signal")
    return Measure.known(min(max(60 / period, slowest), fastest), quality * cycles.sound[used].mean(), SOURCE)
