"""A virtual picamera2 that films a video file, with the real one's byte orders, controls and failures."""

import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import cv2
import numpy as np

from wakebelt.sensors.camera.player import VideoPlayer
from wakebelt.vision.geometry import Image

Fault = Literal[
    "bad_import", "busy", "usb", "hung_start", "cable", "deadlock", "freeze", "bad_stamps", "dusk"
]

# Which of blue, green, red (0, 1, 2) and padding (3) each byte of a pixel is. The names read backwards.
BYTE_ORDERS = {"RGB888": [0, 1, 2], "BGR888": [2, 1, 0], "XBGR8888": [2, 1, 0, 3], "XRGB8888": [0, 1, 2, 3]}
# Camera Module 3's modes, with the share of the sensor's width that each sees.
SENSOR_MODES = {(1536, 864): 2 / 3, (2304, 1296): 1.0, (4608, 2592): 1.0}
ROW_ALIGNMENT = 64  # bytes
DUSK = 0.3  # of the light
ADAPT = 0.2  # the share of its error that automatic exposure removes each frame


@dataclass(frozen=True)
class VirtualCamera:
    """Called as `Picamera2` is. While `video` does not exist, no camera is attached.

    The fault sets in `after_s` into each run. `cable`: captures time out, and `stop` waits behind them unless
    they are cancelled. `deadlock`: captures and `stop` block whatever is done. `dusk`: the light falls.
    From the first: `usb`, libcamera lists only a webcam; `hung_start`, opening never returns.
    """

    video: Path
    fault: Fault | None = None
    after_s: float = 0.0
    monochrome: bool = False

    def __call__(self) -> "VirtualPicamera2":
        if self.fault == "bad_import":
            raise ValueError("numpy.dtype size changed, may indicate binary incompatibility")
        if not self.video.exists():
            raise IndexError("list index out of range")
        if self.fault == "busy":
            raise RuntimeError("Camera __init__ sequence did not complete.")
        if self.fault == "hung_start":
            _block()
        return VirtualPicamera2(self)


class VirtualPicamera2:
    sensor_resolution = max(SENSOR_MODES)

    def __init__(self, camera: VirtualCamera) -> None:
        self._camera = camera
        names = [
            "AeEnable",
            "FrameDurationLimits",
            *([] if camera.monochrome else ["AwbEnable", "LensPosition"]),
        ]
        self.camera_controls = dict.fromkeys(names)
        self.camera_properties = {} if camera.fault == "usb" else {"ColorFilterArrangement": 0}
        self.controls: dict[str, Any] = {"AeEnable": True}
        self._player: VideoPlayer | None = None
        self._image: Image | None = None
        self._gain, self._started, self._count = 1.0, 0.0, 0
        self._job_waits = False
        self.configure(self.create_video_configuration())

    def create_video_configuration(
        self,
        main: dict[str, Any] | None = None,
        sensor: dict[str, Any] | None = None,
        controls: dict[str, Any] | None = None,
        buffer_count: int = 6,
    ) -> dict[str, Any]:
        stream = {"size": (1280, 720), "format": "XBGR8888", **(main or {})}
        return {
            "main": stream,
            "sensor": sensor or {},
            "controls": controls or {},
            "buffer_count": buffer_count,
        }

    def configure(self, configuration: dict[str, Any]) -> None:
        self._main = configuration["main"]
        width, _ = configuration["sensor"].get("output_size", self._main["size"])
        self._view = SENSOR_MODES[min(mode for mode in SENSOR_MODES if mode[0] >= width)]
        self._buffers = threading.Semaphore(configuration["buffer_count"])
        self.set_controls(configuration["controls"])

    def set_controls(self, controls: dict[str, Any]) -> None:
        if unknown := controls.keys() - self.camera_controls.keys():
            raise RuntimeError(f"Control {unknown.pop()} is not advertised by libcamera")
        self.controls.update(controls)

    def start(self) -> None:
        self._player, self._started = VideoPlayer(self._camera.video), time.monotonic()

    def capture_request(self, wait: float | None = None) -> "VirtualRequest":
        if self._fault == "deadlock":
            _block()
        if self._player is None or self._fault == "cable" or not self._buffers.acquire(blocking=False):
            self._job_waits = True
            _block(wait)
            raise TimeoutError
        frame = self._player.read()
        if self._image is None or self._fault != "freeze":
            self._image = self._expose(frame.image)
        self._count += 1
        error = (0, 0, 0, -1 / 30, 0, 0, -5)[self._count % 7] if self._fault == "bad_stamps" else 0
        return VirtualRequest(self._image, self._main["format"], frame.stamp + error, self._buffers)

    def cancel_all_and_flush(self) -> None:
        self._job_waits = False

    def stop(self) -> None:
        if self._job_waits or self._fault == "deadlock":
            _block()
        self._player = None

    def close(self) -> None:
        self.stop()

    @property
    def _fault(self) -> Fault | None:
        return self._camera.fault if time.monotonic() - self._started >= self._camera.after_s else None

    def _expose(self, scene: Image) -> Image:
        """The scene, fitted into the stream's size, under the present light and exposure."""
        light = DUSK if self._fault == "dusk" else 1.0
        if self.controls["AeEnable"]:
            self._gain += ADAPT * (1 / light - self._gain)
        width, height = self._main["size"]
        top, left = (round(side * (1 - self._view) / 2) for side in scene.shape[:2])
        scene = scene[top : scene.shape[0] - top, left : scene.shape[1] - left]
        scale = min(width / scene.shape[1], height / scene.shape[0])
        scene = cv2.convertScaleAbs(cv2.resize(scene, None, fx=scale, fy=scale), alpha=light * self._gain)
        if self._camera.monochrome:
            scene = cv2.cvtColor(cv2.cvtColor(scene, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR)
        down, across = height - scene.shape[0], width - scene.shape[1]
        top, left = down // 2, across // 2
        return cv2.copyMakeBorder(scene, top, down - top, left, across - left, cv2.BORDER_CONSTANT)


class VirtualRequest:
    def __init__(self, image: Image, pixel_format: str, stamp: float, buffers: threading.Semaphore) -> None:
        self._image, self._order, self._stamp = image, BYTE_ORDERS[pixel_format], stamp
        self._buffers: threading.Semaphore | None = buffers

    def make_array(self, name: str) -> Image:
        """A view that leaves out the padding of each row, so it is not contiguous."""
        (height, width), depth = self._image.shape[:2], len(self._order)
        rows = np.zeros((height, (width * depth // ROW_ALIGNMENT + 1) * ROW_ALIGNMENT), np.uint8)
        pixels = rows[:, : width * depth].reshape(height, width, depth)
        for byte, channel in enumerate(self._order[:3]):
            pixels[..., byte] = self._image[..., channel]
        return {"main": pixels}[name]

    def get_metadata(self) -> dict[str, int]:
        return {"SensorTimestamp": round(self._stamp * 1e9)}

    def release(self) -> None:
        if self._buffers is None:
            raise RuntimeError("CompletedRequest: lock has negative count")
        self._buffers.release()
        self._buffers = None


def _block(seconds: float | None = None) -> None:
    threading.Event().wait(seconds)
