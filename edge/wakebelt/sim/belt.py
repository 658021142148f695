"""Puts the belt that the settings describe on a virtual person."""

import errno
import os
from itertools import islice

from wakebelt.sensors.base import Clock
from wakebelt.settings.belt import BeltSettings
from wakebelt.sim.coils import belt_coils
from wakebelt.sim.i2c import VirtualBus
from wakebelt.sim.ldc1612 import VirtualLdc1612
from wakebelt.sim.person import Person


class VirtualBelt:
    """Called with a bus number, it stands in for `smbus2.SMBus`. Faults go in through its parts."""

    def __init__(self, section: BeltSettings, person: Person, clock: Clock) -> None:
        self.coils = belt_coils(person, sum(board.coils for board in section.boards), section.coil_hz)
        self.buses = {board.bus: VirtualBus() for board in section.boards}
        self.chips: list[VirtualLdc1612] = []
        unwired = iter(self.coils)
        for board in section.boards:
            chip = VirtualLdc1612(list(islice(unwired, board.coils)), clock, section.clock_mhz * 1e6)
            self.buses[board.bus].attach(board.address, chip, board.mux_address, board.mux_port or 0)
            self.chips.append(chip)
        if self.chips:
            self.chips[-1].outage = person.scenario.last_board_unpowered

    def __call__(self, number: int) -> VirtualBus:
        if number not in self.buses:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), f"/dev/i2c-{number}")
        return self.buses[number]
