"""The camera's settings."""

from typing import Annotated, Literal

from wakebelt.settings.section import Section, local


class CameraSettings(Section, frozen=True):
    enabled: Annotated[bool, local("Whether the service uses a camera.")] = True
    source: Annotated[
        str | int,
        local("`picamera2`, a USB camera's index or /dev path, or a video file to play in a loop."),
    ] = "picamera2"
    mode: Annotated[
        Literal["face", "fingertip"], local("What the camera sees: a face, or a lit fingertip on the lens.")
    ] = "face"
    driver_side: Annotated[
        Literal["any", "left", "right"],
        local("The half of the picture in which the driver's face is sought."),
    ] = "any"
    models_dir: Annotated[
        str, local("The folder of the face models. Empty means where `wakebelt models fetch` puts them.")
    ] = ""
