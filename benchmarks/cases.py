"""What is measured, and the budgets that our drivers are held to."""

from __future__ import annotations

from typing import NamedTuple

from benchmarks.measure import Case


class Budget(NamedTuple):
    mpy: int
    heap: int


BUDGETS = {
    "njw4605": Budget(6000, 12_000),
    "w5626": Budget(4600, 9000),
    "nju6051": Budget(4300, 8000),
    "bd9420f": Budget(3000, 5000),
}

NJW4605 = Case("NJW4605", "njw4605", "light = njw4605.NJW4605(I2C())")
W5626_PAIR = Case("W-5626, one pair", "w5626", "light = w5626.W5626(I2C()).pairs[0]")
OURS = (
    NJW4605,
    W5626_PAIR,
    Case("W-5626, all pairs", "w5626", "light = w5626.W5626(I2C())"),
    Case("NJU6051", "nju6051", "light = nju6051.NJU6051(*[DigitalInOut() for _ in range(3)])"),
    Case("BD9420F", "bd9420f", "light = bd9420f.BD9420F(PWMOut())"),
)

_STRUCT = ("adafruit_register", "adafruit_register.i2c_struct")
PCA9685 = Case(
    "PCA9685 channel",
    "adafruit_pca9685",
    "light = adafruit_pca9685.PCA9685(I2C()).channels[0]",
    needs=(*_STRUCT, "adafruit_register.i2c_struct_array"),
)
OTHERS = (
    PCA9685,
    Case(
        "AW9523 pin",
        "adafruit_aw9523",
        "light = adafruit_aw9523.AW9523(I2C(reply=0x23))",
        "light.set_constant_current(0, value)",
        (80, 160),
        (*_STRUCT, "adafruit_register.i2c_bit", "adafruit_register.i2c_bits"),
    ),
    Case(
        "IS31FL3741 LED",
        "adafruit_is31fl3741",
        "light = adafruit_is31fl3741.IS31FL3741(I2C(reply=0x60))",
        "light[0] = value",
        (80, 160),
        (*_STRUCT, "adafruit_register.i2c_bit"),
    ),
    Case(
        "bare I2CDevice write",
        "adafruit_bus_device.i2c_device",
        "light = I2CDevice(I2C(), 0x40)",
        "with light: light.write(b'\\0\\0')",
    ),
)
