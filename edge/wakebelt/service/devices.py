"""The sensors that the settings describe, on real devices or on virtual ones."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from smbus2 import SMBus

from wakebelt.errors import UserError
from wakebelt.sensors.base import Clock, Sensor
from wakebelt.sensors.camera import Camera
from wakebelt.sensors.ldc1612 import Board, belt_sensors
from wakebelt.sensors.oximeter import OximeterPort
from wakebelt.service.state import StateFile
from wakebelt.settings import Settings
from wakebelt.settings.camera import CameraSettings
from wakebelt.sim.belt import VirtualBelt
from wakebelt.sim.face import VirtualFace
from wakebelt.sim.heart import Circulation
from wakebelt.sim.oximeter_port import virtual_oximeter_port
from wakebelt.sim.person import Person
from wakebelt.sim.scenarios import SCENARIOS
from wakebelt.text import quoted, suggestion


@dataclass(frozen=True)
class Devices:
    sensors: list[Sensor]
    boards: list[Board]
    drive_currents: StateFile[dict[str, int]]
    simulated: bool


@contextmanager
def devices(
    settings: Settings, clock: Clock, scenario: str | None = None, seed: int = 0
) -> Iterator[Devices]:
    """Not yet open. With a `scenario` they are virtual, but for an oximeter or camera that is named."""
    person = _person(scenario, seed) if scenario is not None else None
    # Virtual coils have a file of their own, so that a trial cannot spoil the real ones' calibration.
    currents = StateFile(
        settings.state_dir, "calibration-simulated" if person else "calibration", dict[str, int]
    )
    open_bus = VirtualBelt(settings.belt, person, clock) if person else SMBus
    boards = belt_sensors(settings.belt, open_bus, clock, currents.load())
    sensors: list[Sensor] = [*boards]
    with ExitStack() as virtual:
        if settings.oximeter.port:
            sensors.append(OximeterPort(settings.oximeter, clock))
        elif person:
            sensors.append(virtual.enter_context(virtual_oximeter_port(Circulation(person), clock)))
        if settings.camera.enabled:
            named = settings.camera.source != CameraSettings().source
            sensors.append(
                VirtualFace(person, clock) if person and not named else Camera(settings.camera, clock)
            )
        yield Devices(sensors, boards, currents, simulated=person is not None)


def _person(scenario: str, seed: int) -> Person:
    if scenario not in SCENARIOS:
        raise UserError(f"there is no scenario {quoted(scenario)}; {suggestion(scenario, SCENARIOS)}")
    return Person(SCENARIOS[scenario], seed)
