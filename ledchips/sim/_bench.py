"""The bench: one of each chip, wired to one host."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol, TextIO

from ledchips.sim._chips.bd9420f import BD9420FModel
from ledchips.sim._chips.model import Model
from ledchips.sim._chips.nju6051 import NJU6051Model
from ledchips.sim._chips.njw4605 import NJW4605Model
from ledchips.sim._chips.w5626 import W5626Model
from ledchips.sim._circuit import vcd
from ledchips.sim._circuit.circuit import Circuit
from ledchips.sim._circuit.i2c import Transfer
from ledchips.sim._circuit.pin import SUPPLY, identity
from ledchips.sim._cpython.real_time import NOT_VIRTUAL, WaitDetector
from ledchips.sim._cpython.runner import CPythonRunner
from ledchips.sim._errors import Breach
from ledchips.sim._firmware import require_extra
from ledchips.sim._placement.arguments import Bus
from ledchips.sim._placement.placement import Placement
from ledchips.sim._standins import busio, circuitpython, machine
from ledchips.sim._standins.host import Host
from ledchips.sim._standins.virtual_time import virtual_time
from ledchips.sim._warnings.log import WarningLog

_default_images: list[Path] = []  # see default_firmware


class _Runner(Protocol):
    def run(self, path: Path, seconds: float) -> float | None:
        """Run a CircuitPython or MicroPython script for up to `seconds` of virtual time.

        Returns how many seconds the script took, or None if the bench had to stop it. Stopping a
        script leaves the light as it was, even if a ``with`` or ``finally`` would turn it off.

        Raises the script's own exception, `Breach`, or `NotSimulated`.

        To run on real firmware instead of CPython, give `firmware` the ``.uf2`` file of
        CircuitPython or MicroPython for the Pico. The script's exception is then a `BoardError`.
        """


class Bench:
    """A simulated board, with one of each chip on it.

    Give its bus and pins to the drivers, or let it `run` a whole script. Inside ``with``, time is
    virtual: ``time.sleep`` returns at once, and the clocks of ``time``, ``datetime`` and asyncio
    move on. At the end of ``with``, it raises `Breach` if a rule of a datasheet was broken.

    :param style: ``"circuitpython"`` gives objects like those of ``busio``, ``digitalio`` and
        ``pwmio``. ``"machine"`` gives objects like MicroPython's.
    """

    njw4605: NJW4605Model
    w5626: W5626Model
    nju6051: NJU6051Model
    bd9420f: BD9420FModel

    def __init__(self, style: str = "circuitpython") -> None:
        if style not in ("circuitpython", "machine"):
            raise ValueError(f"style must be circuitpython or machine, not {style!r}")
        self._machine = style == "machine"
        self._circuit = circuit = Circuit()
        self._placement = Placement(circuit)
        self._warnings = WarningLog(circuit, self._placement)
        self._host = Host(circuit, self._warnings)
        self._entries: list[ExitStack] = []  # the patches of each `with`
        self._wait_detector = WaitDetector()
        circuit.bus.on_read = self._on_i2c_read
        self._cpython: CPythonRunner | None = None
        self._folders: Sequence[Path] = ()  # where run() and load() look, after the working folder
        self.chips = {name: placed.chip.model for name, placed in self._placement.placed.items()}
        """The simulated chips, by name. Each is also an attribute, such as ``bench.w5626``."""
        vars(self).update(self.chips)
        scl, sda = circuit.wiring.wires["SCL"], circuit.wiring.wires["SDA"]
        with self._host.made_current():
            self.i2c: Any = machine.I2C() if self._machine else busio.I2C(scl, sda)
            """The I2C bus that the NJW4605 and the W-5626 are on."""
        self.i2c.__wired_to__ = Bus("")

    def __enter__(self) -> Bench:
        patches = ExitStack()
        patches.enter_context(self._circuit.time_of_day.patching_python())
        patches.enter_context(virtual_time(self._circuit.clock))
        patches.enter_context(self._host.made_current())
        self._entries.append(patches)
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            self.check()
        finally:
            self._entries.pop().close()

    def _on_i2c_read(self) -> None:
        if not self._entries:
            self._wait_detector.on_read()

    # Parts to hand to a driver

    def pin(self, name: str | int) -> Any:
        """Return a ``DigitalInOut`` or ``machine.Pin``.

        `name` is a pin of the board (``"D11"``) or a signal of a chip (``"SCK"``). This does not
        change the pin, so you can also use it to read what your program has set.
        """
        pin = self._circuit.wiring.pin_for_test(name)
        with self._host.made_current():
            return machine.Pin(pin) if self._machine else circuitpython.DigitalInOut(pin)

    def pwm(self, name: str | int, frequency: int = 500) -> Any:
        """Return a ``PWMOut`` or ``machine.PWM`` on a pin or signal, with a duty of 0."""
        pin = self._circuit.wiring.pin_for_test(name)
        with self._host.made_current():
            if self._machine:
                return machine.PWM(machine.Pin(pin), frequency, duty_u16=0)
            return circuitpython.PWMOut(pin, frequency=frequency, variable_frequency=True)

    def analog_out(self, name: str | int = "VREF") -> Any:
        """Return a 3.3 V ``AnalogOut``. In the machine style, return a function of volts."""
        pin = self._circuit.wiring.pin_for_test(name)
        with self._host.made_current():
            return machine.Converter(pin) if self._machine else circuitpython.AnalogOut(pin)

    # Programs

    def _cpython_runner(self) -> CPythonRunner:
        """Return it, and put the board's modules in place until the present ``with`` ends."""
        if self._cpython is None:
            patches = self._entries[-1]
            patches.callback(setattr, self, "_cpython", None)
            self._cpython = CPythonRunner(self._circuit, self._placement, self._host, patches)
        return self._cpython

    def _firmware_runner(self, path: str | os.PathLike[str]) -> _Runner:
        image = self._find(path)
        with self._circuit.clock.pause():
            require_extra()
            from ledchips.sim._firmware.firmware import Firmware
            from ledchips.sim._firmware.runner import FirmwareRunner

        runner = FirmwareRunner(
            self._circuit, self._placement, self._warnings, Firmware.read(image)
        )
        self.check()  # now that the runner has cut the default wires, and forgotten what they did
        return runner

    def _find(self, path: str | os.PathLike[str]) -> Path:
        places = (folder / path for folder in (Path(), *self._folders))
        return next(filter(Path.exists, places), Path(path))

    def _start_afresh(self) -> None:
        for chip in self._placement.chips:
            chip.drop_unfinished()

    def run(
        self,
        path: str | os.PathLike[str],
        seconds: float = 10,
        firmware: str | os.PathLike[str] | None = None,
    ) -> float | None:
        """Run a CircuitPython or MicroPython script for `seconds` at most, then `check`.

        Raises what the script raised, or `NotSimulated`. What it does while being stopped
        (``with``, ``finally``) does not reach the chips. Returns the seconds that it took, or None
        if it was stopped.

        With `firmware`, the ``.uf2`` file of either runtime for the Pico, the script runs on that
        and not on CPython. An exception that ends it is then a `BoardError`.
        """
        if not 0 < seconds < math.inf:
            raise ValueError(f"seconds must be a number above 0, not {seconds!r}")
        if not self._entries:
            with self:
                return self.run(path, seconds, firmware)
        script = self._find(path)
        self._start_afresh()
        if firmware is None and _default_images:
            firmware = _default_images[-1]
        runner = self._cpython_runner() if firmware is None else self._firmware_runner(firmware)
        took = runner.run(script, seconds)
        self.check()
        return took

    def load(self, name: str | os.PathLike[str]) -> ModuleType:
        """Import and return a module of your program, so that a test can call its functions.

        `name` is a module's name or a ``.py`` file. The module may import ``board`` or ``machine``.
        Each bench imports it again, and also the modules that it imports from its folder or
        from ``lib``.
        """
        if not self._entries:
            raise RuntimeError("load() needs an entered bench: use `with Bench() as bench`")
        self._start_afresh()
        name, folders = os.fspath(name), [Path.cwd(), *self._folders]
        if name.endswith(".py"):
            path = self._find(name)
            name, folders = path.stem, [path.parent]
        return self._cpython_runner().load(name, folders)

    def press(self, pin: str | int, seconds: float = 0.1) -> None:
        """Press a button on `pin` now, and release it after `seconds`. Returns at once.

        While it is pressed, the pin reads the opposite of its pull-up or pull-down, or of the
        level that `drive` gave it.
        """
        if not seconds > 0:
            raise ValueError(f"a press must last more than 0 seconds, not {seconds!r}")
        button = self._circuit.wiring.pin_to_drive(pin)
        button.press()
        self._circuit.events.add(self.now + seconds, button.release, expected=False)

    def drive(self, pin: str | int, value: bool | float | None) -> None:
        """Set an input to True, False or a voltage from 0 to 3.3. None disconnects it again."""
        if value is not None and not 0 <= value <= SUPPLY:
            raise ValueError(f"value must be True, False or 0 to {SUPPLY} volts, not {value!r}")
        is_level = not isinstance(value, float) and value in (0, 1)  # 1 is high, and 1.0 a volt
        self._circuit.wiring.pin_to_drive(pin).apply(SUPPLY * bool(value) if is_level else value)

    def wire(self, **signals: str | int | None) -> None:
        """Connect signals of the chips to pins, as in ``wire(FLT="GP7")``.

        None leaves a signal unconnected. This overrides the pins that the program gives a driver.
        """
        wiring = self._circuit.wiring
        known = {name.upper(): name for name in wiring.nets if name not in ("SCL", "SDA")}
        for name in signals:
            if name.upper() not in known:
                raise ValueError(f"no signal {name}; there are {', '.join(known.values())}")
        for name, pin in signals.items():
            wiring.override(known[name.upper()], None if pin is None else wiring.pin_named(pin))

    @property
    def used_chips(self) -> list[Model]:
        """The simulated chips that the program has used."""
        return [chip.model for chip in self._placement.chips if chip.used]

    @property
    def wiring(self) -> list[str]:
        """One line for each used chip, which says how the bench has wired it."""
        return list(self._placement.describe())

    @property
    def warnings(self) -> list[str]:
        """One line for each likely mistake in the program or the test."""
        return self._warnings.lines()

    @staticmethod
    def default_wires() -> list[tuple[str, str, str, int]]:
        """Return (chip, signal, name in ``board``, pin number) for each default wire."""
        circuit = Circuit()
        chips = {signal.name: c.name for c in Placement(circuit).chips for signal in c.signals}
        return [
            (chips.get(signal, "I2C"), signal, pin, int(identity(pin)))
            for signal, pin in circuit.wiring.default_pins.items()
        ]

    def record(self, file: TextIO) -> AbstractContextManager[None]:
        """Inside ``with``, write the digital signals to `file` in VCD format, for PulseView."""
        return vcd.record(self._circuit.clock, self._circuit.wiring.nets.values(), file)

    # Time

    @property
    def now(self) -> float:
        """Virtual seconds since the bench was made."""
        return self._circuit.clock.seconds

    def advance(self, seconds: float) -> None:
        """Let `seconds` of virtual time pass, then call `check`."""
        self._circuit.clock.sleep(seconds)
        self.check()

    def at(self, seconds: float, action: Callable[[], object]) -> None:
        """Call `action` when `now` reaches `seconds`, even while the program is in a call."""
        self._circuit.events.add(seconds, action)

    def set_clock(self, when: datetime | str) -> None:
        """Set the time of day, from a ``datetime`` or text: ``"21:59"``, ``"2027-03-01 06:30"``.

        The clock then follows virtual time. A board has no time zone, so any time zone is ignored.
        """
        self._circuit.time_of_day.set(when)

    # The bus, and things going wrong

    @property
    def transfers(self) -> list[Transfer]:
        """The I2C transfers so far. Each has ``address``, ``reading``, ``data`` and ``refused``.

        During a long `run`, older transfers are dropped. The last thousand are always kept.
        """
        return self._circuit.bus.transfers

    def cut_bus(self, after: int = 0) -> None:
        """Break the I2C bus after `after` more bytes. No chip answers until `mend_bus`."""
        self._circuit.bus.bytes_until_cut = after

    def mend_bus(self) -> None:
        """Undo `cut_bus`, and cancel an `interrupt` that has not happened yet."""
        self._circuit.bus.bytes_until_cut = None
        self._circuit.interrupter.arm(0, None)

    def interrupt(self, after: int = 1, error: BaseException | None = None) -> None:
        """Raise `error`, by default KeyboardInterrupt, after `after` I2C bytes or pin uses."""
        self._circuit.interrupter.arm(after, error or KeyboardInterrupt())

    def check(self) -> None:
        """Raise `Breach` if a rule of a datasheet has been broken since the last check.

        `advance`, `run` and the end of ``with`` call this for you. A breach is not raised at the
        moment that it happens, because your program might catch it.
        """
        found = self._circuit.bus.breaches.take()
        for chip in self._placement.chips:
            found += chip.take_breaches()
        if found:
            lines = [f"at {seconds:.6f} s: {rule}" for seconds, rule in sorted(found)]
            raise Breach("\n".join(lines if self._entries else [*lines, NOT_VIRTUAL]))


class FixtureBench(Bench):
    """pytest's ``bench``. It looks in `folders` too, and starts with the board's modules."""

    def __init__(self, folders: Sequence[Path]) -> None:
        super().__init__()
        self._folders = folders

    def __enter__(self) -> Bench:
        super().__enter__()
        self._cpython_runner()
        return self


@contextmanager
def default_firmware(image: Path) -> Iterator[None]:
    """Inside ``with``, every `Bench.run` uses `image`. Raises NotSimulated for a wrong file."""
    require_extra()
    from ledchips.sim._firmware.firmware import Firmware

    Firmware.read(image)
    _default_images.append(image)
    try:
        yield
    finally:
        _default_images.pop()
