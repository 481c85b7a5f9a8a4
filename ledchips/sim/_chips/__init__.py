"""The chips' models. This is the one list of them: the bench and the command derive theirs."""

from ledchips.sim._chips.bd9420f import BD9420FModel
from ledchips.sim._chips.chip import Chip
from ledchips.sim._chips.nju6051 import NJU6051Model
from ledchips.sim._chips.njw4605 import NJW4605Model
from ledchips.sim._chips.w5626 import W5626Model

__all__ = ["MODELS", "Chip"]

MODELS: tuple[type[Chip], ...] = (NJW4605Model, W5626Model, NJU6051Model, BD9420FModel)
