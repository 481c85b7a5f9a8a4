"""Where a chip command finds its bus and pins: through Blinka, on a bench, or in a dry run."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any, NoReturn, Protocol

from ledchips.cli._parser import CommandError
from ledchips.cli._running_fades import RunningFades, shared_fades
from ledchips.cli._turns import Turn

if TYPE_CHECKING:
    from ledchips.sim import Bench

_PI_PINS = (
    *(f"D{number}" for number in range(28)),
    *("CE0", "CE1", "MISO", "MOSI", "RX", "RXD", "SCK", "SCL", "SCLK", "SDA", "TX", "TXD"),
)


class Host(Protocol):
    """The computer that a chip is wired to."""

    turn: Turn

    def fades(self, bus: int | None) -> AbstractContextManager[RunningFades]: ...

    def i2c(self, number: int | None) -> Any: ...

    def pins(self, **names: str | None) -> list[Any]:
        """Return a pin for each board name, or None for None. The keys are the bench's signals."""


def _board_name(name: str, known: Sequence[str]) -> str:
    """Return the board's spelling of `name`, which may be a bare GPIO number."""
    for spelling in (name, re.sub(r"^(?:GPIO|BCM)?(\d+)$", r"D\1", name, flags=re.IGNORECASE)):
        for candidate in known:
            if candidate.upper() == spelling.strip().upper():
                return candidate
    raise CommandError(f"no pin {name}: check the name; the board has {', '.join(known) or 'none'}")


class WouldTouchHardware(BaseException):
    """Ends a dry run. It is not an Exception, because a driver would retry after one."""


class _DryRunWire:
    """Looks like a ``machine.I2C`` or a ``machine.Pin``, and ends the dry run when it is used."""

    IN, OUT = 0, 1

    def _stop(self, *args: object, **options: object) -> NoReturn:
        raise WouldTouchHardware

    writeto = readfrom_mem_into = init = value = _stop


class _HostWithoutHardware:
    """Shares no chip with other commands, so it neither waits for them nor ends their fades."""

    turn = Turn()

    def fades(self, bus: int | None) -> AbstractContextManager[RunningFades]:
        return nullcontext(RunningFades())


class DryRunHost(_HostWithoutHardware):
    """Stops a verb at its first use of a bus or pin. By then the driver has checked every value."""

    def i2c(self, number: int | None) -> Any:
        return _DryRunWire()

    def pins(self, **names: str | None) -> list[Any]:
        return [None if name is None else _DryRunWire() for name in names.values()]


class BenchHost(_HostWithoutHardware):
    """Connects each pin to the right input of the simulated chip, whichever pin was named."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench

    def i2c(self, number: int | None) -> Any:
        return self._bench.i2c

    def pins(self, **names: str | None) -> list[Any]:
        for name in names.values():
            if name is not None:
                _board_name(name, _PI_PINS)
        return [None if name is None else self._bench.pin(signal) for signal, name in names.items()]


class BlinkaHost:
    """Real hardware. Blinka is imported late, because it warns or fails on an ordinary PC."""

    def __init__(self, turn: Turn) -> None:
        self.turn = turn

    def fades(self, bus: int | None) -> AbstractContextManager[RunningFades]:
        return shared_fades(bus)

    def _board(self) -> Any:
        os.environ.setdefault("BLINKA_SKIP_DEPENDENCY_CHECK", "1")  # the check waits for an answer
        try:
            import board
        except Exception as error:
            raise CommandError(
                "Blinka cannot use this computer's pins: check that it is a supported board, or"
                f" use --bus N or --simulate ({str(error).strip()[:100]})"
            ) from error
        return board

    def i2c(self, number: int | None) -> Any:
        bus = "the board's I2C bus" if number is None else f"/dev/i2c-{number}"
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # Linux's bus speed cannot be set from here
                if number is None:
                    return self._board().I2C()
                from adafruit_extended_bus import ExtendedI2C

                return ExtendedI2C(number)
        except CommandError:
            raise
        except PermissionError as error:
            raise CommandError(
                f"no permission to use {bus}: check that you are in the i2c group"
            ) from error
        except Exception as error:
            raise CommandError(
                f"cannot open {bus}: check that I2C is enabled, and pick one of /dev/i2c-* with"
                " --bus N"
            ) from error

    def pins(self, **names: str | None) -> list[Any]:
        if not any(names.values()):
            return [None] * len(names)
        board = self._board()
        known = [name for name in dir(board) if name[0].isupper() and name not in ("I2C", "SPI")]
        known = [name for name in known if getattr(board, name) is not None]
        known.sort(key=lambda name: (name.rstrip("0123456789"), len(name), name))
        # Check every name first: opening a pin lets it float.
        spellings = [name and _board_name(name, known) for name in names.values()]
        try:
            from digitalio import DigitalInOut

            return [DigitalInOut(getattr(board, name)) if name else None for name in spellings]
        except Exception as error:
            raise CommandError(
                "cannot open the pins: check that you are in the gpio group, that no other program"
                f" holds them and that gpiod is installed ({error})"
            ) from error
