"""What users see of a simulated chip."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ledchips.sim._chips.chip import Chip


class _Forwarded(property):
    def __init__(self, doc: str) -> None:
        self.__doc__ = doc

    def __set_name__(self, owner: type, name: str) -> None:
        def read(self: Model) -> Any:
            return getattr(self._chip, name)

        def write(self: Model, value: Any) -> None:
            setattr(self._chip, name, value)

        super().__init__(read, write, doc=self.__doc__)


def shown(doc: str) -> Any:
    """Return a member for a `Model`, which reads and sets the one of that name on its `Chip`."""
    return _Forwarded(doc)


class Model:
    """A simulated chip."""

    name: str = shown("The part number.")
    outputs: tuple[str, ...] = shown("The names of the outputs, in the order of `currents`.")
    fault_names: tuple[str, ...] = shown("The faults that `inject` takes.")
    currents: tuple[float, ...] = shown("The mean current of each output, in mA.")
    history: list[tuple[float, tuple[float, ...]]] = shown(
        "Every change of the light, as a list of (seconds, `currents`)."
    )
    powered: bool = shown("Set it to False to cut the supply. The chip loses its settings.")

    def __init__(self, chip: Chip) -> None:
        self._chip = chip

    def __repr__(self) -> str:
        currents = ", ".join(f"{current:.4g}" for current in self.currents)
        return f"<{self.name}: {currents} mA>"

    def peak(self, since: float = 0.0) -> tuple[float, ...]:
        """Return each output's highest mean mA from the time `since` on, however brief."""
        return self._chip.peak(since)

    def simultaneous(self, first: float, second: float) -> bool:
        """Return whether two times in `history` differ only by the time to write one setting."""
        return self._chip.simultaneous(first, second)

    def brown_out(self) -> None:
        """Cut the supply and bring it back at once."""
        self.powered = False
        self.powered = True

    def inject(self, fault: str) -> None:
        """Cause a fault, such as an open LED. The cause stays until you call `repair`."""
        self._chip.inject(fault)

    def repair(self, fault: str) -> None:
        """Remove the cause of a fault. If the chip has latched the fault, it stays latched."""
        self._chip.repair(fault)
