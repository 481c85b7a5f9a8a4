"""``ledchips w5626 set --fade``: moves the light in small steps, and lets other commands in."""

from __future__ import annotations

from collections.abc import Sequence

from led_dimmer import Dimmer
from ledchips.cli._running_fades import RunningFades
from ledchips.cli._turns import Turn
from w5626 import W5626

_GAMMA = 2.2
# The pause between two steps is a thousandth of the fade, within these limits in seconds.
_SHORTEST_PAUSE = 0.01
_LONGEST_PAUSE = 0.25


def fade(
    chip: W5626, target: Sequence[float], seconds: float, turn: Turn, fades: RunningFades
) -> bool:
    """Fade each pair to its `target` in mA. Return False if a later command ended the fade."""
    dimmers = [Dimmer(pair, gamma=_GAMMA) for pair in chip.pairs]
    for dimmer, current in zip(dimmers, target):
        dimmer.fade_to((current / chip.max_current) ** (1 / _GAMMA), seconds)
    pause = min(max(seconds / 1000, _SHORTEST_PAUSE), _LONGEST_PAUSE)
    while any(dimmer.fading for dimmer in dimmers):
        turn.sleep(pause)
        if fades.was_ended():
            return False
        for dimmer in dimmers:
            dimmer.update()
    return True
