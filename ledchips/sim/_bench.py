"""The bench: one of each chip, wired to one host."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from datetime import datetime
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar, TextIO

from ledchips.sim._chips import MODELS, Chip
from ledchips.sim._chips.bd9420f import BD9420FModel
from ledchips.sim._chips.nju6051 import NJU6051Model
from ledchips.sim._chips.njw4605 import NJW4605Model
from ledchips.sim._chips.w5626 import W5626Model
from ledchips.sim._circuit import vcd
from ledchips.sim._circuit.clock import Clock
from ledchips.sim._circuit.i2c import I2C_SIGNALS, I2CBus, Transfer
from ledchips.sim._circuit.pin import SUPPLY, HostPin, Interrupter, identity
from ledchips.sim._circuit.wiring import Wiring
from ledchips.sim._cpython import report
from ledchips.sim._cpython.events import Events
from ledchips.sim._cpython.run import Programs, find
from ledchips.sim._errors import Breach
from ledchips.sim._firmware import require_extra
from ledchips.sim._standins import busio, circuitpython, machine
from ledchips.sim._standins.host import Host
from ledchips.sim._standins.time_of_day import TimeOfDay
from ledchips.sim._standins.virtual_time import virtual_time


class Bench:
    """One of each chip, wired to a host whose buses and pins you hand to the drivers.

    Inside ``with``, ``time.sleep`` and the clocks of ``time``, ``datetime`` and asyncio are
    virtual. Leaving it raises `Breach` if a datasheet's rule was broken.

    :param style: ``"circuitpython"`` for objects like those of ``busio``, ``digitalio`` and
        ``pwmio``, or ``"machine"`` for MicroPython's.
    """

    njw4605: NJW4605Model
    w5626: W5626Model
    nju6051: NJU6051Model
    bd9420f: BD9420FModel

    _usual_firmware: ClassVar[Path | None] = None  # pytest's --bench-firmware

    def __init__(self, style: str = "circuitpython") -> None:
        if style not in ("circuitpython", "machine"):
            raise ValueError(f"style must be circuitpython or machine, not {style!r}")
        self._machine = style == "machine"
        self._clock = clock = Clock()
        self._interrupter = Interrupter()
        signals = [*I2C_SIGNALS, *(signal for model in MODELS for signal in model._signals)]
        self._wiring = Wiring(clock, self._interrupter, signals)
        self.chips: dict[str, Chip] = {m._module: m(clock, self._wiring.nets) for m in MODELS}
        """The models, by the names that they also have as attributes."""
        vars(self).update(self.chips)
        self._wire = I2CBus(clock, self._interrupter, self._wiring)
        self._wire.targets = {
            chip._address: chip  # type: ignore[misc]
            for chip in self.chips.values()
            if chip._address
        }
        self._host = Host(clock, self._wire, self._wiring)
        self._entries: list[ExitStack] = []
        self._programs: Programs | None = None
        self._bases: list[Path] = []  # where run() and load() look, after the working folder
        self._events = Events(clock)
        self._time_of_day = TimeOfDay(clock)
        scl, sda = self._wiring.wires["SCL"], self._wiring.wires["SDA"]
        with self._host.made_current():
            self.i2c: Any = machine.I2C() if self._machine else busio.I2C(scl, sda)
            """The bus that the NJW4605 and the W-5626 are on."""
        self.i2c._place = ""  # it stands for whichever bus the program has

    def __enter__(self) -> Bench:
        patches = ExitStack()
        patches.enter_context(self._time_of_day.in_force())
        patches.enter_context(virtual_time(self._clock))
        patches.enter_context(self._host.made_current())
        self._entries.append(patches)
        return self

    def __exit__(self, *exception: object) -> None:
        self._entries.pop().close()
        self.check()

    # Parts to hand to a driver

    def _host_pin(self, name: str | int) -> HostPin:
        wiring = self._wiring
        if name in wiring.nets:
            if name not in wiring.wires:
                wiring.override(str(name), wiring.pin(f"bench.pin({name!r})"))
            return wiring.wires[str(name)]
        if wiring.follows_program or wiring.is_default_pin(name) or identity(name) in wiring.pins:
            return wiring.pin_for_test(name)
        pins = ", ".join(str(pin.id) for pin in wiring.pins.values())
        raise ValueError(f"the bench has no pin {name}; it has {pins}")

    def pin(self, name: str | int) -> Any:
        """Return a ``DigitalInOut`` or ``machine.Pin``, by board name or signal (``"SCK"``).

        Making it changes nothing, so its value shows what a program has put on that pin.
        """
        pin = self._host_pin(name)
        if self._machine:
            return machine.Pin._on(self._host, pin)
        with self._host.made_current():
            return circuitpython.DigitalInOut(pin)

    def pwm(self, name: str | int, frequency: int = 500) -> Any:
        """Return a ``PWMOut`` or ``machine.PWM`` on that pin, at duty 0."""
        if self._machine:
            return machine.PWM(self.pin(name), frequency, duty_u16=0)
        pin = self._host_pin(name)
        with self._host.made_current():
            return circuitpython.PWMOut(pin, frequency=frequency, variable_frequency=True)

    def analog_out(self, name: str | int = "VREF") -> Any:
        """Return an ``AnalogOut`` of 3.3 V or, in the machine style, a function taking volts."""
        pin = self._host_pin(name)
        with self._host.made_current():
            return machine.Converter(pin) if self._machine else circuitpython.AnalogOut(pin)

    # Programs

    def _start_programs(self) -> Programs:
        if self._programs is None:
            patches = self._entries[-1]
            patches.callback(setattr, self, "_programs", None)
            self._programs = Programs(self._host, list(self.chips.values()), self._events, patches)
        return self._programs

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
        script = find(Path(path), self._bases)
        self._start_afresh()
        if firmware := self._usual_firmware if firmware is None else Path(firmware):
            took = self._run_on_firmware(script.absolute(), seconds, find(firmware, self._bases))
        else:
            took = self._start_programs().run(script, seconds)
        self.check()
        return took

    def _start_afresh(self) -> None:
        for chip in self.chips.values():
            chip._between_programs()

    def _run_on_firmware(self, script: Path, seconds: float, image: Path) -> float | None:
        self.check()
        with self._clock.pause():
            require_extra()
            from ledchips.sim._firmware.firmware import Firmware
            from ledchips.sim._firmware.run import FirmwareRun

        return FirmwareRun(self, script, seconds, Firmware.read(image)).run()

    def load(self, name: str | os.PathLike[str]) -> ModuleType:
        """Import a module that does ``import board`` or ``machine``, afresh for this bench.

        `name` is a module's name or a ``.py`` file. What it imports from beside it, or from
        ``lib``, is fresh too.
        """
        if not self._entries:
            raise RuntimeError("load() needs an entered bench: use `with Bench() as bench`")
        self._start_afresh()
        return self._start_programs().load(os.fspath(name), [Path.cwd(), *self._bases])

    def press(self, pin: str | int, seconds: float = 0.1) -> None:
        """Hold an input against its pull, or the level that `drive` gave it. Does not block."""
        if not seconds > 0:
            raise ValueError(f"a press must last more than 0 seconds, not {seconds!r}")
        button = self._wiring.pin_to_drive(pin)
        button.press()
        self._events.add(self.now + seconds, button.release, expected=False)

    def drive(self, pin: str | int, value: bool | float | None) -> None:
        """Drive an input from outside: True or False, volts from 0 to 3.3, or None to let go."""
        if value is not None and not 0 <= value <= SUPPLY:
            raise ValueError(f"value must be True, False or 0 to {SUPPLY} volts, not {value!r}")
        is_level = not isinstance(value, float) and value in (0, 1)  # 1 is high, and 1.0 a volt
        self._wiring.pin_to_drive(pin).apply(SUPPLY * bool(value) if is_level else value)

    def wire(self, **signals: str | int | None) -> None:
        """Put signals on pins, or on none, whatever the program says: ``wire(FLT="GP7")``."""
        known = {name.upper(): name for name in self._wiring.nets if name not in ("SCL", "SDA")}
        for name in signals:
            if name.upper() not in known:
                raise ValueError(f"no signal {name}; there are {', '.join(known.values())}")
        for name, pin in signals.items():
            self._wiring.override(
                known[name.upper()], None if pin is None else self._wiring.pin_named(pin)
            )

    @property
    def used_chips(self) -> list[Chip]:
        """The models that a program has reached."""
        return [chip for chip in self.chips.values() if chip._used]

    @property
    def wiring(self) -> list[str]:
        """How each used chip was taken to be wired, a line each."""
        return list(report.wiring_lines(self._wiring, self.used_chips))

    @property
    def warnings(self) -> list[str]:
        """A line for each thing that may not be what the program or the test means."""
        return [
            *report.warning_lines(self._wiring, self.used_chips),
            *self._host.warnings.values(),
            *self._events.warnings(),
        ]

    @staticmethod
    def default_wires() -> list[tuple[str, str, str, int]]:
        """Return each default wire's chip, signal, board name and ``machine.Pin`` number."""
        groups = [("I2C", I2C_SIGNALS), *((model.name, model._signals) for model in MODELS)]
        return [
            (chip, signal.name, signal.default_pin, int(identity(signal.default_pin)))
            for chip, signals in groups
            for signal in signals
            if signal.default_pin
        ]

    def record(self, file: TextIO) -> AbstractContextManager[None]:
        """Inside ``with``, write the digital wires to `file` as a Value Change Dump."""
        return vcd.record(self._clock, self._wiring.nets.values(), file)

    # Time

    @property
    def now(self) -> float:
        """Virtual seconds since the bench was made."""
        return self._clock.seconds

    def advance(self, seconds: float) -> None:
        """Let time pass, then `check`."""
        self._clock.sleep(seconds)
        self.check()

    def at(self, seconds: float, action: Callable[[], object]) -> None:
        """Call `action` when `now` reaches `seconds`, even in the middle of a blocking call."""
        self._events.add(seconds, action)

    def set_clock(self, when: datetime | str) -> None:
        """Set the time of day: a ``datetime``, ``"2027-03-01 06:30"``, or ``"21:59"`` of this day.

        It runs on with `now`. A board has no time zone, so a ``datetime``'s is ignored.
        """
        self._time_of_day.set(when)

    # The bus, and things going wrong

    @property
    def transfers(self) -> list[Transfer]:
        """The I2C traffic so far, each with ``address``, ``reading``, ``data`` and ``refused``.

        While `run` runs, only the last thousand or more are kept.
        """
        return self._wire.transfers

    def cut_bus(self, after: int = 0) -> None:
        """Let `after` more bytes through. From then on none is acknowledged, and reads give FFh."""
        self._wire.bytes_until_cut = after

    def mend_bus(self) -> None:
        """Undo `cut_bus`, and call off an `interrupt` that has not come yet."""
        self._wire.bytes_until_cut = None
        self._interrupter.arm(0, None)

    def interrupt(self, after: int = 1, error: BaseException | None = None) -> None:
        """Raise `error`, or KeyboardInterrupt, once `after` I2C bytes or pin uses have landed."""
        self._interrupter.arm(after, error or KeyboardInterrupt())

    def check(self) -> None:
        """Raise `Breach` for the rules broken since the last check, a line each.

        A breach is not raised where it happens, because the code under test might catch it.
        """
        found = self._wire.breaches.take()
        for chip in self.chips.values():
            chip._audit()
            found += chip._breaches.take()
        if found:
            raise Breach(
                "\n".join(f"at {seconds:.6f} s: {rule}" for seconds, rule in sorted(found))
            )
