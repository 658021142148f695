"""The register map (TI datasheet SNOSCY9A), and the values that the physical settings call for."""

import math
from collections.abc import Sequence

from wakebelt.settings.belt import COIL_HEADROOM, SETTLE_S, BeltSettings

# Addresses. Channel n is at DATA_* + 2n, and at + n for the other registers that each channel has.
DATA_MSB = 0x00
DATA_LSB = 0x01
RCOUNT = 0x08
SETTLECOUNT = 0x10
CLOCK_DIVIDERS = 0x14
STATUS = 0x18
ERROR_CONFIG = 0x19
CONFIG = 0x1A
MUX_CONFIG = 0x1B
RESET_DEV = 0x1C
DRIVE_CURRENT = 0x1E
MANUFACTURER_ID = 0x7E
DEVICE_ID = 0x7F

IDENTITY = (0x5449, 0x3055)
RESET = 0x8000

# DATA_MSB and DATA_LSB as one word.
RESULT = 0x0FFF_FFFF
RESULT_LIMIT = 1 << 26  # the input must stay under a quarter of the reference
AMPLITUDE = 1 << 28  # the one flag that leaves the result valid
DATA_FLAGS = {"under_range": 1 << 31, "over_range": 1 << 30, "watchdog": 1 << 29, "amplitude": AMPLITUDE}

# STATUS. Its other error flags repeat those of the data word.
STATUS_FLAGS = {"amplitude_high": 1 << 10, "amplitude_low": 1 << 9, "zero_count": 1 << 8}
STATUS_ERRORS = sum(STATUS_FLAGS.values())
UNREAD = (1 << 3, 1 << 2, 1 << 1, 1 << 0)

# ERROR_CONFIG
REPORT_DATA_FLAGS = 0xF800
REPORT_STATUS_FLAGS = 0x001C
REPORT_DATA_READY = 0x0001

# CONFIG
CONFIG_RESERVED = 0x0001
EXTERNAL_CLOCK = 1 << 9
FIXED_DRIVE = 1 << 12 | 1 << 10  # RP_OVERRIDE_EN and AUTO_AMP_DIS: automatic drive puts steps in the data

# MUX_CONFIG
MUX_RESERVED = 0x0208
AUTOSCAN = 1 << 15
SEQUENCE_SHIFT = 13
DEGLITCH = ((1e6, 1), (3.3e6, 4), (10e6, 5), (math.inf, 7))

# CLOCK_DIVIDERS and DRIVE_CURRENT
FIN_DIV_SHIFT = 12
IDRIVE_SHIFT = 11
INIT_IDRIVE_SHIFT = 6
MAX_IDRIVE = 31

MAX_RCOUNT = 0xFFFF
MAX_SINGLE_CHANNEL_HZ = 35e6
MAX_UNDIVIDED_COIL_HZ = 8.75e6
INTERNAL_CLOCK_HZ = (35e6, 43.4e6, 55e6)  # slowest, typical, fastest
OSCILLATOR_TOLERANCE = 200e-6


class Plan:
    """How one chip is set up to scan its channels at the wanted rate."""

    def __init__(self, section: BeltSettings, channels: int) -> None:
        self.channels = channels
        slowest, clock_hz, fastest = _clock_range(section)
        highest_coil_hz = section.coil_hz * COIL_HEADROOM
        slot_s = 1 / (section.rate_hz * channels)

        fref_div = math.ceil(slot_s * clock_hz / (16 * MAX_RCOUNT))
        if channels == 1:
            fref_div = max(fref_div, math.ceil(fastest / MAX_SINGLE_CHANNEL_HZ))
        fin_div = math.floor(highest_coil_hz / min(slowest / fref_div / 4, MAX_UNDIVIDED_COIL_HZ)) + 1
        reference_hz = clock_hz / fref_div

        self._dividers = fin_div << FIN_DIV_SHIFT | fref_div
        self._settlecount = round(SETTLE_S * reference_hz / 16)
        switch_cycles = 692e-9 * reference_hz + 5
        # A lone channel settles once, and is never switched.
        idle_cycles = 4 + (16 * self._settlecount + switch_cycles if channels > 1 else 0)
        self._rcount = round((slot_s * reference_hz - idle_cycles) / 16)
        scan = AUTOSCAN | (channels - 2) << SEQUENCE_SHIFT if channels > 1 else 0
        self._mux = MUX_RESERVED | scan | next(code for hz, code in DEGLITCH if hz > highest_coil_hz)
        self._config = CONFIG_RESERVED | (EXTERNAL_CLOCK if section.clock == "external" else 0)

        self.hz_per_count = fin_div * reference_hz / 2**28
        slot_cycles = (16 * self._rcount + idle_cycles) * fref_div
        self.slot_range_s = (slot_cycles / fastest, slot_cycles / slowest)
        """The least and the most time from one conversion to the next, over the clock's tolerance."""

    def registers(self, drive: Sequence[int] | None) -> dict[int, int]:
        """What to write, in order; CONFIG is last and wakes the chip. With no `drive` it finds its own."""
        values = {
            ERROR_CONFIG: REPORT_DATA_FLAGS | REPORT_STATUS_FLAGS | REPORT_DATA_READY,
            MUX_CONFIG: self._mux,
        }
        for channel in range(self.channels):
            values[RCOUNT + channel] = self._rcount
            values[SETTLECOUNT + channel] = self._settlecount
            values[CLOCK_DIVIDERS + channel] = self._dividers
            if drive:
                values[DRIVE_CURRENT + channel] = drive[channel] << IDRIVE_SHIFT
        values[CONFIG] = self._config | (FIXED_DRIVE if drive else 0)
        return values


def holds_result(word: int) -> bool:
    """Whether a data word is a measurement: in range, and with no flag but the amplitude's."""
    return 0 < word & ~AMPLITUDE < RESULT_LIMIT


def _clock_range(section: BeltSettings) -> tuple[float, float, float]:
    if section.clock == "internal":
        return INTERNAL_CLOCK_HZ
    hz = section.clock_mhz * 1e6
    return hz * (1 - OSCILLATOR_TOLERANCE), hz, hz * (1 + OSCILLATOR_TOLERANCE)
