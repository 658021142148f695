"""When to warn."""

from typing import Annotated

from wakebelt.settings.section import Section, tunable


class AlertSettings(Section, frozen=True):
    drowsiness_s: Annotated[
        float, tunable("Seconds for which the level must be drowsy before its alert", ge=5, le=600)
    ] = 60.0
