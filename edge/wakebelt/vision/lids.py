"""The eye aspect ratio, from Google's eye model, which runs only when an eye's picture changes."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from wakebelt.vision.face import EyePlace, Face
from wakebelt.vision.geometry import Image, Points
from wakebelt.vision.network import Network
from wakebelt.vision.occlusion import Occlusion

CROP = 2.3  # the model's crop, in eye widths
LOWER, UPPER, CORNERS = [3, 4, 5], [11, 12, 13], (0, 8)
OUTLINE = [*range(9), *range(15, 8, -1)]
MAX_YAW_DEG = 45  # the mesh reads a full profile as 50 to 60
MAX_PITCH_DEG = 45
MIN_FACING = 0.7  # an eye's weight falls to nothing as it turns this far away
MIN_WIDTH = 7  # pixels
REFRESH_S = 0.5  # an eye that looks the same is still measured this often
GLIMPSE = (12, 8)
CHANGE = 0.05  # the root mean square change in a glimpse, as a share of its brightness, that runs the model


@dataclass(frozen=True, slots=True)
class Reading:
    t: float
    glimpse: Image
    ratio: float
    """NaN if something hides the eye."""
    outline: Points
    """As fractions of the model's crop."""


class Eye:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._occlusion = Occlusion()
        self._last: Reading | None = None

    def read(self, t: float, frame: Image, grey: Image, place: EyePlace, light: float, stretch: float) -> Reading:
        glimpse = place.box.part(0, 0, 1.2, 0.8).shrink(grey, *GLIMPSE).astype(np.float32)
        glimpse /= cv2.mean(glimpse)[0] + 1
        last = self._last
        if last and t - last.t < REFRESH_S * stretch:
            change = cv2.norm(glimpse, last.glimpse) / math.sqrt(glimpse.size)
            if change < CHANGE * math.sqrt(stretch):
                return last
        crop = place.box.part(0, 0, CROP, CROP).shrink(frame, self._network.size, self._network.size)
        contour = self._network(crop)[0].reshape(-1, 3)[:16] / self._network.size
        lids = contour[:, 0] + 1j * contour[:, 1]
        ratio = float(np.abs(lids[LOWER] - lids[UPPER]).mean() / abs(lids[CORNERS[1]] - lids[CORNERS[0]]))
        if self._occlusion.hides(t, crop, ratio, light):
            ratio = math.nan
        self._last = Reading(t, glimpse, ratio, lids[OUTLINE])
        return self._last


class Lids:
    def __init__(self, model: bytes) -> None:
        network = Network(model)
        self._eyes = Eye(network), Eye(network)
        self.outlines: list[Points] = []
        """Of the eyes that the last `measure` saw."""

    def measure(self, t: float, frame: Image, grey: Image, face: Face, light: float, stretch: float) -> float:
        """The ratio as it would be seen from the front, or NaN if neither eye is seen."""
        self.outlines = []
        if not (abs(face.yaw) < MAX_YAW_DEG and abs(face.pitch) < MAX_PITCH_DEG):
            return math.nan
        total = weights = 0.0
        for eye, place in zip(self._eyes, face.eyes, strict=False):
            weight = place.facing - MIN_FACING
            if weight <= 0 or place.box.width < MIN_WIDTH or not place.box.inside(frame):
                continue
            reading = eye.read(t, frame, grey, place, light, stretch)
            if not math.isnan(reading.ratio):
                total += weight * reading.ratio * place.facing
                weights += weight
                self.outlines.append(place.box.part(0, 0, CROP, CROP).place(reading.outline))
        return total / weights if weights else math.nan
