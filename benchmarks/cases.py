"""What is measured, and the ceilings that our drivers are held to."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent


class Ceiling(NamedTuple):
    """Bytes, for a chip's module and the files that it imports together."""

    mpy: int
    heap: int


CEILINGS = {
    "njw4605": Ceiling(17_800, 29_800),
    "w5626": Ceiling(13_400, 21_500),
    "nju6051": Ceiling(11_400, 18_200),
    "bd9420f": Ceiling(9900, 16_000),
}
DIMMER_CEILING = 3100


@dataclass(frozen=True)
class Case:
    """One driver: `setup` builds `light`, and `change` sets it to `value`.

    `setup` may call I2C(), DigitalInOut(number) and PWMOut(number), which each benchmark supplies.
    """

    name: str
    module: str
    setup: str
    change: str = "light.duty_cycle = value"
    values: tuple[object, object] = (20_000, 40_000)
    needs: tuple[str, ...] = ()  # other modules, apart from BusDevice
    before_all: str = "pass"  # these two are not timed
    before_each: str = "pass"

    def by_brightness(self) -> Case:
        """Return the same change to one of our drivers, made through `brightness`."""
        return replace(self, change="light.brightness = value", values=(0.3, 0.6))


OURS = (
    Case("NJW4605", "njw4605", "light = njw4605.NJW4605(I2C())"),
    Case("W-5626, one pair", "w5626", "light = w5626.W5626(I2C()).pairs[0]"),
    Case("W-5626, all pairs", "w5626", "light = w5626.W5626(I2C())"),
    Case("NJU6051", "nju6051", "light = nju6051.NJU6051(*map(DigitalInOut, (11, 10, 9)))"),
    Case("BD9420F, two PWMs", "bd9420f", "light = bd9420f.BD9420F(PWMOut(12), PWMOut(13))"),
)

BUS_DEVICE = "adafruit_bus_device.i2c_device"
_STRUCT = ("adafruit_register", "adafruit_register.i2c_struct")
PCA9685 = Case(
    "PCA9685 channel",
    "adafruit_pca9685",
    "light = adafruit_pca9685.PCA9685(I2C()).channels[0]",
    needs=(*_STRUCT, "adafruit_register.i2c_struct_array"),
)
AW9523 = Case(
    "AW9523 pin",
    "adafruit_aw9523",
    "light = adafruit_aw9523.AW9523(I2C())",
    "light.set_constant_current(0, value)",
    (80, 160),
    (*_STRUCT, "adafruit_register.i2c_bit", "adafruit_register.i2c_bits"),
)
ADAFRUIT = (PCA9685, AW9523)
AW9523_ID = 0x23  # which its driver insists on, so every register of the stand-in chip reads so
