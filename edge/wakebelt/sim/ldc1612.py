"""A register-level LDC1612 or LDC1614, with its conversion timing and its faults.

It shares no constant with the driver, so that a mistake in one shows up against the other.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import Protocol

from wakebelt.sensors.base import Clock
from wakebelt.sim.i2c import no_acknowledge
from wakebelt.sim.timeline import NEVER

RCOUNT, OFFSET, SETTLECOUNT, DIVIDERS, DRIVE = 0x08, 0x0C, 0x10, 0x14, 0x1E
STATUS, ERROR_CONFIG, CONFIG, MUX_CONFIG, RESET_DEV = 0x18, 0x19, 0x1A, 0x1B, 0x1C
SLEEP, RP_OVERRIDE, EXTERNAL_CLOCK = 1 << 13, 1 << 12, 1 << 9
AUTOSCAN, DATA_READY = 1 << 15, 1 << 6
# The errors, at their places in STATUS.
UNDER, OVER, WATCHDOG, HIGH, LOW, ZERO_COUNT = (1 << bit for bit in range(13, 7, -1))
FULL_SCALE = 0x0FFF_FFFF
DEGLITCH_HZ = {1: 1e6, 4: 3.3e6, 5: 10e6}
WAKE_S = 0.38e-3
VOLTS_PER_OHM = [4 / math.pi * 16e-6 * math.pow(1563 / 16, step / 31) for step in range(32)]  # by IDRIVE
STOP_V, LOW_V, HIGH_V = 0.3, 1.2, 1.8


class Resonator(Protocol):
    rp_ohm: float

    def frequency(self, t: float) -> float: ...


class VirtualLdc1612:
    """Conversions are worked out when the chip is next addressed, so it needs no thread.

    To inject faults: set `outage`, `external_hz` (0 is a dead oscillator) or `identity`; call `reset`; or
    append to `forced[channel]` the data words that its next conversions are to give.
    """

    def __init__(self, coils: Sequence[Resonator], clock: Clock, external_hz: float = 40e6) -> None:
        self.coils = coils
        self.channels = 2 if len(coils) <= 2 else 4
        self.external_hz = external_hz
        self.internal_hz = 43.4e6
        self.identity = (0x5449, 0x3055)
        self.outage = NEVER
        self.status_clears_unread = False  # TI's documents disagree on this
        self.forced: list[deque[int]] = [deque() for _ in range(self.channels)]
        self.overwritten = 0
        """Conversions that were never read."""
        self._clock = clock
        self._addressed = 0.0
        self._status = self._unread = 0
        self.reset()

    def reset(self) -> None:
        self.registers = {ERROR_CONFIG: 0, CONFIG: 0x2801, MUX_CONFIG: 0x020F}
        for channel in range(self.channels):
            self.registers |= {base + channel: 0 for base in (OFFSET, SETTLECOUNT, DIVIDERS, DRIVE)}
            self.registers[RCOUNT + channel] = 0x0080
        self._sleep()

    def read(self, register: int) -> int:
        self._catch_up()
        if register < RCOUNT:
            channel = register >> 1
            return self._latched[channel] if register & 1 else self._read_msb(channel)
        if register == STATUS:
            status = self._status | self._unread
            self._status = 0
            if self.status_clears_unread:
                self._unread = 0
            return status
        return self.identity[register - 0x7E] if register in (0x7E, 0x7F) else self.registers.get(register, 0)

    def write(self, register: int, value: int) -> None:
        self._catch_up()
        asleep = self.registers[CONFIG] & SLEEP
        if register == RESET_DEV and value & 0x8000:
            self.reset()
        elif register == CONFIG and value & SLEEP:
            self.registers[CONFIG] = value
            self._sleep()
        elif asleep and register in self.registers:
            self.registers[register] = value
            if register == CONFIG:
                self._wake()

    def _read_msb(self, channel: int) -> int:
        word = self._words[channel]
        self._words[channel] = word & FULL_SCALE
        self._latched[channel] = word & 0xFFFF
        self._unread &= ~(8 >> channel)
        if self._status >> 14 == channel:
            self._status &= DATA_READY
        return word >> 16

    def _sleep(self) -> None:
        self._words, self._latched = [0] * 4, [0] * 4
        self._status = self._unread = self._turn = 0
        self._sequence: list[tuple[int, float, float]] = []  # channel, its time, its counts per Hz
        self._due = math.inf

    def _wake(self) -> None:
        config, mux = self.registers[CONFIG], self.registers[MUX_CONFIG]
        clock_hz = self.external_hz if config & EXTERNAL_CLOCK else self.internal_hz
        scanned = range((2, 3, 4, 2)[mux >> 13 & 3]) if mux & AUTOSCAN else [config >> 14]
        for channel in scanned:
            dividers = self.registers.get(DIVIDERS + channel, 0)
            fin_div, fref_div = dividers >> 12, dividers & 0x3FF
            if not (fin_div and fref_div and clock_hz):
                return
            reference_hz = clock_hz / fref_div
            seconds = (16 * self.registers[RCOUNT + channel] + 4) / reference_hz
            if mux & AUTOSCAN:
                seconds += (16 * max(self.registers[SETTLECOUNT + channel], 2) + 5) / reference_hz + 692e-9
            self._sequence.append((channel, seconds, 2**28 / (fin_div * reference_hz)))
        self._period_s = sum(seconds for _, seconds, _ in self._sequence)
        self._highest_hz = DEGLITCH_HZ.get(mux & 7, 33e6)
        self._due = self._addressed + WAKE_S + self._sequence[0][1]

    def _catch_up(self) -> None:
        before, now = self._addressed, self._clock()
        self._addressed = now
        if now >= self.outage.start and before < self.outage.end:
            self.reset()
            if now < self.outage.end:
                raise no_acknowledge()
        if now >= self._due:
            self._convert_until(now)

    def _convert_until(self, now: float) -> None:
        if self.registers[CONFIG] & EXTERNAL_CLOCK and not self.external_hz:
            return
        if (unseen_scans := int((now - self._due) / self._period_s) - 1) > 0:
            self._due += unseen_scans * self._period_s
            self.overwritten += unseen_scans * len(self._sequence)
        while self._due <= now:
            channel, seconds, counts_per_hz = self._sequence[self._turn]
            forced = self.forced[channel]
            self._words[channel] = (
                forced.popleft() if forced else self._convert(channel, self._due - seconds / 2, counts_per_hz)
            )
            self.overwritten += bool(self._unread & 8 >> channel)
            self._unread |= 8 >> channel
            self._turn = (self._turn + 1) % len(self._sequence)
            if not self._turn and self.registers[ERROR_CONFIG] & 1:
                self._status |= DATA_READY
            self._due += self._sequence[self._turn][1]

    def _convert(self, channel: int, t: float, counts_per_hz: float) -> int:
        hz = self.coils[channel].frequency(t) if channel < len(self.coils) else 0.0
        volts = self._amplitude(channel) if hz else 0.0
        if volts < STOP_V or hz > self._highest_hz:
            # The watchdog never fires in autoscan.
            return self._flag(channel, LOW | (ZERO_COUNT if len(self._sequence) > 1 else WATCHDOG))
        result = int(hz * counts_per_hz) - (self.registers[OFFSET + channel] << 12)
        if result < 0:
            return self._flag(channel, UNDER)
        if result > FULL_SCALE:
            return self._flag(channel, OVER) | FULL_SCALE
        if LOW_V <= volts <= HIGH_V:
            return result
        return self._flag(channel, LOW if volts < LOW_V else HIGH) | result

    def _amplitude(self, channel: int) -> float:
        rp_ohm, drive = self.coils[channel].rp_ohm, self.registers[DRIVE + channel]
        if self.registers[CONFIG] & RP_OVERRIDE:
            return rp_ohm * VOLTS_PER_OHM[drive >> 11]
        step = max((step for step in range(32) if rp_ohm * VOLTS_PER_OHM[step] <= HIGH_V), default=0)
        self.registers[DRIVE + channel] = drive & 0xF800 | step << 6
        return rp_ohm * VOLTS_PER_OHM[step]

    def _flag(self, channel: int, errors: int) -> int:
        """Latch the errors in STATUS and give their flags for the data word, as ERROR_CONFIG allows."""
        enabled = self.registers[ERROR_CONFIG]
        if to_status := errors & enabled << 6:
            first = self._status <= DATA_READY
            self._status |= to_status | (channel << 14 if first else 0)
        to_data = errors << 2 & enabled & 0xF800
        return (to_data & 0xF000 | (to_data & 0x0800) << 1) << 16  # high and low share one flag
