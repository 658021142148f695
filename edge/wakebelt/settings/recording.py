"""What is kept of the sensors' own samples, and who else may have them."""

from typing import Annotated

from wakebelt.settings.section import Section, local, tunable


class RecordingSettings(Section, frozen=True):
    enabled: Annotated[bool, tunable("Record every trip: samples, settings, reports and marks")] = False
    folder: Annotated[str, local("Where recordings go, from `state_dir` unless the path is absolute")] = (
        "recordings"
    )
    part_minutes: Annotated[int, local("Start a new file after this long", ge=1, le=1440)] = 60
    quota_mb: Annotated[
        int, local("Delete the oldest recordings to stay under this size", ge=1, le=10_000_000)
    ] = 2000
    lsl: Annotated[
        bool, local("Offer the signals and markers over Lab Streaming Layer, to anyone on the local network")
    ] = False

    def __post_init__(self) -> None:
        if not self.folder or "\0" in self.folder:
            raise ValueError("recording.folder must name a folder")
