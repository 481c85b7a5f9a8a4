"""How a program on the board makes each driver, on the bench's default wires."""

from support.pico.boot import Pico

WIRES = {
    "njw4605": "[I2C()]",
    "w5626": "[I2C()]",
    "nju6051": "[DigitalInOut(number) for number in (11, 10, 9)]",
    "bd9420f": "[PWMOut(12)]",
}
POWER_PINS = {
    "njw4605": "enable=DigitalInOut(5)",
    "w5626": "enable=DigitalInOut(4)",
    "nju6051": "rst=DigitalInOut(25)",
    "bd9420f": "enable=DigitalInOut(6)",
}


def make(board: Pico, name: str, settings: str = "") -> None:
    """Give the board `wires`, and a driver on them as `light`."""
    board.run(f"wires = {WIRES[name]}\nlight = {name}.{name.upper()}(*wires, {settings})")
