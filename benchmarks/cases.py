"""The ceilings that our drivers are held to, and the drivers that they are compared with."""

from __future__ import annotations

from typing import NamedTuple

from support.cases import Case


class Ceiling(NamedTuple):
    """Bytes, for a chip's module and the files that it imports together.

    Each is a little above the measured size, to catch growth that nobody meant. If clear code needs
    more, raise it: never shorten a name or a message. MicroPython keeps names in pools that double,
    so the heap moves in steps. The NJW4605's names alone reach a pool of 2.3 kB.
    """

    mpy: int
    heap: int


CEILINGS = {
    "njw4605": Ceiling(17_800, 29_800),
    "w5626": Ceiling(13_400, 21_500),
    "nju6051": Ceiling(11_400, 18_200),
    "bd9420f": Ceiling(9900, 16_000),
}
DIMMER_CEILING = 3520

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
