"""What the arguments of ``W5626()`` say about the board."""

from ledchips.sim._chips.w5626 import W5626Chip
from ledchips.sim._placement.placed import PlacedChip


class Placed(PlacedChip):
    chip_type = W5626Chip
    default_pins = {"W5626_EN": "D4"}
    pin_arguments = {"W5626_EN": "enable"}
