"""The eye aspect ratio, from Google's eye model, which runs only when an eye's picture changes."""

import math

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
DIM = 60  # a face's grey level
REFRESH_S = 0.5  # an eye that looks the same is still measured this often
GLIMPSE = (12, 8)
CHANGE = 0.05  # the root mean square change in a glimpse, as a share of its brightness, that runs the model
MOVING, REST_S = 0.03, 0.15  # a ratio this far from its recent level means that the lids are on their way


class Eye:
    """One eye's latest reading."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._occlusion = Occlusion()
        self._glimpse: Image = np.zeros(GLIMPSE[::-1], np.float32)
        self.t = -math.inf
        self.ratio = math.nan
        """NaN if something hides the eye."""
        self.moving = False
        self._rest = math.nan
        self.outline: Points = np.empty(0, complex)
        """As fractions of the model's crop."""

    def change(self, grey: Image, place: EyePlace) -> float:
        """How much its picture differs from the one last read."""
        return cv2.norm(_glimpse(grey, place), self._glimpse) / math.sqrt(self._glimpse.size)

    def read(self, t: float, frame: Image, grey: Image, place: EyePlace, light: float) -> None:
        size = self._network.size
        crop = place.box.part(0, 0, CROP, CROP).shrink(frame, size, size)
        if light < DIM:
            crop = cv2.GaussianBlur(crop, (5, 5), 0.9)  # on a noisy crop the model reads a shut eye half open
        contour = self._network(crop)[0].reshape(-1, 3)[:16] / size
        lids = contour[:, 0] + 1j * contour[:, 1]
        ratio = float(np.abs(lids[LOWER] - lids[UPPER]).mean() / abs(lids[CORNERS[1]] - lids[CORNERS[0]]))
        if self._occlusion.hides(t, crop, ratio, light):
            ratio = math.nan
        self.moving = abs(ratio - self._rest) > MOVING
        share = min(t - self.t, REST_S / 3) / REST_S
        self._rest = self._rest + share * (ratio - self._rest) if self.moving else ratio
        self.t, self.ratio, self.outline, self._glimpse = t, ratio, lids[OUTLINE], _glimpse(grey, place)


class Lids:
    def __init__(self, model: bytes) -> None:
        network = Network(model)
        self._eyes = Eye(network), Eye(network)
        self._leader_then = math.nan
        self.outlines: list[Points] = []
        """Of the eyes that the last `measure` saw."""

    def measure(self, t: float, frame: Image, grey: Image, face: Face, light: float, stretch: float) -> float:
        """The ratio as it would be seen from the front, or NaN if neither eye is seen."""
        in_view = [
            pair for pair in zip(self._eyes, face.eyes, strict=False) if _in_view(face, pair[1], frame)
        ]
        in_view.sort(key=lambda pair: -pair[1].facing)
        # Eyes close together, so the one that is seen best leads, and the other is read when that one moves.
        for rank, (eye, place) in enumerate(in_view):
            lead = in_view[0][0].ratio
            if rank == 0 or math.isnan(lead):
                due = eye.moving or eye.change(grey, place) > CHANGE * math.sqrt(stretch)
            else:
                due = in_view[0][0].moving or not abs(lead - self._leader_then) < MOVING
            if due or t - eye.t >= REFRESH_S * stretch:
                eye.read(t, frame, grey, place, light)
                if rank:
                    self._leader_then = lead
        seen = [(eye, place) for eye, place in in_view if not math.isnan(eye.ratio)]
        self.outlines = [place.box.part(0, 0, CROP, CROP).place(eye.outline) for eye, place in seen]
        weights = sum(place.facing - MIN_FACING for _, place in seen)
        total = sum((place.facing - MIN_FACING) * eye.ratio * place.facing for eye, place in seen)
        return total / weights if seen else math.nan


def _in_view(face: Face, place: EyePlace, frame: Image) -> bool:
    ahead = abs(face.yaw) < MAX_YAW_DEG and abs(face.pitch) < MAX_PITCH_DEG
    return ahead and place.facing > MIN_FACING and place.box.width >= MIN_WIDTH and place.box.inside(frame)


def _glimpse(grey: Image, place: EyePlace) -> Image:
    glimpse = place.box.part(0, 0, 1.2, 0.8).shrink(grey, *GLIMPSE).astype(np.float32)
    return glimpse / (cv2.mean(glimpse)[0] + 1)
