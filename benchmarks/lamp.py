"""How long ``ledchips simulate`` takes over the lamp's ten seconds."""

from __future__ import annotations

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from support import ROOT
from support.pico.boot import Firmware

_OPTIONS = "--input A0=3.3 --press GP15@2 --input A0=2@4 --press GP15@8".split()

# examples/lamp, in MicroPython's words.
_MICROPYTHON = """
import time
from machine import ADC, I2C, Pin
from led_dimmer import Dimmer
from w5626 import W5626

dimmer = Dimmer(W5626(I2C(0, scl=Pin(1), sda=Pin(0)), max_current=20))
button = Pin(15, Pin.IN, Pin.PULL_UP)
knob = ADC(26)
is_on, was_up = False, True

while True:
    wanted = 0.2 + 0.8 * knob.read_u16() / 65535
    is_up = button.value()
    if was_up and not is_up:
        is_on = not is_on
        dimmer.fade_to(wanted if is_on else 0, 0.5)
    was_up = is_up
    if not dimmer.update() and is_on:
        dimmer.brightness = wanted
    time.sleep(0.01)
"""


def _processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def simulate(script: Path, options: Sequence[str], expected: str) -> tuple[float, float]:
    """Return the wall time and the processor's for the command, which must print `expected`."""
    command = [sys.executable, "-m", "ledchips", "simulate", str(script), *options]
    wall, processor = time.perf_counter(), _processor_seconds()
    output = subprocess.check_output(command)
    taken = time.perf_counter() - wall, _processor_seconds() - processor
    if expected.encode() not in output:
        raise RuntimeError(f"the run did not print {expected!r}:\n{output.decode()}")
    return taken


def seconds(firmware: Firmware, *options: str) -> tuple[float, float]:
    """Return the wall time and the processor's, with the lamp that is written for `firmware`."""
    with tempfile.TemporaryDirectory() as folder:
        script = ROOT / "examples" / "lamp" / "code.py"
        if not firmware.is_circuitpython:
            script = Path(folder, "main.py")
            script.write_text(_MICROPYTHON)
        return simulate(script, (*_OPTIONS, *options), "A1 A2 B1 B2 C1 C2: peak 20 mA, last 0 mA")
