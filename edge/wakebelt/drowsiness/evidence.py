"""What one sensor has to say about drowsiness."""

from collections.abc import Mapping
from dataclasses import dataclass, field

LEARNING = "learning"


@dataclass(frozen=True, slots=True)
class SensorEvidence:
    """A value from 0 (alert) to 1 (drowsy) with its quality, or no value and the code of the reason."""

    source: str
    value: float | None
    quality: float = 0.0
    reason: str | None = None
    sentences: tuple[str, ...] = ()
    figures: Mapping[str, float] = field(default_factory=dict)
