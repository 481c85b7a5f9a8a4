"""The bench: four chips wired to one host."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from ledchips.sim import _circuitpython, _machine
from ledchips.sim._bd9420f import BD9420FModel
from ledchips.sim._clock import Clock, Timer, virtual_time
from ledchips.sim._i2c import Transfer, Wire
from ledchips.sim._net import Interrupter, Net
from ledchips.sim._nju6051 import NJU6051Model
from ledchips.sim._njw4605 import NJW4605Model
from ledchips.sim._w5626 import W5626Model
from ledchips.sim._wiring import WIRING, signal_of

_MOST_BREACHES = 20


class Breach(AssertionError):
    """The host broke a rule of a datasheet."""


class Bench:
    """One of each chip, wired to a host whose buses and pins you hand to the drivers.

    Inside ``with``, ``time.sleep`` and the clocks of ``time`` and asyncio are virtual. Leaving it
    raises `Breach` if a datasheet's rule was broken.

    :param style: ``"circuitpython"`` for objects like those of ``busio``, ``digitalio`` and
        ``pwmio``, or ``"machine"`` for MicroPython's.
    """

    def __init__(self, style: str = "circuitpython") -> None:
        if style not in ("circuitpython", "machine"):
            raise ValueError(f"style must be circuitpython or machine, not {style!r}")
        self._machine = style == "machine"
        self._clock = clock = Clock()
        self._interrupter = Interrupter()
        self._patches = ExitStack()
        self._breaches: dict[str, float] = {}
        self._nets = nets = {
            wire.signal: Net(wire.signal, clock, self._interrupter, wire.idle) for wire in WIRING
        }
        breach = self._record
        self._wire = Wire(clock, self._interrupter, nets["SCL"], nets["SDA"], breach)
        self.i2c: Any = (_machine.I2C if self._machine else _circuitpython.I2C)(self._wire)
        """The bus that the NJW4605 and the W-5626 are on."""
        self.njw4605 = NJW4605Model(clock, breach, nets["NJW4605_EN"], nets["FLT"])
        self.w5626 = W5626Model(clock, breach, nets["W5626_EN"])
        self.nju6051 = NJU6051Model(
            clock, breach, (nets["SCK"], nets["DATA"], nets["REQ"]), nets["RSTb"]
        )
        pwms = (nets["PWMA"], nets["PWMB"], nets["PWMC"])
        self.bd9420f = BD9420FModel(clock, breach, pwms, nets["STB"], nets["SEL"], nets["VREF"])
        self._wire.targets = {0b0110001: self.njw4605, 0b1100110: self.w5626}

    def __enter__(self) -> Bench:
        self._patches.enter_context(virtual_time(self._clock))
        return self

    def __exit__(self, *exception: object) -> None:
        self._patches.close()
        self.check()

    def _net(self, pin: str | int) -> Net:
        return self._nets[signal_of(pin)]

    def pin(self, name: str | int) -> Any:
        """Return a ``DigitalInOut`` or ``machine.Pin``, by board name or signal (``"SCK"``)."""
        return (_machine.Pin if self._machine else _circuitpython.DigitalInOut)(self._net(name))

    def pwm(self, name: str | int, frequency: int = 500) -> Any:
        """Return a ``PWMOut`` or ``machine.PWM`` on that pin, at duty 0."""
        if self._machine:
            return _machine.PWM(self.pin(name), freq=frequency)
        return _circuitpython.PWMOut(self._net(name), frequency=frequency, variable_frequency=True)

    def analog_out(self, name: str | int = "VREF") -> Any:
        """Return an ``AnalogOut`` of 3.3 V or, in the machine style, a function taking volts."""
        net = self._net(name)
        return (
            (lambda volts: net.set_volts(volts)) if self._machine else _circuitpython.AnalogOut(net)
        )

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
        Timer(self._clock, action).set(seconds - self.now)

    @property
    def transfers(self) -> list[Transfer]:
        """The I2C traffic so far, each with ``address``, ``reading``, ``data`` and ``refused``."""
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

    def _record(self, rule: str) -> None:
        if len(self._breaches) < _MOST_BREACHES:
            self._breaches.setdefault(rule, self.now)

    def check(self) -> None:
        """Raise `Breach` for the rules broken since the last check, a line each.

        A breach is not raised where it happens, because the code under test might catch it.
        """
        self.nju6051._audit()
        lines = [f"at {seconds:.6f} s: {rule}" for rule, seconds in self._breaches.items()]
        self._breaches.clear()
        if lines:
            raise Breach("\n".join(lines))
