"""How long ``ledchips simulate`` takes over a program that only waits, in each way to wait."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path

from benchmarks.lamp import simulate
from support import sources
from support.pico.boot import Firmware, hardware

_OPTIONS = "--seconds 4 --press GP15@3".split()
_START = """
import time
from hardware import DigitalInOut, level
button = DigitalInOut(15, pull_up=True)
ticks = getattr(time, "monotonic", None) or time.ticks_ms
"""
# Each ends at the press, long before any deadline.
_POLL = "deadline = ticks() + 9000\nwhile level(button) and ticks() < deadline:\n    {}\n"
_AWAIT = """
import asyncio
async def main():
    while level(button):
        {}
asyncio.run(main())
"""
PROGRAMS = {
    "Polls a pin and a clock": (_POLL.format("pass"), _POLL.format("time.sleep(0.02)")),
    "Awaits": (_AWAIT.format("await asyncio.sleep(0.02)"), _AWAIT.format("time.sleep(0.02)")),
}


def processor_seconds(firmware: Firmware, program: str) -> float | None:
    """Return the computer's time for a whole run, or None if `firmware` cannot run `program`."""
    files = {
        "hardware.py": hardware(firmware),
        "main.py": f"{_START}{program}print('seen')".encode(),
    }
    if "asyncio" in program and firmware.is_circuitpython:
        if firmware.version.startswith("8."):  # it needs an older release of the library
            return None
        files |= sources.circuitpython_asyncio()
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).parent.mkdir(exist_ok=True)
            Path(folder, name).write_bytes(content)
        options = (*_OPTIONS, "--firmware", os.environ["FIRMWARE"])
        return simulate(Path(folder, "main.py"), options, expected="seen")[1]
