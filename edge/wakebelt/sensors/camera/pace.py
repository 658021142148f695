"""Has the models run less often while frames take too long."""

from wakebelt.sensors.camera.device import FPS

BUSY, IDLE = 0.7, 0.4  # shares of a frame's time
MAX_STRETCH = 4.0


class Pace:
    def __init__(self) -> None:
        self.stretch = 1.0
        self._load = 0.0

    def update(self, spent_s: float) -> None:
        self._load += 0.1 * (min(spent_s * FPS, 3) - self._load)
        if self._load > BUSY:
            self.stretch = min(self.stretch * 1.05, MAX_STRETCH)
        elif self._load < IDLE:
            self.stretch = max(self.stretch / 1.01, 1.0)
