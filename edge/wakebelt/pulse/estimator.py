"""The one pulse estimator: a window of any pulse wave becomes a rate, a quality and beats.

Beats that are plainly beats are counted, which is right however uneven the rhythm. Otherwise the rate comes
from the tracked spectral peak, and beats are used only if they bear it out.
"""

import math

import numpy as np

from wakebelt.pulse.beats import TINY, Beats, find_beats, median, upstrokes
from wakebelt.pulse.source import MAX_RATE, MIN_RATE, Beat, Estimate
from wakebelt.pulse.spectrum import levelled
from wakebelt.pulse.tracker import Peak, Tracker
from wakebelt.pulse.window import LENGTH, RATE_HZ, Window
from wakebelt.reports import Measure
from wakebelt.samples import Floats

MIN_WAVE_S = 6.5
STALE_S = 3.0
START_CONFIDENCE, KEEP_CONFIDENCE = 0.35, 0.06  # noise seldom reaches the first, and a pulse has lulls
MIN_SHARE = 0.1
SMOOTHING = 0.5  # the weight of the newest second
JUMP = 0.15  # a change of this share is a new rate, and is not smoothed
POLARITY_MEMORY = 0.95

PLAIN_LIKENESS, PLAIN_COVERAGE, PLAIN_S = 0.95, 0.9, 5.5
# Narrow-band noise also makes like waves, but unevenly and with no skew. The more skew, the more is allowed.
EVEN_VARIATION, VARIATION_PER_SKEW = 0.04, 0.2
FAIR_COVERAGE, FAIR_S = 0.7, 4.5
FAMILIAR_S = 5.0
AGREEMENT = 5.0  # per minute, between beats and peak
GUIDED_SPACING = 0.6  # of the tracked period
SLOW_RATE = 50.0  # below this the high-pass weakens a pulse against its own harmonics
REPEATS_BETTER = 0.5
WORST_VARIATION = 0.3
PRECISE_LIKENESS = 0.97  # under this, noise in the timing would pass for variability
SAME_BEAT_S = 0.15


class Estimator:
    def __init__(self, name: str) -> None:
        self._name = name
        self._tracker: Tracker | None = None
        self._skew = 0.0
        self._rate: float | None = None
        self._counted = (-math.inf, 0.0)
        self._last_beat = -math.inf

    def update(self, window: Window, *, counted_only: bool = False, steep: bool = False) -> Estimate:
        """Call once a second. With `counted_only`, no spectral peak will do. For `steep`, see `Tracker`."""
        if not window.valid[-RATE_HZ:].any():
            return self._withhold("no_signal", window)
        if np.count_nonzero(window.valid) < MIN_WAVE_S * RATE_HZ:
            self._tracker = None
            return self._withhold("settling", window)
        self._tracker = self._tracker or Tracker()
        slope, skew = upstrokes(window)
        self._skew = POLARITY_MEMORY * self._skew + skew
        if self._skew < 0:
            slope, skew = -slope, -skew

        beats = find_beats(window, slope)
        if beats and window.end - beats.t[-1] < STALE_S and (_plain(beats, skew) or self._familiar(beats)):
            self._counted = (float(beats.t[-1]), beats.rate)
            self._tracker.anchor(beats.rate)
            return self._publish(window, beats.rate, median(beats.likeness) ** 2, beats)
        if counted_only:
            return self._withhold("no_pulse", window)
        return self._from_peak(window, self._tracker.update(window.wave, steep), slope, beats)

    def _from_peak(self, window: Window, peak: Peak, slope: Floats, beats: Beats | None) -> Estimate:
        needed = START_CONFIDENCE if self._rate is None else KEEP_CONFIDENCE
        if peak.confidence < needed or peak.share < MIN_SHARE:
            return self._withhold("no_pulse", window)
        rate = _fundamental(window.wave, peak.rate)
        if not _bear_out(beats, rate):
            beats = find_beats(window, slope, GUIDED_SPACING * 60 / rate)
        if beats and _bear_out(beats, rate):
            return self._publish(window, beats.rate, peak.share, beats)
        return self._publish(window, rate, peak.share * peak.confidence, None)

    def forget_peak(self) -> None:
        """For when the wave is about to be made another way."""
        self._tracker = None

    def _familiar(self, beats: Beats) -> bool:
        """Fewer beats will do if they go on at the rate that was counted a moment ago."""
        when, rate = self._counted
        return (
            beats.t[0] - when < FAMILIAR_S
            and abs(beats.rate - rate) < JUMP * rate
            and beats.seconds > FAIR_S
            and median(beats.likeness) > PLAIN_LIKENESS
        )

    def _withhold(self, reason: str, window: Window) -> Estimate:
        self._rate = None
        return Estimate.unknown(reason, window)

    def _publish(self, window: Window, rate: float, signal_share: float, beats: Beats | None) -> Estimate:
        if not MIN_RATE <= rate <= MAX_RATE:
            return self._withhold("out_of_range", window)
        evenness = max(1 - beats.variation / WORST_VARIATION, 0) * beats.coverage if beats else 0.0
        # The CHROM system's three parts and weights.
        quality = 0.4 * signal_share + 0.3 * evenness + 0.3 * _autocorrelation(window.wave, rate)
        if self._rate is not None and abs(rate / self._rate - 1) < JUMP:
            rate = self._rate + SMOOTHING * (rate - self._rate)
        self._rate = rate
        new = self._new_beats(window, beats) if beats else []
        return Estimate(Measure.known(rate, max(quality, 0.01), self._name), new, window)

    def _new_beats(self, window: Window, beats: Beats) -> list[Beat]:
        t, new = beats.t.tolist(), []
        precise = median(beats.likeness) > PRECISE_LIKENESS
        for i in beats.whole.nonzero()[0].tolist():
            if t[i] > self._last_beat - SAME_BEAT_S:
                baseline = window.mean(t[i], t[i + 1])
                new.append(Beat(t[i + 1], t[i + 1] - t[i], precise, float(beats.height[i]), baseline))
                self._last_beat = t[i + 1]
        return new


def _plain(beats: Beats, skew: float) -> bool:
    return (
        beats.seconds > PLAIN_S
        and beats.coverage > PLAIN_COVERAGE
        and beats.variation < EVEN_VARIATION + VARIATION_PER_SKEW * max(skew, 0)
        and median(beats.likeness) > PLAIN_LIKENESS
    )


def _bear_out(beats: Beats | None, rate: float) -> bool:
    return bool(
        beats
        and beats.seconds > FAIR_S
        and beats.coverage > FAIR_COVERAGE
        and abs(beats.rate - rate) < AGREEMENT
    )


def _fundamental(wave: Floats, rate: float) -> float:
    """The slower rhythm whose harmonic this peak is, if the wave repeats far better at that period."""
    smooth = levelled(wave)
    to_beat = _autocorrelation(smooth, rate) + REPEATS_BETTER
    slower = (rate / n for n in (2, 3) if rate / n < SLOW_RATE)
    return next((slow for slow in slower if _autocorrelation(smooth, slow) > to_beat), rate)


def _autocorrelation(wave: Floats, rate: float) -> float:
    """How well the wave repeats after one period, from 0 to 1."""
    lag = round(60 * RATE_HZ / rate)
    early, late = wave[: LENGTH - lag], wave[lag:]
    return max(float(early @ late / ((early @ early) ** 0.5 * (late @ late) ** 0.5 + TINY)), 0.0)
