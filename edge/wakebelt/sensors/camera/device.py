"""What the capture process asks of a source of frames."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

SIZE = (640, 480)
FPS = 30


@dataclass(frozen=True, slots=True)
class Frame:
    stamp: float
    """Seconds on the device's own clock, which may stall or jump."""
    image: NDArray[np.uint8]
    """Blue, green, red."""


class Device(Protocol):
    """Opened by its constructor. Any call may raise `SensorError`, or never return."""

    def read(self) -> Frame:
        """The newest frame."""

    def lock(self, locked: bool) -> None:
        """Hold exposure and white balance as they are, or let them follow the light."""

    def close(self) -> None: ...
