"""The settings of the pulse."""

from typing import Annotated, Literal

from wakebelt.settings.section import Section, tunable

PulseMethod = Literal["pos", "chrom", "green", "fastica", "jade"]


class PulseSettings(Section, frozen=True):
    method: Annotated[PulseMethod, tunable("How the camera's colours become a pulse wave.")] = "pos"
    max_motion: Annotated[
        float, tunable("Face widths a second above which the camera's pulse is not read.", ge=0.1, le=10)
    ] = 1.0
