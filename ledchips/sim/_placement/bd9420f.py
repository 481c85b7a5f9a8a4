"""What the arguments of ``BD9420F()`` say about the board."""

from collections.abc import Sequence

from ledchips.sim._chips.bd9420f import BD9420FChip
from ledchips.sim._placement.placed import PlacedChip, ohms

_PWMS = {1: ("a",), 2: ("a", "c"), 3: ("a", "b", "c")}  # by how many are given (Pin 5, SEL)


class Placed(PlacedChip):
    chip: BD9420FChip
    chip_type = BD9420FChip
    default_pins = {
        "PWMA": "D12",
        "PWMB": "D24",
        "PWMC": "D13",
        "STB": "D6",
        "SEL": "TX",
        "VREF": "A0",
    }
    pin_arguments = {
        "PWMA": "a",
        "PWMB": "b",
        "PWMC": "c",
        "STB": "enable",
        "SEL": "select",
        "VREF": "vref",
    }

    def _name_arguments(self, arguments: Sequence[object]) -> dict[str, object]:
        return dict(zip(_PWMS.get(len(arguments), ()), arguments))

    def _describe_parts(self) -> list[str]:
        vref = ["VREF 0.9 V"] if self._nets["VREF"].volts is None else []
        return [*vref, f"r_cl {ohms(self.chip.r_cl)}"]
