"""The beats in one window, each timed at the steepest point of its upstroke."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from wakebelt.pulse.window import BAND_HZ, LENGTH, RATE_HZ, Window
from wakebelt.samples import Floats, Mask

# The high-pass steepens the fall after each beat. This much of the wave, added to its slope, undoes that.
DROOP = 2 * 2**0.5 * 2 * np.pi * BAND_HZ[0] / RATE_HZ
MIN_SPACING_S = 0.25
MIN_HEIGHT = 0.45  # of the steepest slope nearby, which a dicrotic wave seldom reaches
NEARBY = round(1.6 * RATE_HZ)  # holds a beat even at 40 a minute
SHAPE = np.arange(-8, 11)  # the samples around an upstroke that are compared between beats
MIN_LIKENESS = 0.8
MIN_BEATS = 4
# Against the median interval. An early beat and its pause fit; a missed beat does not.
SHORTEST, LONGEST = 0.55, 1.6
TINY = 1e-300


@dataclass(frozen=True, slots=True, eq=False)
class Beats:
    """`t`, `height` and `likeness` have an entry for each beat; `intervals` and `whole` for each pair."""

    t: Floats
    height: Floats
    likeness: Floats
    """The correlation of each upstroke with the window's average one."""
    intervals: Floats
    whole: Mask
    """Both ends look like beats, and neither a gap nor a missed beat lies between."""
    rate: float
    """Per minute, over the whole intervals."""
    coverage: float
    """The share of the time from the first beat to the last that whole intervals fill."""
    seconds: float
    """The sum of the whole intervals."""
    variation: float
    """Their standard deviation over their mean."""


def median(x: Floats) -> float:
    """The upper median, at a tenth of numpy's cost on a dozen values."""
    return float(sorted(x.tolist())[len(x) // 2])


def upstrokes(window: Window) -> tuple[Floats, float]:
    """The wave's slope, and its skew: a pulse rises faster than it falls, so this is negative if inverted."""
    slope = np.zeros(LENGTH)
    slope[1:-1] = window.wave[2:] - window.wave[:-2] + DROOP * window.wave[1:-1]
    # Each stretch is scaled by its own size, so that one jolt cannot outvote the beats.
    level = slope / (maximum_filter1d(np.abs(slope), NEARBY) + TINY)
    squares = level * level
    return slope, float(squares @ level / LENGTH / ((squares.sum() / LENGTH) ** 1.5 + TINY))


def find_beats(window: Window, slope: Floats, spacing_s: float = MIN_SPACING_S) -> Beats | None:
    """The upstrokes in `slope` that are at least `spacing_s` apart, or None if they make no pulse."""
    steepest = slope == maximum_filter1d(slope, 2 * int(spacing_s * RATE_HZ) + 1)
    at = (steepest & (slope > MIN_HEIGHT * maximum_filter1d(slope, NEARBY))).nonzero()[0]
    at = at[(at >= -SHAPE[0]) & (at < LENGTH - 1 - SHAPE[-1]) & (slope[at] > 0)]
    if len(at) < MIN_BEATS:
        return None
    before, height, after = slope[at - 1], slope[at], slope[at + 1]
    t = window.time(at + vertex(before, height, after))
    likeness = _likeness(slope[at[:, None] + SHAPE])

    intervals = t[1:] - t[:-1]
    typical = median(intervals)
    missing = (~window.valid).cumsum()
    whole = (
        (np.minimum(likeness[1:], likeness[:-1]) > MIN_LIKENESS)
        & (missing[at[1:] + SHAPE[-1]] == missing[at[:-1] + SHAPE[0]])
        & (intervals > SHORTEST * typical)
        & (intervals < LONGEST * typical)
    )
    counted = intervals[whole]
    if len(counted) < MIN_BEATS - 1:
        return None
    seconds = float(counted.sum())
    mean = seconds / len(counted)
    variation = max(float(counted @ counted) / (seconds * mean) - 1, 0) ** 0.5
    return Beats(
        t, height, likeness, intervals, whole, 60 / mean, seconds / (t[-1] - t[0]), seconds, variation
    )


def vertex(before: Floats, top: Floats, after: Floats) -> Floats:
    """How far from the highest of three even samples the parabola through them peaks."""
    return 0.5 * (after - before) / (2 * top - before - after + TINY)


def _likeness(shapes: Floats) -> Floats:
    shapes = shapes / np.sqrt((shapes * shapes).sum(axis=1))[:, None]
    template = shapes.sum(axis=0)
    return np.asarray(shapes @ template / (template @ template) ** 0.5)
