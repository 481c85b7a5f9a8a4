"""Runs on MicroPython, and lets the tests on CPython use a driver that lives there.

One line is one message. The buses, pins and clock here forward to the tests' bench.
"""

import builtins
import struct
import sys

objects = []


class Ref:
    def __init__(self, number):
        self.number = number

    def __repr__(self):
        return f"Ref({self.number})"


class Float:
    """Floats cross the pipe as bytes: older MicroPythons round them as they parse and print."""

    def __init__(self, value):
        self.value = value

    def __repr__(self):
        return "Float(" + repr(struct.pack("d", self.value)) + ")"


def pack(value):
    if isinstance(value, tuple):
        return tuple(pack(item) for item in value)
    if isinstance(value, float):
        return Float(value)
    if value is None or isinstance(value, (bool, int, str, bytes)):
        return value
    objects.append(value)
    return Ref(len(objects) - 1)


def receive():
    line = sys.stdin.readline()
    if not line:
        sys.exit()
    return eval(line, NAMES)


def host(number, method, *args, **options):
    waited, time.owed = time.owed, 0
    print(repr(("host", number, method, pack(args), options, waited)))
    error, value = receive()
    if error:
        raise getattr(builtins, error)(value)
    return value


class Forwarder:
    def __init__(self, number):
        self.number = number


class I2C(Forwarder):
    def writeto(self, address, buffer):
        return host(self.number, "writeto", address, bytes(buffer))

    def readfrom_mem_into(self, address, register, buffer):
        buffer[:] = host(self.number, "readfrom_mem_into", address, register, bytes(buffer))


class Pin(Forwarder):
    IN, OUT = 0, 1

    def init(self, mode, **options):
        host(self.number, "init", mode, **options)

    def value(self, *args):
        return host(self.number, "value", *args)


class PWM(Forwarder):
    def duty_u16(self, *args):
        return host(self.number, "duty_u16", *args)

    def freq(self):
        return host(self.number, "freq")


class time:
    owed = 0  # microseconds of waiting, which travel with the next message

    @staticmethod
    def sleep(seconds):
        host(None, "sleep", int(seconds * 1000) / 1000)  # whole milliseconds, as on a board

    @staticmethod
    def sleep_us(microseconds):
        time.owed += microseconds - 1  # the first may be over already

    @staticmethod
    def time():
        return host(None, "monotonic_ns") // 1_000_000_000

    @staticmethod
    def ticks_ms():
        return (host(None, "monotonic_ns") // 1_000_000 - 500) % 2**30  # wraps after 0.5 s


NAMES = {
    "I2C": I2C,
    "Pin": Pin,
    "PWM": PWM,
    "Function": lambda number: lambda *args: host(number, "__call__", *args),
    "Ref": lambda number: objects[number],
    "Float": lambda data: struct.unpack("d", data)[0],
}
VERBS = {
    "import": __import__,
    "get": getattr,
    "set": setattr,
    "call": lambda function, args, options: function(*args, **options),
    "forget": objects.clear,
}
sys.modules["time"] = time

while True:
    verb, *arguments = receive()
    try:
        reply = ("done", pack(VERBS[verb](*arguments)))
    except BaseException as error:
        reply = ("raised", type(error).__name__, str(error))
    if time.owed:
        host(None, "monotonic_ns")
    print(repr(reply))
