"""One driver and its chip on a bench."""

import importlib
import json
from collections import namedtuple
from contextlib import contextmanager
from unittest import mock

from ledchips.sim import Bench
from support import ROOT

BOARD_PATHS = [path for path, _ in json.loads((ROOT / "package.json").read_text())["urls"]]
BOARD_FILES = [path[:-3] for path in BOARD_PATHS if "/" not in path]  # the modules users import
CORE_PATHS = [path for path in BOARD_PATHS if "/" in path]
CHIPS = tuple(Bench().chips)
STYLES = ("circuitpython", "machine")

# With the bench's resistors and the drivers' defaults: full mA, and the steps that lead to it.
FULL = {"njw4605": 80, "w5626": 20, "nju6051": 20, "bd9420f": 100}
STEPS = {"njw4605": 1024, "w5626": 40, "nju6051": 64, "bd9420f": 65535}
WIRES = {"njw4605": "bus", "w5626": "bus", "nju6051": "SCK", "bd9420f": "PWMA"}  # for dead()
POWER_PINS = {
    "njw4605": ("enable", "NJW4605_EN"),
    "w5626": ("enable", "W5626_EN"),
    "nju6051": ("rst", "RSTb"),
    "bd9420f": ("enable", "STB"),
}
Traffic = namedtuple("Traffic", "transfers clocks wires")


def is_board_code(frame):
    return frame.f_globals.get("__name__", "").partition(".")[0] in (*BOARD_FILES, "ledchips_core")


def circuit_of(bench):
    """Return the inside of a bench, which users do not see."""
    return bench._circuit


def chip_behind(model):
    return model._chip


def host_pin(bench, name):
    """Return the host's end of a wire, by its board name or signal."""
    return circuit_of(bench).wiring.pin_for_test(name)


def net(bench, signal):
    """Return a signal as its chip sees it."""
    return circuit_of(bench).wiring.nets[signal]


def light_at(chip, seconds):
    return [currents for when, currents in chip.history if when <= seconds][-1]


class Rig:
    def __init__(self, bench, name, module=None):
        self.bench = bench
        self.name = name
        self.module = module or importlib.import_module(name)
        self.chip = getattr(bench, name)
        self.full = FULL[name]
        self.step = FULL[name] / STEPS[name]
        if name == "nju6051":
            self.wires = [bench.pin(signal) for signal in ("SCK", "DATA", "REQ")]
        elif name == "bd9420f":
            self.wires = [bench.pwm("PWMA", 200)]
        else:
            self.wires = [bench.i2c]

    def make(self, power_pin=False, **settings):
        """Construct the driver; `power_pin` hands it EN, RSTb or STB."""
        if power_pin:
            keyword, signal = POWER_PINS[self.name]
            settings[keyword] = self.bench.pin(signal)
        return getattr(self.module, self.name.upper())(*self.wires, **settings)

    def light(self, seconds=0.1):
        """Return the brightest output's mA, once a frame has surely passed."""
        self.bench.advance(seconds)
        return max(self.chip.currents)

    def mark(self):
        """Return a time that is after every change so far."""
        self.bench.advance(0.1)
        return self.bench.now

    def traffic(self):
        """Return something that differs after any use of a bus or a pin."""
        nets = circuit_of(self.bench).wiring.nets.values()
        wires = [(net.host, net.duty, net.volts) for net in nets]
        return Traffic(len(self.bench.transfers), self.bench.nju6051.clocks, wires)

    def sent(self):
        """Return, and forget, the frames or the acknowledged register writes so far."""
        if self.name == "nju6051":
            log = self.chip.frames
            found = list(log)
        else:
            log = self.bench.transfers
            found = [t.data for t in log if not t.reading and not t.refused and len(t.data) > 1]
        log.clear()
        return [data.hex(" ") for data in found]


@contextmanager
def dead(bench, part):
    """Make the I2C "bus" fail, or every use of the host's pin for a signal."""
    if part == "bus":
        bench.cut_bus()
        try:
            yield
        finally:
            bench.mend_bus()
    else:
        fail = mock.Mock(side_effect=OSError(5, "Input/output error"))
        with mock.patch.multiple(host_pin(bench, part), drive=fail, modulate=fail, set_volts=fail):
            yield
