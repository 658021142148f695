"""The virtual driver: what the body does, whichever sensors are watching."""

import math

from wakebelt.sim.scenarios import Scenario
from wakebelt.sim.timeline import Noise, bump

WANDER_BREATHS = 0.15  # moves the rate over a minute by about 0.2
DEPTH_VARIATION = 0.12
INHALE_SKEW = 0.35  # breathing in takes two fifths of a breath
FIDGET_EVERY_S = 75.0
FIDGET_S = 3.0
UNBUCKLING_S = 4.0


class Person:
    """Every signal is a function of time and the seed alone, however it is sampled."""

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        self.scenario = scenario
        self.seed = seed
        self._timing = self.noise("breath timing", 6.0)
        self._wander = self.noise("breath wander", 45.0)
        self._depth = self.noise("breath depth", 7.0)
        self._fidgets = self.noise("fidgets")
        self._roughness = self.noise("road roughness", 30.0)
        self._sway = self.noise("road sway", 0.4)

    def noise(self, name: str, step_s: float = 1.0) -> Noise:
        """Noise that belongs to this seed. Each name gives its own."""
        return Noise(self.seed, name, step_s)

    def breaths(self, t: float) -> float:
        """Breaths taken so far. Each whole number is the start of one, so this is the true rate too."""
        steady = self.scenario.breaths_per_min.integral(t) / 60
        return steady + self.scenario.unevenness(t) * self._timing(t) + WANDER_BREATHS * self._wander(t)

    def chest(self, t: float) -> float:
        """How full the lungs are, from about -1 to 1."""
        angle = math.tau * self.breaths(t)
        return -math.cos(angle + INHALE_SKEW * (1 - math.cos(angle))) * (1 + DEPTH_VARIATION * self._depth(t))

    def movement(self, t: float) -> float:
        """How hard the body moves: 0 when still, 1 at the height of a fidget, 3 when handling the buckle."""
        turn = math.floor(t / FIDGET_EVERY_S)
        fidget_at = (turn + 0.6 + 0.2 * self._fidgets.draw(turn)) * FIDGET_EVERY_S
        off = self.scenario.unbuckled
        buckle = sum(bump(t, at - UNBUCKLING_S / 2, UNBUCKLING_S) for at in (off.start, off.end))
        return bump(t, fidget_at, FIDGET_S) + 3 * buckle

    def buckled(self, t: float) -> bool:
        return t not in self.scenario.unbuckled

    def road(self, t: float) -> float:
        """How the road rocks the seat, with a deviation of about 1."""
        return (1 + 0.3 * self._roughness(t)) * self._sway(t)
