"""A virtual oximeter: a real pseudo-terminal that the real driver opens."""

import contextlib
import math
import os
import select
import tty
from pathlib import Path
from typing import Protocol

import numpy as np

from wakebelt.oximeter.frames import FRAME_BYTES, FRAME_RATE, MAX_COUNT, PLACE_VALUES, WIRE_OFFSETS, Integers
from wakebelt.samples import Floats
from wakebelt.sensors.base import Clock
from wakebelt.settings.oximeter import OximeterSettings

DC_COUNTS = 2000
INFRARED_COUNTS = 1000  # peak to peak
NOISE_COUNTS = 4.0
MAX_BACKLOG = 2 * FRAME_RATE  # frames; the terminal could not take more
_RATIOS, _PERCENTS = np.array(OximeterSettings().curve[::-1]).T


class Finger(Protocol):
    def pulse_wave(self, t: Floats) -> Floats:
        """The pulse at these times, about 1 from peak to peak."""

    def spo2(self, t: float) -> float | None:
        """In percent, or None while the finger is out of the clip."""


def wire_bytes(rows: Integers) -> bytes:
    """Rows of centred counts as the device sends them, clipped to its converter's range."""
    counts = np.clip(rows + WIRE_OFFSETS, 0, MAX_COUNT)
    fields = np.full((len(rows), 4, 5), ord(","), np.uint8)
    fields[:, :, :4] = counts[:, :, None] // PLACE_VALUES % 10 + ord("0")
    frames = np.empty((len(rows), FRAME_BYTES), np.uint8)
    frames[:, :-1] = fields.reshape(len(rows), FRAME_BYTES - 1)
    frames[:, -2:] = list(b"\n\r")
    return frames.tobytes()


class VirtualOximeter:
    """It starts plugged in, with `link` pointing at its terminal. `unplug` also releases it for good."""

    def __init__(self, link: Path, finger: Finger, clock: Clock) -> None:
        self.link = link
        self._finger = finger
        self._clock = clock
        self._noise = np.random.default_rng(0)
        self._ends: tuple[int, int] | None = None
        self._next_frame = 0
        self.plug()

    def plug(self) -> None:
        if self._ends:
            return
        device, host = self._ends = os.openpty()
        tty.setraw(host)  # or frames sent before the driver opens it would be echoed
        os.set_blocking(device, False)
        self.link.unlink(missing_ok=True)
        self.link.symlink_to(os.ttyname(host))
        self._next_frame = self._frames_due()

    def unplug(self) -> None:
        if not self._ends:
            return
        self.link.unlink(missing_ok=True)
        for end in self._ends:
            os.close(end)
        self._ends = None

    def pump(self) -> None:
        """Send the frames that are due. The terminal holds a second of them; any more are lost."""
        first, self._next_frame = self._next_frame, self._frames_due()
        if not self._ends or first >= self._next_frame:
            return
        t = (np.arange(first, min(self._next_frame, first + MAX_BACKLOG)) + 1) / FRAME_RATE
        (device, host), data = self._ends, wire_bytes(self._rows(t))
        with contextlib.suppress(BlockingIOError):
            if rest := data[os.write(device, data) :]:
                # Linux takes 0.9 s of frames, and more once it has moved them on, which a poll makes it do.
                select.select([host], [], [], 0)
                os.write(device, rest)

    def _frames_due(self) -> int:
        return math.floor(self._clock() * FRAME_RATE + 1e-6)

    def _rows(self, t: Floats) -> Integers:
        spo2 = self._finger.spo2(float(t[-1]))
        # With no finger in the way, the LEDs saturate the photodiode.
        rows = np.full((len(t), 4), float(MAX_COUNT if spo2 is None else DC_COUNTS))
        rows[:, ::2] = self._noise.normal(0, NOISE_COUNTS, (len(t), 2))
        if spo2 is not None:
            swings = INFRARED_COUNTS * np.array([np.interp(spo2, _PERCENTS, _RATIOS), 1])
            rows[:, ::2] += np.outer(self._finger.pulse_wave(t), swings)
        return np.asarray(np.rint(rows), np.int64)
