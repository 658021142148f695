"""The USB oximeter: an FT245R that sends a frame every 2 ms and takes no commands."""

import contextlib
import glob
import termios
from pathlib import Path

import serial

from wakebelt.errors import SensorError
from wakebelt.oximeter.frames import WireParser
from wakebelt.samples import Health, Samples, SensorState
from wakebelt.sensors.base import Clock
from wakebelt.sensors.frame_clock import FrameClock
from wakebelt.settings.oximeter import OximeterSettings

BAUD = 115_200  # the FT245R is a FIFO and should ignore it; a UART would need this much
READ_BYTES = 4096  # the terminal layer's buffer
MAX_READS = 32  # in one poll, so that a flood cannot hold it
SILENT_S = 2.0
REOPEN_S = 10.0
REPORT_S = 5.0
DEGRADED_SHARE = 0.02


class OximeterPort:
    name = "oximeter"
    wait_s = 0.1

    def __init__(self, section: OximeterSettings, clock: Clock) -> None:
        self._pattern = section.port
        self._clock = clock
        self._serial = serial.Serial(baudrate=BAUD, timeout=0, exclusive=True)
        self._frames = self._dropped = 0  # over the whole trip
        self._start()

    def _start(self) -> None:
        self._parser = WireParser()
        self._polled = self._heard = self._clock()
        self._timer = FrameClock(self._polled)
        self._garbled = False
        self._reported: Health | None = None
        self._counts_reported = self._frames, self._dropped

    def open(self) -> None:
        self._serial.port = _find(self._pattern)
        try:
            self._serial.open()
        except (OSError, termios.error, ValueError) as error:
            raise SensorError(
                "cannot_open",
                f"cannot use {self._serial.port} ({error}); check that it is a serial port, "
                "that no other program has it, and that this user is in the dialout group",
            ) from error
        self._start()

    def poll(self) -> list[Samples | Health]:
        if self._clock() <= self._timer.t:  # no time has passed in which to put a frame
            return []
        data = self._read()
        now = self._clock()
        dropped = self._parser.dropped + self._timer.lost
        frames = self._parser.feed(data)
        arrived: list[Samples | Health] = []
        if len(frames):
            arrived.append(frames.at(self._timer(frames.slots, self._polled, now)))
            self._heard = now
        self._garbled = not len(frames) and (self._garbled or bool(data))
        self._frames += len(frames)
        self._dropped += self._parser.dropped + self._timer.lost - dropped
        self._polled = now
        return [*arrived, *self._health(now)]

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._serial.close()

    def _read(self) -> bytes:
        data = b""
        try:
            for _ in range(MAX_READS):
                if not (chunk := self._serial.read(READ_BYTES)):
                    break
                data += chunk
        except OSError as error:
            if not data:  # otherwise the next poll fails too, and these frames are kept
                raise SensorError("unplugged", f"{self._serial.port} has gone; check the cable") from error
        return data

    def _health(self, now: float) -> list[Health]:
        last = self._reported
        due = last is not None and now - last.t >= REPORT_S
        in_fault = last is not None and last.state == "fault"
        if now - self._heard > SILENT_S:
            reason = "garbled" if self._garbled else "silent"
            if now - self._heard > REOPEN_S:
                raise SensorError(reason, f"no frames from {self._serial.port}; is it the oximeter?")
            return self._report(now, "fault", reason) if due or not in_fault else []
        if self._parser.good and (last is None or in_fault):
            return self._report(now, "ok")
        if not due:
            return []
        frames, dropped = self._counts_reported
        if self._dropped - dropped > DEGRADED_SHARE * (self._frames - frames):
            return self._report(now, "degraded", "damaged_frames")
        return self._report(now, "ok")

    def _report(self, now: float, state: SensorState, reason: str | None = None) -> list[Health]:
        self._counts_reported = self._frames, self._dropped
        self._reported = Health(
            now, self.name, state, reason, {"frames": self._frames, "dropped": self._dropped}
        )
        return [self._reported]


def _find(pattern: str | None) -> str:
    """The one device that `oximeter.port` names just now. Its name may change when it is plugged in again."""
    if not pattern:
        raise SensorError("not_configured", "no oximeter is named; set oximeter.port")
    paths = [pattern] if Path(pattern).exists() else sorted(glob.glob(pattern))  # noqa: PTH207
    devices = {Path(path).resolve(): path for path in paths if Path(path).exists()}
    if not devices:
        raise SensorError(
            "not_found", f"nothing at {pattern}; plug the oximeter in, or correct oximeter.port"
        )
    if len(devices) > 1:
        raise SensorError("ambiguous", f"{pattern} matches {len(devices)} devices; narrow oximeter.port")
    return devices.popitem()[1]
