"""The warnings of one bench."""

from __future__ import annotations

from collections.abc import Iterable

from ledchips.sim._circuit.circuit import Circuit
from ledchips.sim._placement.placement import Placement
from ledchips.sim._warnings import ending, wiring


class WarningLog:
    def __init__(self, circuit: Circuit, placement: Placement) -> None:
        self._circuit = circuit
        self._placement = placement
        self._lines: dict[object, str] = {}  # by subject

    def add(self, line: str, subject: object = None) -> None:
        """Keep the first line on each `subject`, unless the program is already being stopped."""
        if not self._circuit.clock.paused:
            self._lines.setdefault(subject or line, line)

    def withdraw(self, subject: object) -> None:
        """Remove the line on `subject`, as the program has turned out to be right."""
        if not self._circuit.clock.paused:
            self._lines.pop(subject, None)

    def add_after_run(self, lines: Iterable[str]) -> None:
        """Keep lines about a whole run, even one that was stopped."""
        self._lines.update({line: line for line in lines})

    def lines(self) -> list[str]:
        """Return the lines that were kept, and those that the state of the circuit calls for."""
        used = [chip for chip in self._placement.chips if chip.used]
        return [
            *wiring.suspect_wiring(self._circuit.wiring, used),
            *self._lines.values(),
            *ending.events_that_never_came(self._circuit),
        ]
