"""The table of operations that the fault sweeps try, and a driver that is ready to try one.

A sweep repeats an operation with a fault at each point of it. That takes time, so each row of
OPERATIONS names the sweeps that try it.
"""

from typing import NamedTuple
from unittest import mock

from ledchips.sim import Bench
from support.rig import Rig, circuit_of

# What an operation must leave as it was if it fails. None of these makes any traffic.
SETTINGS = {
    "njw4605": "brightness enabled current strings frequency clock_frequency clock_mode slope",
    "w5626": "brightness enabled currents channels",
    "nju6051": "enabled duty_table auto hold reverse frequency",
    "bd9420f": "brightness enabled zones",
}

# The sweeps.
BUS = "bus faults"  # test_bus_faults.py: a cut bus or Ctrl-C at each byte and edge
POWER = "power cuts"  # test_bus_faults.py: a loss of power at each byte
PASSING = "passing faults"  # test_passing_faults.py, which starts from each of its own states
EXCEPTIONS = "own exceptions"  # test_own_exceptions.py: an exception in each function
CALLBACKS = "callbacks"  # test_callbacks.py: a callback before each line


class Operation(NamedTuple):
    code: str
    sweeps: set
    # For BUS: the code that runs beforehand, on a driver that is lit.
    first: str = ""
    # For CALLBACKS: the code that interrupts. It changes something other than `code` does, so the
    # result is the same in either order.
    callback: str = ""


BRIGHTER = "light.brightness = 0.75"
OFF = "light.enabled = False"
FADING = "light.fade_to(0.75)"
LESS_CURRENT = "light.current = 75"
LATCHED = "chip.inject('over_current'); bench.advance(0.1); chip.repair('over_current')"
AUTO = "light.auto = True; bench.advance(1)"

_EVERY_CHIP = [
    Operation(BRIGHTER, {BUS, POWER, PASSING, EXCEPTIONS, CALLBACKS}, callback=OFF),
    Operation("light.duty_cycle = 0", {BUS, PASSING, EXCEPTIONS}),
    Operation("light.duty_cycle = 49_151", {CALLBACKS}, callback="light.restore()"),
    Operation(OFF, {BUS, PASSING, EXCEPTIONS, CALLBACKS}, callback=BRIGHTER),
    Operation("light.deinit()", {BUS, PASSING}),
    Operation("light.enabled = True", {BUS, PASSING}, first=OFF),
    Operation("light.restore()", {BUS, PASSING, CALLBACKS}, callback=BRIGHTER),
]
OPERATIONS = {
    "njw4605": [
        *_EVERY_CHIP,
        Operation(BRIGHTER, {CALLBACKS}, callback="light.faults"),
        Operation(LESS_CURRENT, {BUS, POWER, PASSING, CALLBACKS}, callback="light.strings = (2,)"),
        Operation(LESS_CURRENT, {BUS, CALLBACKS}, first=FADING, callback="light.fade_to(0.25)"),
        Operation("light.current = 80; light.restore()", {EXCEPTIONS}),
        Operation("light.strings = (2,)", {BUS, POWER}),
        Operation("light.frequency = 300", {BUS, PASSING}),
        Operation("light.slope = 1.48", {BUS}),
        Operation("light.clock_mode = 'pwm'", {BUS}),
        Operation("light.clock_mode = 'internal'", {BUS}, first="light.clock_mode = 'pwm'"),
        Operation("light.clock_frequency = 700_000", {BUS}, first=FADING),
        Operation("light.brightness = 0.125", {BUS}, first=FADING),
        Operation(OFF, {BUS}, first=FADING),
        Operation(FADING, {BUS, POWER, EXCEPTIONS}),
        Operation("light.fade_to(0.25)", {CALLBACKS}, callback=LESS_CURRENT),
        Operation("light.fade_to(0.125)", {BUS}, first=FADING),
        Operation("light.fade_to(0)", {BUS}, first=FADING),
        Operation("light.fade_to(0, 3.2)", {PASSING}),
        Operation("light.fade_to(0.5, 6)", {PASSING}),
        Operation("light.stop_fade()", {BUS, PASSING}, first=FADING),
        Operation("light.fading", {BUS, PASSING}, first=FADING),
        Operation("light.wait()", {BUS}, first="light.fade_to(0.32)"),
        Operation("light.faults", {BUS}),
        Operation("light.clear_faults()", {BUS, PASSING}),
        Operation("light.clear_faults()", {BUS}, first=f"{FADING}; {LATCHED}"),
    ],
    "w5626": [
        *_EVERY_CHIP,
        Operation("light.currents = (0, 20, 1)", {BUS, PASSING, EXCEPTIONS}),
        Operation("light.pairs[1].current = 9", {POWER, PASSING}),
        Operation("light.pairs[0].current = 3", {BUS}, first="light.brightness = 0"),
        Operation(
            "light.pairs[1].duty_cycle = 60_000",
            {BUS, CALLBACKS},
            callback="light.pairs[0].duty_cycle = 16_384",
        ),
        Operation(
            "light.pairs[2].deinit()", {BUS, CALLBACKS}, callback="light.channels = ('A1', 'C2')"
        ),
        Operation("light.channels = ('A1', 'C2')", {BUS, POWER, PASSING}),
        Operation("light.refresh()", {BUS, PASSING, EXCEPTIONS}),
        Operation("module.RGB(light).color = 0xFF8000", {BUS, PASSING}),
        Operation("rgb.color = 0xFF8000", {CALLBACKS}, callback="rgb.brightness = 0.5"),
    ],
    "nju6051": [
        *_EVERY_CHIP,
        Operation(
            "light.level = 6",
            {BUS, PASSING, EXCEPTIONS, CALLBACKS},
            callback="light.duty_table = [0.75] * 8",
        ),
        Operation("light.brightness = 0.5", {BUS}, first="light.level = 6"),
        Operation("light.duty_table = [0.5] * 8", {BUS}, first="light.level = 0"),
        Operation("light.auto = True", {BUS, PASSING}),
        Operation("light.auto = False", {BUS}, first=AUTO),
        Operation("light.ambient", {BUS}, first=AUTO),
        Operation("light.hold = True", {BUS, PASSING}, first=AUTO),
        Operation("light.reverse = True", {BUS}, first=AUTO),
        Operation("light.frequency = 100", {BUS}, first=f"{AUTO}; light.hold = True"),
        Operation("light.reset()", {BUS, PASSING}),
    ],
    "bd9420f": [
        *_EVERY_CHIP,
        Operation(BRIGHTER, {CALLBACKS}, callback="light.current = 200"),
        Operation("light.zones = (1,)", {BUS, PASSING, EXCEPTIONS}),
        Operation("light.restore()", {EXCEPTIONS}),
        Operation("light.clear_faults()", {BUS, PASSING}),
    ],
}
TO_LEVEL_0 = ("light.duty_cycle = 0", "light.fade_to(0)")  # a power pin finishes these
NEEDS_POWER_PIN = {("nju6051", "light.reset()"), ("bd9420f", "light.clear_faults()")}


def operations(sweep, chips=tuple(OPERATIONS)):
    """Return (the chip's name, the operation) for each row that `sweep` tries on these chips."""
    return [(name, row) for name in chips for row in OPERATIONS[name] if sweep in row.sweeps]


class Trial:
    def __init__(self, name, style, power_pin, first):
        self.rig = Rig(Bench(style), name)
        self.bench = self.rig.bench
        self.bench.w5626.undefined_bits = 0  # a cut reads as FFh, which harms no real FFh
        with self.bench:
            self.light = self.rig.make(power_pin, brightness=0.25)
            self.run(first)
            self.bench.advance(0.1)

    def run(self, code):
        exec(code, {"light": self.light, **vars(self.rig)})

    def settings(self):
        return {name: getattr(self.light, name) for name in SETTINGS[self.rig.name].split()}

    def at_each_use(self, action):
        """Inside ``with``, call `action` after each I2C byte and each use of a pin."""
        return mock.patch.object(circuit_of(self.bench).interrupter, "count", action)

    def uses(self, operation):
        """Return the I2C bytes that `operation` takes, and the wires after each byte or pin use."""
        before, wires = len(self.bench.transfers), []
        with self.bench, self.at_each_use(lambda: wires.append(self.rig.traffic())):
            self.run(operation)
        return sum(1 + len(transfer.data) for transfer in self.bench.transfers[before:]), wires

    def after_next_change(self):
        """Make a change that itself sends nothing, and return the chip's state."""
        chip = self.rig.chip
        self.light.enabled = self.light.enabled
        self.bench.advance(3)
        state = {"light": chip.currents, "read": self.light.brightness}
        if self.rig.name == "njw4605":
            if self.light.enabled:
                self.light.clear_faults()  # a release that failed may have landed, or not
            state.update(light=chip.currents, registers=chip.registers[:4])
        elif self.rig.name == "w5626":
            state.update(regen=chip.registers[3])
        elif self.rig.name == "nju6051":
            state.update(registers=chip.registers, divide=chip.divide, standby=chip.standby)
        return state
