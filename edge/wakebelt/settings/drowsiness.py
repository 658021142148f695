"""The drowsiness score."""

from typing import Annotated

from wakebelt.settings.section import Section, local, tunable


class DrowsinessSettings(Section, frozen=True):
    threshold: Annotated[
        float, tunable("The score from which the level is drowsy; lower warns sooner", ge=0.4, le=0.95)
    ] = 0.7
    model: Annotated[str | None, local("A model from `wakebelt train`; by default the one that ships")] = None
