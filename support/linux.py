"""Stand-ins for the kernel's side of Blinka: the I2C device file and the backend pin."""

import ctypes
import errno
import sys
from types import SimpleNamespace

import adafruit_extended_bus
import digitalio
from Adafruit_PureIO import smbus

from support.rig import circuit_of, host_pin


class DeviceFile:
    """/dev/i2c-1, with the bench's chips behind it."""

    def __init__(self, bench):
        self.wire = circuit_of(bench).bus
        self.address = None

    def close(self):
        pass

    def fileno(self):
        return self

    def write(self, data, stop=True):
        if self.wire.write(100_000, self.address, bytes(data), stop) != len(data):
            raise OSError(errno.EREMOTEIO, "Remote I/O error")

    def read(self, count):
        data = self.wire.read(100_000, self.address, count)
        if data is None:
            raise OSError(errno.EREMOTEIO, "Remote I/O error")
        return data

    def ioctl(self, request, argument):
        if request == smbus.I2C_SLAVE:
            self.address = argument
            return
        assert request == smbus.I2C_RDWR
        for index in range(argument.nmsgs):
            message = argument.msgs[index]
            self.address = message.addr
            if message.flags & smbus.I2C_M_RD:
                ctypes.memmove(message.buf, self.read(message.len), message.len)
            else:
                self.write(message.buf[: message.len], stop=index == argument.nmsgs - 1)


def plug_in(bench, monkeypatch):
    """Make Blinka's bus 1, `board` and `digitalio` reach the bench. Return the board."""

    class Pin:
        IN, OUT, LOW, HIGH = 0, 1, 0, 1

        def __init__(self, name):
            self.id = name
            self.level = False

        def init(self, mode=IN, pull=None):
            host_pin(bench, self.id).drive(self.level if mode == self.OUT else None)

        def value(self, level=None):
            if level is None:
                return int(host_pin(bench, self.id).read())
            self.level = bool(level)
            host_pin(bench, self.id).drive(self.level)

    exists = SimpleNamespace(exists=lambda path: path == "/dev/i2c-1")
    monkeypatch.setattr(adafruit_extended_bus, "path", exists)
    monkeypatch.setattr(smbus, "open", lambda *args, **options: DeviceFile(bench), raising=False)
    monkeypatch.setattr(smbus, "ioctl", DeviceFile.ioctl)
    monkeypatch.setattr(digitalio, "Pin", Pin)
    board = SimpleNamespace(**{name: Pin(name) for _, _, name, _ in bench.default_wires()})
    board.I2C = lambda: adafruit_extended_bus.ExtendedI2C(1, None)
    monkeypatch.setitem(sys.modules, "board", board)
    return board
