"""The breathing estimator."""

from typing import Annotated, Literal

from wakebelt.settings.section import Section, tunable

FusionName = Literal["vote", "kalman", "adaptive"]


class BreathSettings(Section, frozen=True):
    fusion: Annotated[FusionName, tunable("How several breathing channels become one wave")] = "adaptive"
