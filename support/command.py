"""The processor's time for a hardware verb, against the same two lines of Blinka."""

from __future__ import annotations

import os
import resource
import subprocess
import sys

_RUNS = 30

# Both get the same stand-in for the kernel's side of bus 1, where every byte reads as C0h.
BUS = """
import adafruit_extended_bus, types
from Adafruit_PureIO import smbus

def ioctl(file, request, argument):
    if request == smbus.I2C_RDWR:
        argument.msgs[1].buf[0] = 0xC0

adafruit_extended_bus.path = types.SimpleNamespace(exists=lambda path: True)
smbus.open = lambda path, mode, buffering: open("/dev/null", mode, buffering)
smbus.ioctl = ioctl
"""
BLINKA = """
import adafruit_extended_bus, w5626
w5626.W5626(adafruit_extended_bus.ExtendedI2C(1), attach=True).brightness = 0.5
"""
COMMAND = """
from ledchips.cli import main
raise SystemExit(main(["w5626", "set", "50%", "--bus", "1"]))
"""


def _milliseconds(code: str) -> float:
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONWARNINGS": "ignore"}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-c", BUS + code], check=True, env=environment)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return 1000 * (after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)


def milliseconds() -> tuple[float, float]:
    """Return the least time of each, from the interpreter's start to its exit, taking turns."""
    runs = [(_milliseconds(BLINKA), _milliseconds(COMMAND)) for _ in range(_RUNS)]
    return min(blinka for blinka, _ in runs), min(command for _, command in runs)
