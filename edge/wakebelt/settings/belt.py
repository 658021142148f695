"""The belt's settings: what is wired, in physical terms. The registers are derived from them."""

import math
from collections import Counter
from itertools import combinations
from typing import Annotated, Literal

from wakebelt.settings.section import Section, local

MAX_COIL_HZ = 10e6  # LDC1612 datasheet
COIL_HEADROOM = 1.2  # part tolerances and bending move a coil's frequency
MAX_COIL_TO_CLOCK = 15 / 4  # the largest input divider; the divided input stays under a quarter of the clock
SETTLE_S = 409.6e-6  # four times what the slowest of the thesis's coils needs
REGISTER_READS_PER_S = 5000  # a 400 kHz bus carries 8300; the rest is for early polls and the host


class BoardSettings(Section, frozen=True):
    """One LDC1612 or LDC1614, and the way to it."""

    bus: Annotated[int, local("The N of /dev/i2c-N", ge=0, le=255)] = 1
    address: Annotated[int, local("0x2A or 0x2B; Grove boards ship as 0x2B")] = 0x2B
    coils: Annotated[int, local("Coils on it, from channel 0; 3 or 4 need an LDC1614", ge=1, le=4)] = 2
    mux_address: Annotated[int | None, local("Address of the TCA9548A in front of it, 0x70 to 0x77")] = None
    mux_port: Annotated[int | None, local("Its port on that TCA9548A, 0 to 7")] = None

    def __post_init__(self) -> None:
        if self.address not in (0x2A, 0x2B):
            raise ValueError(f"no LDC1612 has address {self.address:#04x}: use 0x2A or 0x2B")
        if (self.mux_address is None) != (self.mux_port is None):
            raise ValueError("mux_address and mux_port go together: set both or neither")
        if self.mux_address not in (None, *range(0x70, 0x78)):
            raise ValueError(f"no TCA9548A has address {self.mux_address:#04x}: use 0x70 to 0x77")
        if self.mux_port not in (None, *range(8)):
            raise ValueError(f"a TCA9548A has no port {self.mux_port}: use 0 to 7")

    def clashes_with(self, other: "BoardSettings") -> bool:
        """Whether both would answer at once. A board in front of a mux hears all that goes through it."""
        ports = {(board.mux_address, board.mux_port) for board in (self, other)}
        apart = len(ports) == 2 and (None, None) not in ports
        return (self.bus, self.address) == (other.bus, other.address) and not apart


class BeltSettings(Section, frozen=True):
    """The coils on the seat belt, and the boards that read them."""

    enabled: Annotated[bool, local("Read the belt")] = True
    rate_hz: Annotated[float, local("Samples a second from each coil", ge=10, le=400)] = 40.0
    clock: Annotated[
        Literal["external", "internal"],
        local("The boards' reference clock; Grove boards have an external one"),
    ] = "external"
    clock_mhz: Annotated[float, local("Frequency of the external clock", ge=2, le=40)] = 40.0
    inductance_uh: Annotated[float, local("Inductance of the smallest coil", ge=0.1, le=1000)] = 1.7
    capacitance_pf: Annotated[
        float, local("All the capacitance across a coil, with the 100 pF of a Grove board", ge=10, le=10_000)
    ] = 1100.0
    boards: Annotated[
        tuple[BoardSettings, ...], local("The boards; coils are numbered across them", max_length=16)
    ] = (BoardSettings(address=0x2A), BoardSettings(address=0x2B))

    @property
    def coil_hz(self) -> float:
        """Where the smallest coil resonates, which is the highest frequency of any."""
        return 1 / (2 * math.pi * math.sqrt(self.inductance_uh * 1e-6 * self.capacitance_pf * 1e-12))

    def __post_init__(self) -> None:
        self._check_wiring()
        self._check_coil()
        self._check_rate()

    def _check_wiring(self) -> None:
        if self.enabled and not self.boards:
            raise ValueError("the belt has no boards: list one, or set belt.enabled to false")
        for (first, one), (second, other) in combinations(enumerate(self.boards, 1), 2):
            if one.clashes_with(other):
                raise ValueError(
                    f"boards {first} and {second} both answer at {one.address:#04x} on bus {one.bus}: change "
                    "one's address jumper, use another bus, or give each its own TCA9548A port"
                )

    def _check_coil(self) -> None:
        resonance = f"{self.inductance_uh:g} uH and {self.capacitance_pf:g} pF resonate at"
        resonance += f" {self.coil_hz / 1e6:.1f} MHz"
        if self.coil_hz > MAX_COIL_HZ:
            raise ValueError(f"{resonance}, above the chip's 10 MHz: add capacitance across the coil")
        if (
            self.clock == "external"
            and self.coil_hz * COIL_HEADROOM >= MAX_COIL_TO_CLOCK * self.clock_mhz * 1e6
        ):
            raise ValueError(f"{resonance}, too fast for a {self.clock_mhz:g} MHz clock: use a faster clock")

    def _check_rate(self) -> None:
        limits: dict[str, float] = {}
        reads: Counter[int] = Counter()
        for number, board in enumerate(self.boards, 1):
            limits[f"board {number} to scan {board.coils} coils"] = 1 / (2 * SETTLE_S * board.coils)
            reads[board.bus] += 1 + 2 * board.coils + (board.mux_address is not None)
        for bus, count in reads.items():
            limits[f"bus {bus} to carry its boards"] = REGISTER_READS_PER_S / count
        for what, limit in sorted(limits.items(), key=lambda item: item[1]):
            if self.rate_hz > limit:
                raise ValueError(
                    f"{self.rate_hz:g} Hz is too fast for {what}: lower belt.rate_hz to {int(limit)} or less"
                )
