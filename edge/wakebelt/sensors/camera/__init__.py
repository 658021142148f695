"""The camera. A child process captures, so that a hung driver can be killed; vision runs in the service."""

from wakebelt.sensors.camera.camera import Camera

__all__ = ["Camera"]
