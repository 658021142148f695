"""The belt: coils read by TI's LDC1612 or LDC1614 inductance converters."""

from wakebelt.sensors.ldc1612.board import Board, belt_sensors
from wakebelt.sensors.ldc1612.calibration import Calibration, calibrate

__all__ = ["Board", "Calibration", "belt_sensors", "calibrate"]
