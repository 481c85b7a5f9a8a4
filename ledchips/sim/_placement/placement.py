"""All of the chips on one circuit."""

from __future__ import annotations

from collections.abc import Iterator
from importlib import import_module

from ledchips.sim._circuit.circuit import Circuit
from ledchips.sim._circuit.pin import HostPin
from ledchips.sim._placement import DRIVERS
from ledchips.sim._placement.arguments import NewDriver
from ledchips.sim._placement.placed import PlacedChip

_PLACED = {module: import_module(f"{__package__}.{module}").Placed for module in DRIVERS}
_LOG_LENGTH = 1000  # transfers or frames, of which a long run has millions


class Placement:
    """Starts with one of each chip, on its default wires."""

    def __init__(self, circuit: Circuit) -> None:
        self.placed: dict[str, PlacedChip] = {name: new(circuit) for name, new in _PLACED.items()}
        self.chips = [placed.chip for placed in self.placed.values()]
        self._wiring = circuit.wiring
        self._wiring.on_defaults_gone = self._forget_default_wires
        self._logs = [circuit.bus.transfers, *(log for chip in self.chips for log in chip.logs())]

    def place(self, driver: NewDriver) -> dict[str, HostPin]:
        """Wire a chip as a program describes it, before the driver's constructor runs.

        Returns a pin for each keyword that was given the program's own DAC, on which the runner
        must set the volts. Raises NotSimulated for a second chip of one kind.
        """
        return self.placed[driver.module].place(driver)

    def require_known_pins(self) -> None:
        """After a run, raise NotSimulated if a driver was given a pin that leads nowhere known."""
        for placed in self.placed.values():
            placed.require_known_pins()

    def describe(self) -> Iterator[str]:
        """Yield a line for the wiring of each used chip, and for each floating input."""
        yield from (placed.describe() for placed in self.placed.values() if placed.chip.used)
        for pin in self._wiring.pins.values():
            if pin.read_floating and not pin.times_driven:
                yield f"Nothing drives or pulls pin {pin.id}, so it reads 0."

    def shorten_logs(self) -> None:
        """Keep only the latest transfers and frames."""
        for log in self._logs:
            if len(log) > 2 * _LOG_LENGTH:
                del log[:-_LOG_LENGTH]

    def _forget_default_wires(self) -> None:
        for placed in self.placed.values():
            placed.forget_default_wires()
