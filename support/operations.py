"""Each chip's operations, and a driver that is about to be put through one."""

from unittest import mock

from ledchips.sim import Bench
from support.rig import Rig

# What an operation must leave as it was if it fails. None of these makes any traffic.
SETTINGS = {
    "njw4605": "brightness enabled current strings frequency clock_frequency clock_mode slope",
    "w5626": "brightness enabled currents channels",
    "nju6051": "enabled duty_table auto hold reverse frequency",
    "bd9420f": "brightness enabled zones",
}
OFF = "light.enabled = False"
FADING = "light.fade_to(0.75)"
LATCHED = "chip.inject('over_current'); bench.advance(0.1); chip.repair('over_current')"
AUTO = "light.auto = True; bench.advance(1)"
COMMON = [
    ("", "light.brightness = 0.75"),
    ("", "light.duty_cycle = 0"),
    ("", OFF),
    ("", "light.deinit()"),
    (OFF, "light.enabled = True"),
    ("", "light.restore()"),
]
# Each is (what comes first, the operation).
OPERATIONS = {
    "njw4605": [
        *COMMON,
        ("", "light.current = 20"),
        ("", "light.strings = (2,)"),
        ("", "light.frequency = 200"),
        ("", "light.slope = 1.48"),
        ("", "light.clock_mode = 'pwm'"),
        ("light.clock_mode = 'pwm'", "light.clock_mode = 'internal'"),
        ("", FADING),
        (FADING, "light.brightness = 0.125"),
        (FADING, "light.current = 20"),
        (FADING, "light.clock_frequency = 700_000"),
        (FADING, "light.fade_to(0.125)"),
        (FADING, "light.fade_to(0)"),
        (FADING, "light.stop_fade()"),
        (FADING, "light.fading"),
        (FADING, OFF),
        ("light.fade_to(0.32)", "light.wait()"),
        ("", "light.faults"),
        ("", "light.clear_faults()"),
        (f"{FADING}; {LATCHED}", "light.clear_faults()"),
    ],
    "w5626": [
        *COMMON,
        ("", "light.currents = (0, 20, 1)"),
        ("", "light.pairs[1].duty_cycle = 60_000"),
        ("", "light.pairs[2].deinit()"),
        ("light.brightness = 0", "light.pairs[0].current = 3"),
        ("", "light.channels = ('A1', 'C2')"),
        ("", "light.refresh()"),
        ("", "module.RGB(light).color = 0xFF8000"),
    ],
    "nju6051": [
        *COMMON,
        ("", "light.level = 6"),
        ("light.level = 6", "light.brightness = 0.5"),
        ("light.level = 0", "light.duty_table = [0.5] * 8"),
        ("", "light.auto = True"),
        (AUTO, "light.auto = False"),
        (AUTO, "light.ambient"),
        (AUTO, "light.hold = True"),
        (AUTO, "light.reverse = True"),
        (f"{AUTO}; light.hold = True", "light.frequency = 100"),
        ("", "light.reset()"),
    ],
    "bd9420f": [*COMMON, ("", "light.zones = (1,)"), ("", "light.clear_faults()")],
}
TO_LEVEL_0 = ("light.duty_cycle = 0", "light.fade_to(0)")  # a power pin finishes these
NEEDS_POWER_PIN = {("nju6051", "light.reset()"), ("bd9420f", "light.clear_faults()")}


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
        return mock.patch.object(self.bench._interrupter, "count", action)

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
