"""A virtual I2C bus with the calls of `smbus2.SMBus`, and the TCA9548A multiplexers on it."""

import os
from collections import deque
from typing import Protocol

EREMOTEIO = 121


class Device(Protocol):
    """A chip with 16-bit registers."""

    def read(self, register: int) -> int: ...

    def write(self, register: int, value: int) -> None: ...


def no_acknowledge() -> OSError:
    return OSError(EREMOTEIO, "Remote I/O error")


class VirtualBus:
    """To inject faults, append to `errors` the errno of each coming transfer, or 0 for one that works."""

    def __init__(self) -> None:
        self.errors: deque[int] = deque()
        self._wired: list[tuple[int, Device, int | None, int]] = []
        self._mux_ports: dict[int | None, int] = {}
        self._reachable: dict[int, list[Device]] = {}
        self._aborted: set[int] = set()

    def attach(self, address: int, device: Device, mux_address: int | None = None, mux_port: int = 0) -> None:
        self._wired.append((address, device, mux_address, mux_port))
        if mux_address is not None:
            self._mux_ports[mux_address] = 0
        self._rewire()

    def read_i2c_block_data(self, address: int, register: int, length: int) -> list[int]:
        garbled = address in self._aborted
        value = 0xFFFF
        for device in self._devices(address):
            value &= device.read(register)  # the lines are open-drain: where two answer, zeros win
        if garbled:
            value ^= 0x0F0F
        return [value >> 8, value & 0xFF][:length]

    def write_i2c_block_data(self, address: int, register: int, data: list[int]) -> None:
        for device in self._devices(address):
            device.write(register, data[0] << 8 | data[1])

    def write_byte(self, address: int, value: int) -> None:
        self._begin_transfer(address)
        if address not in self._mux_ports:
            raise no_acknowledge()
        self._mux_ports[address] = value
        self._rewire()

    def close(self) -> None:
        """The chips outlive any one user of the bus."""

    def _begin_transfer(self, address: int) -> None:
        self._aborted.discard(address)
        if self.errors and (code := self.errors.popleft()):
            self._aborted.add(address)  # which corrupts its next read, as the LDC1612's datasheet warns
            raise OSError(code, os.strerror(code))

    def _devices(self, address: int) -> list[Device]:
        self._begin_transfer(address)
        if address not in self._reachable:
            raise no_acknowledge()
        return self._reachable[address]

    def _rewire(self) -> None:
        self._reachable = {}
        for address, device, mux_address, mux_port in self._wired:
            if mux_address is None or self._mux_ports[mux_address] >> mux_port & 1:
                self._reachable.setdefault(address, []).append(device)
