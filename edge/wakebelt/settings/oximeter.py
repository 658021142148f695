"""The oximeter's settings."""

from itertools import pairwise
from typing import Annotated

from msgspec import Meta

from wakebelt.settings.section import Section, local, tunable

CurvePoint = tuple[Annotated[float, Meta(ge=0, le=10)], Annotated[float, Meta(ge=0, le=100)]]


class OximeterSettings(Section, frozen=True):
    port: Annotated[
        str | None,
        local("The serial device, or a pattern that matches one, such as /dev/serial/by-id/*FT245R*"),
    ] = None
    curve: Annotated[
        tuple[CurvePoint, ...],
        tunable("Points [ratio of ratios, SpO2 in %], joined by straight lines", min_length=2, max_length=32),
    ] = ((0.4, 100.0), (1.0, 85.0), (3.4, 0.0))
    display_dir: Annotated[
        str | None, local("The folder in which to keep Data.txt for the oximeter's display program")
    ] = None

    def __post_init__(self) -> None:
        if not all(a[0] < b[0] and a[1] >= b[1] for a, b in pairwise(self.curve)):
            raise ValueError("along `curve`, the ratio must rise and SpO2 must not")
        if self.curve[0][1] == self.curve[-1][1]:
            raise ValueError("`curve` must end at a lower SpO2 than it starts")
