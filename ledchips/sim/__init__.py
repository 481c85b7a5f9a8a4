"""Simulated chips, modelled at the wire on a virtual clock.

The models are a second reading of the datasheets, and take nothing from the drivers.
"""

from ledchips.sim._bench import Bench
from ledchips.sim._errors import BenchWarning, BoardError, Breach, NotSimulated

__all__ = ["Bench", "BenchWarning", "BoardError", "Breach", "NotSimulated"]
