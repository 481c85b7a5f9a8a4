"""The calls whose use of CircuitPython's call stack is measured."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

LEAST_DEPTH = 16  # that every constructor and setter leaves to the program


class Kind(Enum):
    CONSTRUCTOR = "constructors"
    SETTER = "setters"
    METHOD = "methods and reads"
    CHAIN = "in an asyncio task"


class Fault(Enum):
    BEFORE = "the bus was cut for an earlier change of level, and is mended"
    DURING = "the bus is cut for the first 20 ms of the call"


@dataclass(frozen=True)
class Call:
    """One statement, `code`, to be run after `setup`."""

    module: str
    kind: Kind
    code: str
    setup: str
    name: str
    fault: Fault | None = None


@dataclass(frozen=True)
class _Driver:
    module: str
    wires: str  # the names of the constructor's first arguments
    parts: str  # makes those, and `pin`
    power_keyword: str
    settings: str = ""  # that some of its members need

    def constructor(self, keywords: str) -> Call:
        code = self._code(keywords)
        name = f"{self.module.upper()}({keywords})"
        return Call(self.module, Kind.CONSTRUCTOR, code, self.parts, name)

    def _code(self, keywords: str) -> str:
        driver = f"{self.module}.{self.module.upper()}"
        return f"light = {driver}({self.wires}, {self.settings}{keywords})"

    def call(
        self, kind: Kind, code: str, after: str = "", pin: bool = True, fault: Fault | None = None
    ) -> Call:
        """Return a call on a lit driver, made `after` some other statements."""
        keywords = f"{self.power_keyword}=pin, " * pin + "brightness=0.25"
        setup = f"{self.parts}\n{self._code(keywords)}\n{after}"
        notes = [f"after {after}"] * bool(after) + ["no pin"] * (not pin)
        notes += [f"fault {fault.name.lower()}"] if fault else []
        name = code + f" ({', '.join(notes)})" * bool(notes)
        return Call(self.module, kind, code, setup, name.replace("light.", ""), fault)

    def calls(self, kind: Kind, *codes: str, after: str = "", pin: bool = True) -> list[Call]:
        return [self.call(kind, code, after, pin) for code in codes]

    def common(self) -> list[Call]:
        """Return the calls for what every driver offers."""
        pin = f"{self.power_keyword}=pin"
        keywords = ("", "brightness=0.5", pin, f"{pin}, brightness=0.5", "enabled=False")
        levels = ("light.brightness = 0.5", "light.duty_cycle = 40000")
        dark, asleep = "light.brightness = 0", "light.enabled = False"
        calls = [
            *map(self.constructor, keywords),
            *self.calls(Kind.SETTER, *levels, dark, "light.duty_cycle = 0"),
            *self.calls(Kind.SETTER, *levels, after=dark),
            *self.calls(Kind.METHOD, "light.duty_u16(40000)", "light.restore()"),
            self.call(Kind.METHOD, "with light: pass"),
            self.call(Kind.CHAIN, "dimmer.brightness = 0.8", _DIMMER),
            self.call(Kind.CHAIN, "dimmer.fade_to(1, 0.02); dimmer.wait()", _DIMMER),
            self.call(Kind.CHAIN, "dimmer.pulse(0.02, low=0.5, count=1); dimmer.wait()", _DIMMER),
        ]
        for has_pin in (True, False):
            calls += [
                self.call(Kind.SETTER, asleep, pin=has_pin),
                self.call(Kind.SETTER, "light.enabled = True", asleep, has_pin),
                self.call(Kind.METHOD, "light.deinit()", pin=has_pin),
            ]
        return calls

    def recovery(self, code: str, after: str = "") -> list[Call]:
        return [self.call(Kind.CHAIN, code, after, fault=fault) for fault in Fault]


_DIMMER = "dimmer = Dimmer(light)"
_RGB = "rgb = w5626.RGB(light)"
_RGB_DIMMER = "dimmer = Dimmer(w5626.RGB(light))"
_FADING = "light.fade_to(1)"
_AUTO = "light.auto = True"


def _njw4605() -> list[Call]:
    driver = _Driver("njw4605", "i2c", "i2c, pin = I2C(), DigitalInOut(5)", "enable")
    settings = (
        "light.strings = (1, 3)",
        "light.current = 40",
        "light.frequency = 200",
        "light.clock_mode = 'pwm'",
        "light.clock_frequency = 700000",
        "light.fault_pin_mode = 'low'",
        "light.ovp_voltage = 38",
        "light.ocp_voltage = 0.25",
        "light.ocp_latch_cycles = None",
        "light.slope = 1.48",
    )
    fade_methods = ("light.fading", "light.wait()", "light.stop_fade()", "light.fade_to(0, 3)")
    return [
        *driver.common(),
        driver.constructor("attach=True"),
        driver.constructor("current=40, strings=(1, 3), frequency=200, brightness=1"),
        *driver.calls(Kind.SETTER, *settings),
        driver.call(Kind.SETTER, "light.clock_mode = 'internal'", "light.clock_mode = 'pwm'"),
        # The second level finds the chip BUSY with the first, and is sent again.
        driver.call(Kind.SETTER, "light.brightness = 1; light.brightness = 0.5"),
        *driver.calls(Kind.METHOD, _FADING, "light.faults", "light.clear_faults()"),
        *driver.calls(Kind.METHOD, *fade_methods, after="light.fade_to(0.4)"),
        *driver.calls(Kind.CHAIN, *settings[1:3], "light.brightness = 0.5", after=_FADING),
        driver.call(Kind.CHAIN, "dimmer.fade_to(0, 0)", f"{_DIMMER}; {_FADING}"),
        *driver.recovery("light.brightness = 0.5"),
        *driver.recovery("light.current = 40", _FADING),
        *driver.recovery("dimmer.fade_to(1, 0.02); dimmer.wait()", _DIMMER),
    ]


def _w5626() -> list[Call]:
    driver = _Driver("w5626", "i2c", "i2c, pin = I2C(), DigitalInOut(4)", "enable")
    pair = ("brightness = 1", "duty_cycle = 40000", "current = 10")
    colors = ("rgb.color = 0xFF8000", "rgb.brightness = 0.5", "rgb.duty_cycle = 40000")
    pixel = ("rgb.fill((255, 0, 9))", "rgb[0] = 0xFF8000", "rgb.show()")
    return [
        *driver.common(),
        driver.constructor("attach=True"),
        driver.constructor("currents=(5, 0, 20), channels=('A1', 'C2')"),
        driver.call(Kind.CONSTRUCTOR, _RGB),
        driver.call(Kind.CONSTRUCTOR, _DIMMER),
        *driver.calls(Kind.SETTER, "light.currents = (5, 0, 20)", "light.channels = ('A1', 'C2')"),
        *driver.calls(Kind.SETTER, *(f"light.pairs[1].{code}" for code in pair)),
        *driver.calls(Kind.SETTER, *colors, after=_RGB),
        *driver.calls(Kind.METHOD, "light.pairs[1].duty_u16(40000)", "light.pairs[1].deinit()"),
        driver.call(Kind.METHOD, "light.refresh()"),
        *driver.calls(Kind.METHOD, *pixel, after=_RGB),
        driver.call(Kind.CHAIN, "dimmer.brightness = 0.8", _RGB_DIMMER),
        driver.call(Kind.CHAIN, "dimmer.fade_to(0, 0.02); dimmer.wait()", _RGB_DIMMER),
        *driver.recovery("light.brightness = 0.5"),
        *driver.recovery("dimmer.fade_to(0.5, 0.02); dimmer.wait()", _RGB_DIMMER),
    ]


def _nju6051() -> list[Call]:
    parts = "sck, data, req, pin = map(DigitalInOut, (11, 10, 9, 25))"
    driver = _Driver("nju6051", "sck, data, req", parts, "rst")
    settings = (
        "light.duty_table = (0.5,) * 8",
        "light.level = 3",
        _AUTO,
        "light.reverse = True",
        "light.frequency = 1000",
    )
    sensing = ("light.hold = True", "light.auto = False", "light.enabled = False")
    return [
        *driver.common(),
        driver.constructor("auto=True, hold=True, duty_table=(0.5,) * 8"),
        *driver.calls(Kind.SETTER, *settings),
        *driver.calls(Kind.SETTER, *sensing, "light.brightness = 1", after=_AUTO),
        driver.call(Kind.METHOD, "light.reset()"),
        *driver.calls(Kind.METHOD, "light.ambient", "light.level", after=_AUTO),
        driver.call(Kind.CHAIN, "dimmer.fade_to(1, 0.02); dimmer.wait()", f"{_DIMMER}; {_AUTO}"),
    ]


def _bd9420f() -> list[Call]:
    parts = "left, right, pin = PWMOut(12), PWMOut(13), DigitalInOut(6)"
    driver = _Driver("bd9420f", "left, right", parts, "enable", "vref=abs, r_cl=3, ")
    zones = "light.zones = (1, 0.5)"
    return [
        *driver.common(),
        driver.constructor("zones=(1, 0.5), current=150"),
        *driver.calls(Kind.SETTER, zones, "light.current = 150"),
        driver.call(Kind.METHOD, "light.clear_faults()"),
        driver.call(Kind.CHAIN, "dimmer.fade_to(0, 0.02); dimmer.wait()", f"{zones}; {_DIMMER}"),
    ]


CALLS = (*_njw4605(), *_w5626(), *_nju6051(), *_bd9420f())
