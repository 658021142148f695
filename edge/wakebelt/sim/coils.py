"""The coils on the virtual person's belt. The sizes are plausible guesses, not measurements."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from wakebelt.sim.person import UNBUCKLING_S, Person
from wakebelt.sim.timeline import NEVER, Curve

BREATH_SHIFT = 4e-4  # of a chest coil's frequency. The sizes below are in units of this.
ROAD = 0.12
FIDGET = 3.0
DRIFT = 1.5
UNBUCKLED_STEP = -25.0  # away from the body, the inductance rises
HISS = 0.03
WARM_UP_S = 900.0
KNOTS_PER_S = 10  # the body is worked out this often and joined by lines, which keeps a fast drive cheap


@dataclass(frozen=True)
class Placement:
    breath: Curve
    """How much of the breath it sees. Negative is inverted."""
    detuning: float
    rp_ohm: float


PLACEMENTS = (
    Placement(Curve((0, 1.0)), 1.0, 4200),  # upper chest
    Placement(Curve((0, 0.8)), 0.985, 3600),  # lower chest
    Placement(Curve((0, -0.6)), 0.97, 2900),  # lap, where breathing bends it the other way
    Placement(Curve((180, 0.5), (200, 0.02)), 0.99, 5100),  # lap, until it slips off
)


def belt_coils(person: Person, count: int, nominal_hz: float) -> list["Coil"]:
    """That many coils, taking the placements in turn."""

    @lru_cache(maxsize=8)
    def body(t: float) -> tuple[float, float, float]:
        in_reach = person.buckled(t - UNBUCKLING_S / 2) or person.buckled(t + UNBUCKLING_S / 2)
        return person.chest(t), person.road(t), person.movement(t) if in_reach else 0.0

    return [Coil(person, body, index, nominal_hz) for index in range(count)]


class Coil:
    """One coil with its capacitor, as the chip sees it."""

    def __init__(
        self,
        person: Person,
        body: Callable[[float], tuple[float, float, float]],
        index: int,
        nominal_hz: float,
    ) -> None:
        self._placement = PLACEMENTS[index % len(PLACEMENTS)]
        self.rp_ohm = self._placement.rp_ohm
        self.broken = person.scenario.first_coil_broken if index == 0 else NEVER
        self._person = person
        self._body = body
        self._rest_hz = nominal_hz * self._placement.detuning
        self._rattle = person.noise(f"coil {index} rattle", 0.3)
        self._drift = person.noise(f"coil {index} drift", 200.0)
        self._hiss = person.noise(f"coil {index} hiss")
        self._knot = lru_cache(maxsize=4)(self._shift_at_knot)

    def frequency(self, t: float) -> float:
        """In Hz; 0 while it is broken."""
        if t in self.broken:
            return 0.0
        position = t * KNOTS_PER_S
        knot = int(position)
        before = self._knot(knot)
        shift = before + (self._knot(knot + 1) - before) * (position - knot)
        return self._rest_hz * (1 + BREATH_SHIFT * (shift + HISS * self._hiss.draw(int(t * 1000))))

    def _shift_at_knot(self, knot: int) -> float:
        t = knot / KNOTS_PER_S
        chest, road, movement = self._body(t)
        worn = self._placement.breath(t) * chest if self._person.buckled(t) else UNBUCKLED_STEP
        shaken = ROAD * road + (ROAD / 2 + FIDGET * movement) * self._rattle(t)
        return worn + shaken + DRIFT * (self._drift(t) + 4 * math.expm1(-t / WARM_UP_S))
