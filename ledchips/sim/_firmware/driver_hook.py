"""Adds a few lines to the drivers on the drive, with which the board reports their arguments.

A report is a line of text in the board's RAM. The board then asks why it was last reset. That
changes nothing there, but `driver_reports` sees it at once, even before USB has connected.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import PurePosixPath

from ledchips.sim._firmware.firmware import Firmware
from ledchips.sim._firmware.folder import program_mentions
from ledchips.sim._placement.placement import Placement

REPORT = re.compile(rb"\x02ledchips(\[[^\0\x02]*?\])\x03")
HOOK_IN_TRACEBACK = r'  File ".*", line \d+, in _simulated\w*\n'

# `__new__` has returned before the constructor starts, so it takes none of its call stack. But it
# cannot see what a subclass passes on, or replace a DAC, so then the constructor is wrapped. A
# constructor that the program has replaced is left alone.
# Every line and name here costs the program heap.
_HOOK = """
def _simulated(driver, init):
    def send(args, kwargs):
        items = [{module!r}, {dac!r}]
        for key, value in list(enumerate(args)) + list(kwargs.items()):
            text = not hasattr(value, "__dict__") and repr(value)
            items.append((key, type(value).__name__, id(value), text))
        text = "\\x02ledchips%r\\x03" % items
        {ask_why_reset}

    def _simulated_init(self, *args, **kwargs):
        send(args, kwargs)
        {watch_dac}
        init(self, *args, **kwargs)

    def __new__(cls, *args, **kwargs):
        if driver.__init__ in (init, _simulated_init):
            driver.__init__ = _simulated_init
            if cls is driver and {dac!r} not in kwargs:
                driver.__init__ = init
                send(args, kwargs)
        return object.__new__(cls)

    driver.__init__, driver.__new__ = _simulated_init, staticmethod(__new__)
if {name!r} in globals():
    _simulated({name}, {name}.__init__)
del _simulated
"""

# The program's own DAC is a function that takes volts, or has a `value`. A pin may look like
# either, and is left for the driver to refuse.
_WATCH_DAC = """
        dac = kwargs.get({dac!r})
        def _simulated_set(value):
            dac(value) if callable(dac) else setattr(dac, "value", value)
            send((), {{"volts" if callable(dac) else "value": value}})
        if not hasattr(dac, "OUT") and not hasattr(dac, "switch_to_output"):
            if callable(dac):
                kwargs[{dac!r}] = _simulated_set
            elif hasattr(type(dac), "value") or hasattr(dac, "value"):
                class DAC:
                    value = property(None, lambda self, value: _simulated_set(value))
                kwargs[{dac!r}] = DAC()
"""

# Nothing can be added to a compiled or frozen driver, so this file is found first, and imports it.
# Only the first import gets this module. It copies just the classes, whose names are in capitals.
_IMPORT_COMPILED = """
import sys
del sys.modules[__name__]
sys.path.insert(0, {folder!r})
try:
    items = __import__({module!r}).__dict__.items()
finally:
    sys.path.remove({folder!r})
globals().update(item for item in items if item[0].isupper() and item[0][0] != "_")
del sys, items
__getattr__ = lambda name: getattr(__import__({module!r}), name)
"""


def with_hooks(
    files: Mapping[str, bytes], firmware: Firmware, placement: Placement
) -> dict[str, bytes]:
    """Return the drive's files, with the hook in each driver that the board could import."""
    hooked = dict(files)
    for module, placed in placement.placed.items():
        dac = placed.analog_argument  # few programs have one, and watching it takes heap
        hook = _hook(module, dac if program_mentions(files, dac) else "", firmware)
        for path in (path for path in map(PurePosixPath, files) if path.stem == module):
            source = str(path.with_suffix(".py"))
            if path.suffix == ".py":
                hooked[source] += hook
            elif path.suffix == ".mpy" and source not in files:
                moved = ".compiled" / path
                hooked[str(moved)] = hooked.pop(str(path))
                hooked[source] = _importer(module, f"/{moved.parent}") + hook
        if firmware.has_frozen(module):  # which the board looks for after the drive's top folder
            hooked.setdefault(f"{module}.py", _importer(module, ".frozen") + hook)
    return hooked


def _hook(module: str, dac: str, firmware: Firmware) -> bytes:
    ask_why_reset = "__import__('machine').reset_cause()"
    if firmware.is_circuitpython:
        ask_why_reset = "__import__('microcontroller').cpu.reset_reason"
    watch_dac = _WATCH_DAC.format(module=module, dac=dac) if dac else ""
    return _HOOK.format(
        module=module,
        name=module.upper(),
        dac=dac,
        watch_dac=watch_dac,
        ask_why_reset=ask_why_reset,
    ).encode()


def _importer(module: str, folder: str) -> bytes:
    return _IMPORT_COMPILED.format(module=module, folder=folder).encode()
