"""Runs a program on a real CircuitPython or MicroPython image, on an emulated Pico.

The bench calls `require_extra`, as only this folder needs the ``pico`` extra, and then uses
`firmware.Firmware` and `runner.FirmwareRunner`. Our tests also use `board.Pico` and `link.Link`.
"""

import sys
from importlib.util import find_spec

from ledchips.sim._errors import NotSimulated


def require_extra() -> None:
    if sys.version_info < (3, 10):
        raise NotSimulated(
            "the emulated Pico needs Python 3.10 or later: run this with a newer one"
        )
    if not all(map(find_spec, ("fatfs", "littlefs", "rp2040py", "tqdm"))):
        raise NotSimulated(
            "real firmware needs the pico extra: in a clone of ledchips, run pip install '.[pico]'"
        )
