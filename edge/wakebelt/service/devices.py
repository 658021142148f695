"""The sensors that the settings describe, on real devices or on virtual ones."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from smbus2 import SMBus

from wakebelt.errors import UserError
from wakebelt.sensors.base import Clock, Sensor
from wakebelt.sensors.i2c import OpenBus
from wakebelt.sensors.ldc1612 import Board, belt_sensors
from wakebelt.service.state import StateFile
from wakebelt.settings import Settings
from wakebelt.sim.belt import VirtualBelt
from wakebelt.sim.person import Person
from wakebelt.sim.scenarios import SCENARIOS
from wakebelt.text import quoted, suggestion


@dataclass(frozen=True)
class Devices:
    boards: list[Board]
    drive_currents: StateFile[dict[str, int]]

    @property
    def sensors(self) -> list[Sensor]:
        return [*self.boards]


@contextmanager
def devices(
    settings: Settings, clock: Clock, scenario: str | None = None, seed: int = 0
) -> Iterator[Devices]:
    """Not yet open. With a `scenario`, the same drivers run over virtual devices on a virtual person."""
    if scenario is None:
        yield _assemble(settings, clock, SMBus, "calibration")
        return
    if scenario not in SCENARIOS:
        raise UserError(f"there is no scenario {quoted(scenario)}; {suggestion(scenario, SCENARIOS)}")
    person = Person(SCENARIOS[scenario], seed)
    # Virtual coils have a file of their own, so that a trial cannot spoil the real ones' calibration.
    yield _assemble(settings, clock, VirtualBelt(settings.belt, person, clock), "calibration-simulated")


def _assemble(settings: Settings, clock: Clock, open_bus: OpenBus, calibration: str) -> Devices:
    drive_currents = StateFile(settings.state_dir, calibration, dict[str, int])
    return Devices(belt_sensors(settings.belt, open_bus, clock, drive_currents.load()), drive_currents)
