"""A video file, through the same vision as a live camera."""

from collections.abc import Callable, Iterator
from pathlib import Path

from wakebelt.errors import SensorError, UserError, needs_extra
from wakebelt.samples import Health, Samples
from wakebelt.settings.camera import CameraSettings

SUFFIXES = (
    ".avi",
    ".h264",
    ".m4v",
    ".mjpeg",
    ".mkv",
    ".mov",
    ".mp4",
    ".mpeg",
    ".mpg",
    ".ts",
    ".webm",
    ".wmv",
)
SHORTFALL_S = 0.5  # headers overstate a whole file's length by less


def read_video(
    path: Path,
    settings: CameraSettings,
    progress: Callable[[float], None] = lambda share: None,
    warn: Callable[[str], None] = lambda message: None,
) -> Iterator[Samples | Health]:
    """A row for each frame, from t = 0, and the camera's health. `progress` gets the share done, 0 to 1."""
    with needs_extra("camera"):
        from wakebelt.vision.clip import Clip
        from wakebelt.vision.health import HealthWatch
        from wakebelt.vision.pipeline import Vision
    try:
        clip, vision = Clip(path), Vision(settings)
    except SensorError as error:
        raise UserError(str(error)) from None
    if vision.advice:
        warn(vision.advice)
    health, t = HealthWatch(vision.advice), 0.0
    for t, frame in clip.frames():
        if sight := vision.see(t, frame):
            yield from health.update(sight)
            yield vision.row(sight)
        if clip.duration:
            progress(min(t / clip.duration, 1.0))
    if clip.duration - (t + 1 / clip.fps) > SHORTFALL_S:
        warn(f"{path} is truncated or damaged: only {t:.1f} s of {clip.duration:.1f} s could be read")
    progress(1.0)
