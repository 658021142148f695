"""The settings of breathing and of the drowsiness score."""

from typing import Annotated, Literal

from wakebelt.settings.section import Section, tunable

FusionName = Literal["vote", "kalman", "adaptive"]


class BreathSettings(Section, frozen=True):
    fusion: Annotated[FusionName, tunable("How several breathing channels become one wave")] = "adaptive"


class DrowsinessSettings(Section, frozen=True):
    threshold: Annotated[
        float, tunable("The score from which the level is drowsy; lower warns sooner", ge=0.4, le=0.95)
    ] = 0.7
