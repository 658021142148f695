"""What can be told from a picture without finding a face in it."""

import math

import cv2
import numpy as np

from wakebelt.vision.geometry import Box, Image

THUMBNAIL = (32, 24)
DARK = 12.0  # the mean grey level under which nothing is measured
FEATURELESS = 0.02  # fine detail as a share of brightness; a lens under a finger or cloth shows only shading
BLACK_DETAIL = 0.25  # grey levels of detail that noise alone leaves in a thumbnail

# A live sensor's noise changes most pixels of every frame. A stuck one changes none, and a video codec few.
SAME = 0.08  # mean change in grey levels; our stillest clips, compressed, change by 0.12 or more
FROZEN_S = 0.22  # well short of any microsleep, and longer than a frame at 5 a second
THAW_S = 0.3
SAMPLED = 48


def blank_reason(grey: Image) -> str | None:
    """`covered` or `dark`, if the picture shows nothing."""
    level, detail = _level_and_detail(grey)
    if detail < max(FEATURELESS * level, BLACK_DETAIL):
        return "covered"
    return "dark" if level < DARK else None


def fingertip(frame: Image, grey: Image) -> dict[str, float]:
    """The colour of a lit fingertip on the lens, or nothing if there is none."""
    level, detail = _level_and_detail(grey)
    if level < DARK or detail > 2 * FEATURELESS * level:
        return {}
    return dict(zip(("finger_b", "finger_g", "finger_r"), cv2.mean(frame), strict=False))


def _level_and_detail(grey: Image) -> tuple[float, float]:
    thumbnail = cv2.resize(grey, THUMBNAIL, interpolation=cv2.INTER_AREA).astype(np.float32)
    return float(thumbnail.mean()), float(np.abs(thumbnail - cv2.blur(thumbnail, (3, 3))).mean())


class Freeze:
    """Tells a repeated frame, which is no news, and a run of them, which is a frozen picture."""

    def __init__(self) -> None:
        self._last: Image | None = None
        self._changed = self._stuck = -math.inf
        self.frozen = False

    def repeats(self, t: float, grey: Image, face: Box | None) -> bool:
        """Only the face counts, if there is one: a codec may well keep a background still."""
        last, self._last = self._last, grey
        same = last is not None and _change(last, grey, face) < SAME
        if not same:
            self._changed = t
        elif t - self._changed >= (FROZEN_S / 2 if self.frozen else FROZEN_S):
            self._stuck = t
        # One changed frame, such as a codec's key frame, does not thaw it.
        self.frozen = t - self._stuck < THAW_S
        return same


def _change(before: Image, after: Image, face: Box | None) -> float:
    if face:
        before, after = face.cut(before, SAMPLED, SAMPLED), face.cut(after, SAMPLED, SAMPLED)
    return cv2.norm(before, after, cv2.NORM_L1) / after.size
