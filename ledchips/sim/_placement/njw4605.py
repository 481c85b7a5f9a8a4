"""What the arguments of ``NJW4605()`` say about the board."""

from collections.abc import Mapping
from typing import Any

from ledchips.sim._chips.njw4605 import NJW4605Chip, oscillator_for
from ledchips.sim._placement.placed import PlacedChip, ohms


class Placed(PlacedChip):
    chip: NJW4605Chip
    chip_type = NJW4605Chip
    default_pins = {"NJW4605_EN": "D5", "FLT": "RX"}
    pin_arguments = {"NJW4605_EN": "enable"}

    def _parts(self, numbers: dict[str, float], given: Mapping[str, Any]) -> dict[str, float]:
        if "r_t" in numbers:
            numbers["oscillator"] = oscillator_for(numbers["r_t"])
        if "clock_frequency" in numbers and not self._nets["CLK"].chosen:
            numbers["clk_frequency"] = numbers["clock_frequency"]
            if given.get("clock_mode") != "external":  # CLK pulls the oscillator along (8.9)
                numbers["oscillator"] = numbers["clock_frequency"]
        return numbers

    def _describe_parts(self) -> list[str]:
        return [f"r_iset {ohms(self.chip.r_iset)}"]
