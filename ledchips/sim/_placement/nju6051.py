"""What the arguments of ``NJU6051()`` say about the board."""

from collections.abc import Mapping
from typing import Any

from ledchips.sim._chips.nju6051 import NJU6051Chip
from ledchips.sim._placement.placed import PlacedChip, ohms


class Placed(PlacedChip):
    chip: NJU6051Chip
    chip_type = NJU6051Chip
    default_pins = {"SCK": "D11", "DATA": "D10", "REQ": "D9", "RSTb": "D25"}
    positional = ("sck", "data", "req")
    pin_arguments = {"SCK": "sck", "DATA": "data", "REQ": "req", "RSTb": "rst"}

    def _parts(self, numbers: dict[str, float], given: Mapping[str, Any]) -> dict[str, float]:
        return {"oscillator": numbers["clock_frequency"]} if "clock_frequency" in numbers else {}

    def _describe_parts(self) -> list[str]:
        return [f"r_led {ohms(self.chip.r_led)}"]
