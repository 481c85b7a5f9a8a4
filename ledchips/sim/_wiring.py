"""Which of the host's pins goes where on the bench."""

from __future__ import annotations

from typing import NamedTuple


class Connection(NamedTuple):
    board: str  # the name in CircuitPython and Blinka
    number: int  # for machine.Pin
    chip: str
    signal: str
    idle: bool  # the level while nothing drives it


# A Feather RP2040 and a Raspberry Pi both have these names, except that a Pi has no A0. D12 and
# D13 are the Pi's hardware PWM pins.
WIRING = (
    Connection("SCL", 3, "I2C", "SCL", True),
    Connection("SDA", 2, "I2C", "SDA", True),
    Connection("D5", 5, "NJW4605", "NJW4605_EN", True),
    Connection("RX", 15, "NJW4605", "FLT", True),
    Connection("D4", 4, "W-5626", "W5626_EN", True),
    Connection("D11", 11, "NJU6051", "SCK", False),
    Connection("D10", 10, "NJU6051", "DATA", False),
    Connection("D9", 9, "NJU6051", "REQ", False),
    Connection("D25", 25, "NJU6051", "RSTb", True),
    Connection("D12", 12, "BD9420F", "PWMA", False),
    Connection("D24", 24, "BD9420F", "PWMB", False),
    Connection("D13", 13, "BD9420F", "PWMC", False),
    Connection("D6", 6, "BD9420F", "STB", True),
    Connection("TX", 14, "BD9420F", "SEL", False),
    Connection("A0", 26, "BD9420F", "VREF", False),
)


class WiringError(ValueError):
    """The program expects other wiring than the bench has."""


class UnknownPinError(WiringError):
    def __init__(self, name: object) -> None:
        if isinstance(name, int):
            valid = [str(number) for number in sorted(wire.number for wire in WIRING)]
        else:
            valid = [wire.board for wire in WIRING]
        super().__init__(f"the bench has no pin {name}; it has {', '.join(valid)}")


def signal_of(pin: str | int) -> str:
    """Return the signal on a pin that is given by board name, number or signal."""
    for wire in WIRING:
        if pin in (wire.board, wire.number, wire.signal):
            return wire.signal
    raise UnknownPinError(pin)
