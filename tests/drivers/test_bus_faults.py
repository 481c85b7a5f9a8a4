"""Every operation, cut at every I2C byte and interrupted at every byte or edge."""

import pytest

from ledchips.sim import Bench
from tests.helpers.rig import STYLES, Rig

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

    def uses(self, operation):
        """Return the I2C bytes that `operation` takes, and the pin uses on top of them."""
        before = len(self.bench.transfers)
        self.bench.interrupt(10**6)
        with self.bench:
            self.run(operation)
        sent = sum(1 + len(transfer.data) for transfer in self.bench.transfers[before:])
        return sent, 10**6 - self.bench._interrupter._left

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


def cases(*names):
    return pytest.mark.parametrize(
        "name, first, operation, power_pin",
        [
            (name, first, operation, power_pin)
            for name in names
            for first, operation in OPERATIONS[name]
            for power_pin in (False, True)
            if power_pin or (name, operation) not in NEEDS_POWER_PIN
        ],
    )


def check_every_point(arguments, operation, points, arm, error):
    twin = Trial(*arguments)
    with twin.bench:
        expected = twin.after_next_change()
    _, _, power_pin, _ = arguments
    for point in points:
        trial = Trial(*arguments)
        with trial.bench:
            settings = trial.settings()
            arm(trial.bench, point)
            with pytest.raises(error):
                trial.run(operation)
            trial.bench.check()  # a torn NJU6051 frame must have been made good already
            trial.bench.mend_bus()
            assert not getattr(trial.bench.i2c, "_locked", False), point
            if operation == "light.deinit()":
                with pytest.raises(ValueError, match="shut down by deinit"):
                    trial.light.enabled = True
                trial.light.deinit()
                assert trial.rig.light() == 0, point
            elif power_pin and operation == OFF:
                assert trial.settings() == {**settings, "enabled": False}, point
                assert not any(trial.after_next_change()["light"]), point
            elif power_pin and operation in TO_LEVEL_0 and error is OSError:
                assert (trial.rig.light(), trial.light.brightness) == (0, 0), point
                assert trial.light.enabled, point
                assert not any(trial.after_next_change()["light"]), point
            else:
                assert trial.settings() == settings, point
                assert trial.after_next_change() == expected, point


@pytest.mark.parametrize("style", STYLES)
@cases("njw4605", "w5626")
def test_the_bus_cut_at_every_byte(name, style, power_pin, first, operation):
    arguments = name, style, power_pin, first
    sent, _ = Trial(*arguments).uses(operation)
    assert sent or (name, power_pin) == ("njw4605", True)  # which goes dark through EN alone
    check_every_point(arguments, operation, range(sent), Bench.cut_bus, OSError)


@pytest.mark.parametrize("style", STYLES)
@cases(*OPERATIONS)
def test_keyboard_interrupt_at_every_byte_and_edge(name, style, power_pin, first, operation):
    arguments = name, style, power_pin, first
    _, uses = Trial(*arguments).uses(operation)
    assert uses
    check_every_point(arguments, operation, range(1, uses + 1), Bench.interrupt, KeyboardInterrupt)


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("name", ["njw4605", "w5626"])
def test_construction_cut_at_every_byte(name, style):
    with Bench(style) as bench:
        Rig(bench, name).make(brightness=0.25)
    for point in range(sum(1 + len(transfer.data) for transfer in bench.transfers)):
        with Bench(style) as bench:
            rig = Rig(bench, name)
            bench.cut_bus(point)
            with pytest.raises((OSError, ValueError), match="at 0x"):
                rig.make(brightness=0.25)
            bench.mend_bus()
            rig.make(brightness=0.25)
            assert rig.light() == max(rig.chip.peak()) == rig.full / 4


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("seconds", [0.001, 0.03, 0.45])
@pytest.mark.parametrize(
    "name, operation",
    [
        ("njw4605", "light.brightness = 0.75"),
        ("njw4605", "light.current = 20"),
        ("njw4605", "light.strings = (2,)"),
        ("njw4605", FADING),
        ("w5626", "light.brightness = 0.75"),
        ("w5626", "light.pairs[1].current = 20"),
        ("w5626", "light.channels = ('A1', 'C2')"),
    ],
)
def test_a_change_that_outlasts_a_power_cut_sends_everything(name, operation, seconds, style):
    twin = Trial(name, style, False, "")
    sent, _ = twin.uses(operation)
    twin.bench.advance(3)
    for point in range(sent):
        trial = Trial(name, style, False, "")
        with trial.bench as bench:
            bench.cut_bus(point)
            bench.at(bench.now + seconds + 0.002, trial.rig.chip.brown_out)
            bench.at(bench.now + seconds + 0.002, bench.mend_bus)
            trial.run(operation)
            bench.advance(3)
            assert trial.rig.chip.currents == twin.rig.chip.currents, point
