"""The virtual driver's pulse and blood oxygen."""

import math

import numpy as np

from wakebelt.samples import Floats
from wakebelt.sim.person import Person

KNOT_S = 0.25  # the beat count is smooth, so it is worked out this often and joined by lines
SINUS_ARRHYTHMIA = 0.035  # beats: breathing in quickens the heart
MAYER_WAVES = 0.05
BREATH_ON_AMPLITUDE = 0.08


class Circulation:
    def __init__(self, person: Person) -> None:
        self._person = person
        self._slow_waves = person.noise("mayer waves", 5.0)
        self._oxygen = person.noise("oxygen", 40.0)

    def beats(self, t: float) -> float:
        """Beats so far."""
        steady = self._person.scenario.beats_per_min.integral(t) / 60
        return steady + SINUS_ARRHYTHMIA * self._person.chest(t) + MAYER_WAVES * self._slow_waves(t)

    def pulse_wave(self, t: Floats) -> Floats:
        """Blood volume at increasing times, about 1 from peak to peak, with a steep rise."""
        knots = [k * KNOT_S for k in range(math.floor(t[0] / KNOT_S), math.ceil(t[-1] / KNOT_S) + 1)]
        angle = math.tau * np.interp(t, knots, [self.beats(knot) for knot in knots])
        depth = 1 - BREATH_ON_AMPLITUDE * np.interp(t, knots, [self._person.chest(knot) for knot in knots])
        return np.asarray(
            depth * (0.42 * np.sin(angle) + 0.16 * np.sin(2 * angle) + 0.03 * np.sin(3 * angle))
        )

    def spo2(self, t: float) -> float:
        return self._person.scenario.spo2(t) + 0.3 * self._oxygen(t)
