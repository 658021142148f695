"""Drivers for the devices. Each is a `Sensor`."""
