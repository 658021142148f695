"""Decides which of a wave's cycles are breaths, and whether anyone is breathing on the belt at all."""

import math
from dataclasses import dataclass

import numpy as np

from wakebelt.breath.channel import RATE_HZ
from wakebelt.breath.detect import Indices, Trace
from wakebelt.breath.fusion import Fused
from wakebelt.breath.quality import MIN_BREATHS, template_correlation
from wakebelt.breath.reading import Breath
from wakebelt.breath.stillness import Stillness
from wakebelt.breath.window import Window
from wakebelt.reports import Measure
from wakebelt.samples import Floats, Mask

SOURCE = "belt"
RATE_RANGE = (5.0, 45.0)
RANGE_SLACK = 0.5  # so that breathing at either end of the range does not flicker out of it
RATE_WINDOW_S = 58.0  # of wave, which trails the present by the filters' delay
MIN_COVERED_S = 25.0

MIN_CLARITY = 0.2  # twice that of white noise
FULL_DEPTH = 0.35  # of the usual; a shallower cycle is a breath only if it is also clear
MIN_DEPTH, SHALLOW_CLARITY = 0.08, 0.6
MIN_VALID = 0.9
MIN_CALM = 0.25
MAX_LENGTH = 3.0  # times the mean (Khodadad 2018)

# Filtered drift has cycles too, but their slopes are unalike: they correlate by about 0.3, and by 0.6 at most.
CHANCE_LIKENESS = 0.4
PROOF, REMINDER = 0.7, 0.35  # likeness above chance, times the root of the number of breaths
PROOF_CLARITY = 0.45
PROOF_LASTS_S = 120.0  # talking can spoil the likeness for this long
LOST_S = 30.0
PAUSE_S, PAUSE_BREATHS = 14.0, 2.5  # no breath for the longer of these, and the rate no longer holds


@dataclass(frozen=True, slots=True)
class Finding:
    rate: Measure
    breaths: tuple[Breath, ...] = ()
    still_since: float | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Cycles:
    """From each turning point to the next but one, so every other cycle runs from peak to peak."""

    points: Indices
    start: Floats
    end: Floats
    clarity: Floats
    real: Mask
    trusted: Mask


class Tracker:
    def __init__(self) -> None:
        self._stillness = Stillness()
        self._proved_at = self._lost_at = self._breathed_at = self._reported_to = -math.inf

    def update(self, window: Window, fused: Fused, trace: Trace, points: Indices) -> Finding:
        cycles = self._judge(window, fused, trace, points)
        likeness = self._weigh_proof(window, trace, cycles)
        worn = window.end - self._proved_at < PROOF_LASTS_S
        breaths = self._new_breaths(cycles) if worn else ()
        if any(breath.trusted for breath in breaths):
            self._stillness.remember(window, fused.weights)
        rate = _rate(cycles, window.end, likeness) if worn else Measure.unknown("no_breaths")
        if not worn and self._breathed_at > self._lost_at:  # cycles from a belt not known to be worn
            self._stillness.disturb(self._breathed_at)
        still = self._stillness.is_still(window, self._breathed_at)
        return Finding(rate, breaths, self._breathed_at if still else None)

    def note_gap(self, at: float) -> None:
        """No channel spoke, so the belt may have come off unseen."""
        self._stillness.disturb(at)

    def _judge(self, window: Window, fused: Fused, trace: Trace, points: Indices) -> Cycles:
        shares = np.abs(fused.weights) / np.abs(fused.weights).sum()
        rows = [trace.clarity, self._stillness.depth(window), shares @ window.valid > 0, shares @ window.calm]
        sums = np.array(rows).cumsum(axis=1)
        length = points[2:] - points[:-2]
        clarity, depth, valid, calmness = (sums[:, points[2:]] - sums[:, points[:-2]]) / length
        deep = (depth > FULL_DEPTH) | ((depth > MIN_DEPTH) & (clarity > SHALLOW_CLARITY))
        real = deep & (clarity > MIN_CLARITY) & (valid > MIN_VALID)
        real &= length * len(length) <= MAX_LENGTH * length.sum()
        t = window.start + (points + 0.5) / RATE_HZ
        return Cycles(points, t[:-2], t[2:], clarity, real, real & (calmness > MIN_CALM))

    def _weigh_proof(self, window: Window, trace: Trace, cycles: Cycles) -> float:
        """A run of clear, like breaths proves that the belt is worn. Returns their likeness."""
        if cycles.real.any():
            self._breathed_at = max(self._breathed_at, float(cycles.end[cycles.real][-1]))
        if window.end - self._breathed_at > LOST_S and self._lost_at < self._breathed_at:
            self._proved_at, self._lost_at = -math.inf, self._breathed_at
        fresh = (cycles.trusted & (cycles.start >= self._lost_at))[::2]
        if fresh.sum() < MIN_BREATHS:
            return 0.0
        troughs = cycles.points[::2]
        slope = np.diff(trace.wave) / np.sqrt(trace.power[1:])
        likeness = template_correlation(slope, troughs[:-1][fresh], troughs[1:][fresh])
        needed = REMINDER if window.end - self._proved_at < PROOF_LASTS_S else PROOF
        clear = cycles.clarity[::2][fresh].mean() > PROOF_CLARITY
        if clear and (likeness - CHANCE_LIKENESS) * math.sqrt(fresh.sum()) > needed:
            self._proved_at = window.end
        return likeness

    def _new_breaths(self, cycles: Cycles) -> tuple[Breath, ...]:
        """Each analysis sees a breath a little differently, so one is new if its peak is."""
        breaths = []
        peaks = cycles.start[:1] + (cycles.points[1:-1] - cycles.points[:1]) / RATE_HZ
        for i in (2 * np.flatnonzero((cycles.real & (peaks > self._reported_to))[::2])).tolist():
            start, peak, end = max(float(cycles.start[i]), self._reported_to), peaks[i], float(cycles.end[i])
            inhale = float(peak - start) / (end - start)
            breaths.append(Breath(round(start, 2), round(end - start, 2), inhale, bool(cycles.trusted[i])))
            self._reported_to = end
        return tuple(breaths)


def _rate(cycles: Cycles, end: float, likeness: float) -> Measure:
    used = cycles.real & (cycles.start > end - RATE_WINDOW_S)
    durations = (cycles.end - cycles.start)[used]
    covered_s = float(durations.sum()) / 2  # cycles overlap by half
    if covered_s < MIN_COVERED_S:
        return Measure.unknown("few_breaths")
    period = float(durations.mean())
    if end - cycles.end[used][-1] > max(PAUSE_S, PAUSE_BREATHS * period):
        return Measure.unknown("no_breaths")
    if not RATE_RANGE[0] - RANGE_SLACK <= 60 / period <= RATE_RANGE[1] + RANGE_SLACK:
        return Measure.unknown("out_of_range")
    trusted = float(cycles.trusted[used].mean())
    quality = math.sqrt(likeness * float(cycles.clarity[used].mean())) * trusted
    return Measure.known(min(max(60 / period, RATE_RANGE[0]), RATE_RANGE[1]), quality, SOURCE)
