"""Where the parts of a face are, from Google's mesh or, roughly, from a detector's box.

Left and right are the picture's.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from wakebelt.samples import Floats
from wakebelt.vision.detect import MIN_WIDTH, Detection
from wakebelt.vision.geometry import Box, Image, Move, Points
from wakebelt.vision.network import Network

REGIONS = ("forehead", "lcheek", "rcheek")
MESH_MARGIN = 1.5  # the model's crop, in face sizes
MIN_PRESENCE = 0.0  # a logit

# Indices into the mesh.
EYE_CORNERS = ((33, 133), (362, 263))
SIDES = ([33, 127, 234, 93], [263, 356, 454, 323])
BROW, UPPER_JAW = [10, 151, 109, 338], [2, 164, 98, 327]  # not the chin, which a yawn moves
UPPER_LIP, LOWER_LIP, MOUTH_CORNERS = [82, 13, 312], [87, 14, 317], (78, 308)
SKIN = {  # left, right, top, bottom
    "forehead": (69, 299, 10, 9),
    "lcheek": (123, 142, 118, 207),
    "rcheek": (371, 352, 347, 427),
}
SKIN_SHARE = 0.85  # keeps a region clear of hair, brows and the face's outline


@dataclass(frozen=True, slots=True)
class EyePlace:
    box: Box
    """A square from the outer corner to the inner one. The right eye's is mirrored, as the model wants."""
    facing: float
    """The cosine of the eye's angle to the camera, sideways: the share of its width that shows."""


@dataclass(frozen=True, slots=True)
class Face:
    tracker: str
    box: Box
    regions: dict[str, Box]
    eyes: tuple[EyePlace, ...] = ()
    yaw: float = math.nan
    pitch: float = math.nan
    mar: float = math.nan

    def moved(self, move: Move) -> "Face":
        return replace(
            self,
            box=self.box.moved(move),
            regions={name: box.moved(move) for name, box in self.regions.items()},
            eyes=tuple(EyePlace(eye.box.moved(move), eye.facing) for eye in self.eyes),
        )


def rough_face(detection: Detection, tracker: str) -> Face:
    box = detection.box
    parts = box.part(0, -0.5, 0.45, 0.18), box.part(-0.25, 0.02, 0.18, 0.18), box.part(0.25, 0.02, 0.18, 0.18)
    return Face(tracker, box, dict(zip(REGIONS, parts, strict=True)), yaw=detection.yaw)


class Mesh:
    def __init__(self, model: bytes) -> None:
        self._network = Network(model)

    def __call__(self, frame: Image, near: Box) -> Face | None:
        """The face in or about that box, if there is one."""
        window, size = near.part(0, 0, MESH_MARGIN, MESH_MARGIN), self._network.size
        landmarks, presence = self._network(window.shrink(frame, size, size))
        if presence[0] < MIN_PRESENCE:
            return None
        solid = landmarks.reshape(-1, 3) / size
        flat = window.place(solid[:, 0] + 1j * solid[:, 1])
        box = _bounds(flat)
        if box.width < MIN_WIDTH:
            return None
        regions = {name: _region(*flat[list(points)]) for name, points in SKIN.items()}
        return Face("mesh", box, regions, _eyes(flat, solid), *_pose(solid), _mouth(solid))


def _bounds(flat: Points) -> Box:
    level = np.exp(1j * np.angle(flat[EYE_CORNERS[1][1]] - flat[EYE_CORNERS[0][0]]))
    upright = flat / level
    low, high = (
        complex(upright.real.min(), upright.imag.min()),
        complex(upright.real.max(), upright.imag.max()),
    )
    return Box.square(level * (low + high) / 2, level * max((high - low).real, (high - low).imag))


def _region(left: complex, right: complex, top: complex, bottom: complex) -> Box:
    centre = complex(left + right + top + bottom) / 4
    return Box(centre, SKIN_SHARE * complex(right - left), SKIN_SHARE * complex(bottom - top))


def _eyes(flat: Points, solid: Floats) -> tuple[EyePlace, ...]:
    places = []
    for (left, right), mirror in zip(EYE_CORNERS, (1, -1), strict=True):
        x, y, z = solid[right] - solid[left]
        span = complex(flat[right] - flat[left])
        box = Box(complex(flat[left]) + span / 2, mirror * span, 1j * span)
        places.append(EyePlace(box, math.hypot(x, y) / math.hypot(x, y, z)))
    return tuple(places)


def _pose(solid: Floats) -> tuple[float, float]:
    """Yaw (positive towards the picture's right) and pitch (positive up), in degrees. Depth grows away."""
    across = (solid[SIDES[1]] - solid[SIDES[0]]).sum(axis=0)
    down = (solid[UPPER_JAW] - solid[BROW]).sum(axis=0)
    x, y, z = np.cross(down, across)
    return math.degrees(math.atan2(x, -z)), math.degrees(math.atan2(-y, math.hypot(x, z)))


def _mouth(solid: Floats) -> float:
    gap = np.linalg.norm((solid[LOWER_LIP] - solid[UPPER_LIP])[:, :2], axis=1).mean()
    return float(gap / math.dist(solid[MOUTH_CORNERS[0]], solid[MOUTH_CORNERS[1]]))
