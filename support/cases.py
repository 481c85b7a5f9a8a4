"""Each of our drivers, as the benchmarks and the tests of its size make it."""

from __future__ import annotations

from dataclasses import dataclass, replace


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
