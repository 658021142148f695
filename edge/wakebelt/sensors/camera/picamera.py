"""A Raspberry Pi camera, through picamera2."""

from collections.abc import Callable
from typing import Any

from wakebelt.errors import SensorError
from wakebelt.sensors.camera.device import FPS, SIZE, Frame

FORMAT = "RGB888"  # which is blue, green, red in memory
WAIT_S = 2.0  # without a limit, a loose cable blocks a capture for ever
FRAME_US = (1_000_000 // FPS, 2_000_000 // FPS)  # in the dark it may halve its rate, and still catch blinks
NOT_INSTALLED = (
    "picamera2 is not installed; run `sudo apt install python3-picamera2` and use a venv with "
    "--system-site-packages, or change camera.source or camera.enabled"
)

OpenPicamera2 = Callable[[], Any]
"""Stands for the class `Picamera2`. It is pickled, to reach the capture process."""


def real_picamera2() -> Any:
    from picamera2 import Picamera2

    return Picamera2()


class PiCamera:
    def __init__(self, picamera2: OpenPicamera2) -> None:
        try:
            self._camera = picamera2()
        except (ImportError, ValueError) as error:  # ValueError: it was built for another numpy
            advice = "use apt's python3-picamera2 with apt's numpy"
            raise SensorError("no_driver", f"picamera2 cannot be imported ({error}); {advice}") from None
        except IndexError:
            raise SensorError("no_camera", "no camera is attached; check its ribbon cable") from None
        except RuntimeError as error:
            advice = "check its cable, and that no other program uses it"
            raise SensorError("no_camera", f"the camera cannot be opened ({error}); {advice}") from None
        main, controls = {"size": SIZE, "format": FORMAT}, {"FrameDurationLimits": FRAME_US}
        self._camera.configure(
            self._camera.create_video_configuration(main=main, controls=controls, buffer_count=4)
        )
        self._camera.start()

    def read(self) -> Frame:
        try:
            request = self._camera.capture_request(wait=WAIT_S)
        except TimeoutError:
            raise SensorError("hung", "the camera sends no frames; check its ribbon cable") from None
        try:
            image = request.make_array("main")
            return Frame(request.get_metadata().get("SensorTimestamp", 0) / 1e9, image)
        finally:
            request.release()

    def lock(self, locked: bool) -> None:
        # A monochrome sensor has no white balance, and refuses the control.
        offered = [name for name in ("AeEnable", "AwbEnable") if name in self._camera.camera_controls]
        self._camera.set_controls(dict.fromkeys(offered, not locked))

    def close(self) -> None:
        self._camera.cancel_all_and_flush()  # or `stop` waits behind a capture that timed out
        self._camera.stop()
        self._camera.close()
