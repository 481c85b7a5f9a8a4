"""An emulated Pico that runs real firmware. Only this room needs the ``pico`` extra."""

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
