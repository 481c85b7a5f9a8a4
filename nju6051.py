# SPDX-License-Identifier: MIT
"""Driver for the NJU6051, a boost LED driver with a light sensor input and three serial wires.

.. code-block:: python

    import board, digitalio
    from nju6051 import NJU6051

    sck, data, req = (digitalio.DigitalInOut(pin) for pin in (board.D11, board.D10, board.D9))
    light = NJU6051(sck, data, req, brightness=0.5)

Its logic takes 3.6 V at most. Section numbers are those of the datasheet.
"""

import time
from builtins import int, isinstance  # noqa: UP029  (boards find a global much faster)

from micropython import const

try:
    from supervisor import ticks_ms
except ImportError:
    ticks_ms = getattr(time, "ticks_ms", lambda: time.monotonic_ns() // 1_000_000)

if hasattr(time, "perf_counter_ns"):

    def _delay_us(microseconds: int) -> None:
        end = time.perf_counter_ns() + 1000 * microseconds  # a sleep would take 60 us or more
        while time.perf_counter_ns() < end:
            pass

elif hasattr(time, "sleep_us"):
    _delay_us = time.sleep_us
else:
    from microcontroller import delay_us as _delay_us  # type: ignore[no-redef]

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import TypeVar

    from digitalio import DigitalInOut
    from machine import Pin

    _T = TypeVar("_T")

__version__ = "0.2.0"

_NAME = "NJU6051"
_FAULT = "the NJU6051 cannot be reached: check the DATA, SCK and REQ wires and its power (%s)"

# CMD1 (Table 3-1). CMD2 is DIVIDE alone.
_REV = const(0x01)
_HOLD = const(0x02)
_STBY = const(0x04)
_BRIGHT_SHIFT = const(3)
_SOFF = const(0x40)

_DUTY = const(0x80)  # marks a duty byte (Table 3-3)
_STEPS = const(64)
_EVEN_CODES = bytes((1, 4, 9, 16, 25, 35, 48, 63))  # they look evenly spaced, at gamma 2.2
_DARK_CODES = bytes(8)

_PAUSE = const(2)  # us. The AC table's longest minimum is 1, but MicroPython may skip a wait of 1
_TICKS_MASK = const(0x1FFFFFFF)  # the shortest period of any runtime's millisecond counter


# Checks and adapters. One file is one working chip, so the drivers each have a copy of these.


def _number(
    name: str, value: float, low: float, high: float, unit: str = "", slack: float = 0
) -> float:
    """Return `value` as a plain float. Up to `slack` beyond a limit counts as that limit."""
    error: type[Exception] = ValueError
    try:
        if low - slack <= value <= high + slack:
            return float(min(max(value, low), high))
    except TypeError:
        error = TypeError
        unit += ", as a number"
    limits = ("%g to %g" if high < 1_000_000 else "%d to %d") % (low, high)  # never 1e+06
    raise error("%s must be %s%s, not %r" % (name, limits, unit, value))


def _fraction(name: str, value: float) -> float:
    """Return `value` as 0.0 to 1.0, less the rounding error that adding up steps leaves."""
    value = _number(name, value, 0, 1, slack=0.0001)
    return 0.0 if value < 0.000001 else value


def _integer(name: str, value: int, low: int, high: int) -> int:
    error: type[Exception] = ValueError
    try:
        if low <= value <= high:
            return int(value | 0)  # a float refuses the `|`, and numpy's ints take it
    except TypeError:
        error = TypeError
    raise error("%s must be %d to %d, as an int, not %r" % (name, low, high, value))


def _flag(name: str, value: bool) -> bool:
    if value in (False, True):
        return bool(value)
    error = ValueError if isinstance(value, (int, float)) else TypeError
    raise error("%s must be True or False, not %r" % (name, value))


def _ordered(name: str, values: "Iterable[_T]", example: "tuple[_T, ...]") -> "tuple[_T, ...]":
    """Return `values` as a tuple as long as `example`. A set or a dict has no order to keep."""
    error: type[Exception] = TypeError
    if not hasattr(values, "issubset") and not hasattr(values, "keys"):
        try:
            values = tuple(values)
            if len(values) == len(example):
                return values
            error = ValueError
        except TypeError:
            pass
    raise error(
        "%s must be a tuple of length %d, such as %r, not %r"
        % (name, len(example), example, values)
    )


def _require_distinct(names: str, pins: "Iterable[object]") -> None:
    seen = []
    for pin in pins:
        # Blinka lets two objects share one GPIO, and keeps its number in _pin.id.
        gpio = getattr(getattr(pin, "_pin", None), "id", pin)
        if pin is not None and gpio in seen:
            raise ValueError("%s must all be different pins, but %r is given twice" % (names, gpio))
        seen.append(gpio)


def _nearest(brightness: float, steps: int) -> int:
    """Return the nearest of `steps` steps, except that only 0 is dark."""
    return int(brightness * steps + 0.5) or (1 if brightness else 0)


def _seconds_since(start: int) -> float:
    """Return the time since `start`, a value of ticks_ms(). It wraps after six days."""
    return ((ticks_ms() - start) & _TICKS_MASK) / 1000


class _Output:
    """Either runtime's pin. `take(level)` makes it an output, and `set(level)` then drives it."""

    def __init__(self, name: str, pin: "DigitalInOut | Pin") -> None:
        if hasattr(pin, "switch_to_output"):
            self.take: Callable[[int], None] = pin.switch_to_output
            self.set: Callable[[int], None] = lambda level: setattr(pin, "value", level)
        # Blinka's bare board pins look like a machine.Pin, except that they have HIGH.
        elif hasattr(pin, "OUT") and not hasattr(pin, "HIGH"):
            self.take = lambda level: pin.init(pin.OUT, value=level)
            self.set = pin.value
        else:
            raise TypeError("for %s, pass a DigitalInOut or machine.Pin, not %r" % (name, pin))


class _Guard:
    """Wraps each use of the chip. It admits one call at a time, and reports what went wrong."""

    def __init__(self) -> None:
        self.in_sync = True  # False while the chip may differ from the settings
        self.closed = False
        self._busy = False

    def require_open(self) -> None:
        if self.closed:
            raise ValueError("this %s was shut down by deinit(): make a new one" % _NAME)

    def __enter__(self) -> None:
        if self._busy:
            raise RuntimeError(
                "this %s is in the middle of another call: from a callback, note the change"
                " and let the main loop make it" % _NAME
            )
        self._busy = True

    def __exit__(self, kind: object, error: "BaseException | None", traceback: object) -> None:
        if error is None:
            self._busy = False
            return
        self.in_sync = False
        self._busy = False
        if isinstance(error, Exception):
            raise OSError(_FAULT % error)


# The chip


def _code(step: int) -> int:
    """Return the code for `step` 64ths. Code n is n + 1 of them, so 1/64 is missing (Table 1)."""
    return step - 1 if step > 1 else step


class _Chip:
    """RSTb and the three wires (5-1, 5-2). At rest SCK is low, REQ high and DATA the chip's."""

    def __init__(
        self,
        sck: "DigitalInOut | Pin",
        data: "DigitalInOut | Pin",
        req: "DigitalInOut | Pin",
        rst: "DigitalInOut | Pin | None",
    ) -> None:
        self._sck = _Output("sck", sck)
        self._data = _Output("data", data)
        self._req = _Output("req", req)
        self.rst = None if rst is None else _Output("rst", rst)
        _require_distinct("sck, data, req and rst", (sck, data, req, rst))
        if hasattr(data, "switch_to_input"):
            self._release_data: Callable[[], None] = data.switch_to_input
            self._read_data: Callable[[], int] = lambda: data.value
        else:
            self._release_data = lambda: data.init(data.IN)
            self._read_data = data.value
        # What was last sent, and when the mode changed.
        self.cmd1 = _STBY
        self.divide = 0
        self.codes = bytearray(_DARK_CODES)
        self.commanded = 0

    def take_pins(self) -> None:
        self._release_data()
        self._sck.take(False)
        _delay_us(_PAUSE)
        self._req.take(True)
        if self.rst:
            self.rst.take(False)

    def _begin_frame(self) -> None:
        self._req.set(False)
        _delay_us(_PAUSE)
        self._data.take(False)

    def _write(self, byte: int) -> None:
        set_data = self._data.set
        set_sck = self._sck.set
        shift = 8
        while shift:
            shift -= 1
            set_data(byte >> shift & 1)
            _delay_us(_PAUSE)
            set_sck(True)
            _delay_us(_PAUSE)
            set_sck(False)

    def _end_frame(self) -> None:
        self._release_data()
        _delay_us(_PAUSE)
        self._req.set(True)
        _delay_us(_PAUSE)

    def end_any_frame(self) -> None:
        """Bring the wires to rest. A frame that was interrupted gets no more bits."""
        _delay_us(_PAUSE)
        self._sck.set(False)
        self._end_frame()

    def release_reset(self) -> None:
        if self.rst:
            self.rst.set(True)
            _delay_us(_PAUSE)

    def _write_command(self) -> None:
        self._begin_frame()
        self._write(self.cmd1)
        self._write(self.divide)
        self._end_frame()

    def send_command(self, cmd1: int, divide: int) -> None:
        self.cmd1 = cmd1
        self.divide = divide
        self._write_command()
        self.commanded = ticks_ms()

    def update_command(self, cmd1: int, divide: int) -> None:
        if cmd1 != self.cmd1 or divide != self.divide:
            self.send_command(cmd1, divide)

    def send_first_code(self, code: int) -> None:
        """Write PWM register 0 alone."""
        self._begin_frame()
        self._write(_DUTY | code)
        self._end_frame()
        self.codes[0] = code

    def send_codes(self, codes: bytes) -> None:
        self._begin_frame()
        for code in codes:
            self._write(_DUTY | code)
        self._end_frame()
        self.codes = bytearray(codes)

    def update_codes(self, codes: bytes) -> None:
        if self.codes[1:] != codes[1:]:
            self.send_codes(codes)
        elif self.codes[0] != codes[0]:
            self.send_first_code(codes[0])

    def read_entry(self) -> int:
        """Return the PWM register in use. The chip answers only after a command."""
        self._write_command()
        reply = 0
        for _ in range(8):
            self._sck.set(True)
            _delay_us(_PAUSE)
            reply = reply << 1 | self._read_data()  # right whichever edge shifts
            self._sck.set(False)
            _delay_us(_PAUSE)
        for entry in range(8):
            if reply == 1 << entry:
                return entry
        raise OSError("its reply was 0x%02x, and should have had one bit set" % reply)


# The driver


class NJU6051:
    """One NJU6051, bit-banged on three pins, each a ``DigitalInOut`` or a ``machine.Pin``.

    Every setting below is also a keyword, in force before anything lights. Of `brightness`,
    `duty_cycle`, `level` and `auto`, the last one given in that order decides.

    :param rst: The RSTb pin. Taking it resets the chip.
    :param clock_frequency: The oscillator in Hz, set by the CX capacitor (47 pF gives 500 000).
    """

    def __init__(
        self,
        sck: "DigitalInOut | Pin",
        data: "DigitalInOut | Pin",
        req: "DigitalInOut | Pin",
        *,
        rst: "DigitalInOut | Pin | None" = None,
        brightness: float = 0.0,
        duty_table: "Iterable[float] | None" = None,
        clock_frequency: float = 500_000,
        duty_cycle: "int | None" = None,
        level: "int | None" = None,
        auto: bool = False,
        hold: bool = False,
        reverse: bool = False,
        frequency: "float | None" = None,
        enabled: bool = True,
    ) -> None:
        self._chip = _Chip(sck, data, req, rst)
        self._guard = _Guard()
        self._clock = _number("clock_frequency", clock_frequency, 50_000, 1_000_000, " Hz")
        self._direct = True  # the light is `_code`, in PWM register 0, and not a table's entry
        self._code = 0
        self._duty = 0
        self._brightness: "float | None" = None  # None when it was set as a duty
        self._table = _EVEN_CODES
        self._entry = 0  # under `auto`, the one that the chip last reported
        self._auto = False
        self._hold = False
        self._held = False  # whether `hold` has caught an entry that the sensor chose
        self._reverse = False
        self._divide = 0

        self._enabled = False  # so the setters only check and record
        if duty_table is not None:
            self.duty_table = duty_table
        if frequency is not None:
            self.frequency = frequency
        self.brightness = brightness
        if duty_cycle is not None:
            self.duty_cycle = duty_cycle
        if level is not None:
            self.level = level
        self.auto = auto
        self.hold = hold
        self.reverse = reverse
        enabled = _flag("enabled", enabled)

        with self._guard:
            self._guard.in_sync = False
            self._chip.take_pins()
            self._change(_enabled=enabled)

    def __enter__(self) -> "NJU6051":
        return self

    def __exit__(self, *exception: object) -> None:
        self.deinit()

    # What every driver offers

    @property
    def brightness(self) -> float:
        """Light from 0.0 to 1.0. Setting it turns the sensor off.

        Under `level` or `auto` it reads the entry in use.
        """
        entry = self.level
        if entry is not None:
            return self.duty_table[entry]
        return self._duty / 0xFFFF if self._brightness is None else self._brightness

    @brightness.setter
    def brightness(self, value: float) -> None:
        value = _fraction("brightness", value)
        self._guard.require_open()
        with self._guard:
            self._show(_code(_nearest(value, _STEPS)))
            self._duty = _nearest(value, 0xFFFF)
            self._brightness = value

    @property
    def duty_cycle(self) -> int:
        """`brightness` as an int from 0 to 65535, as on a ``PWMOut``."""
        return self._duty if self._direct else _nearest(self.brightness, 0xFFFF)

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        if not isinstance(value, int) or not 0 <= value <= 0xFFFF:
            value = _integer("duty_cycle", value, 0, 0xFFFF)
        self._guard.require_open()
        code = _code((value * _STEPS + 0x7FFF) // 0xFFFF or (1 if value else 0))  # as _nearest()
        with self._guard:
            self._show(code)
            self._duty = value
            self._brightness = None

    def duty_u16(self, value: "int | None" = None) -> "int | None":
        """Read or set `duty_cycle`, as on a ``machine.PWM``."""
        if value is None:
            return self.duty_cycle
        self.duty_cycle = value
        return None

    @property
    def steps(self) -> int:
        """The steps from dark to full: 64."""
        return _STEPS

    @property
    def enabled(self) -> bool:
        """False is standby. Settings apply on waking."""
        return self._enabled

    @enabled.setter
    def enabled(self, value: bool) -> None:
        value = _flag("enabled", value)
        self._guard.require_open()
        with self._guard:
            # A callback may have just called deinit().
            self._change(_enabled=value and not self._guard.closed)

    def restore(self) -> None:
        """Send every setting again, as after a brown-out."""
        self._guard.require_open()
        with self._guard:
            self._guard.in_sync = False
            self._change()

    def reset(self) -> None:
        """Pulse RSTb, then `restore`. Needs `rst`."""
        self._guard.require_open()
        if not self._chip.rst:
            raise RuntimeError("reset() needs the RSTb pin: pass it to NJU6051 as rst")
        with self._guard:
            self._guard.in_sync = False
            self._chip.rst.set(False)
            self._change()

    def deinit(self) -> None:
        """Go dark for good. The pins stay yours."""
        with self._guard:
            self._guard.closed = True
            self._change(_enabled=False)

    # The table and the sensor

    @property
    def duty_table(self) -> "tuple[float, ...]":
        """The eight brightnesses that `level` and the sensor choose from, as the chip's steps.

        By default they look evenly spaced, and none is dark.
        """
        return tuple((code + 1) / _STEPS if code else 0.0 for code in self._table)

    @duty_table.setter
    def duty_table(self, value: "Iterable[float]") -> None:
        table = _ordered("duty_table", value, (0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1))
        steps = [_nearest(_fraction("each of duty_table", entry), _STEPS) for entry in table]
        self._set(_table=bytes(_code(step) for step in steps))

    @property
    def level(self) -> "int | None":
        """The entry of `duty_table` in use, 0 to 7, or None under `brightness`.

        Setting it turns the sensor off. Under `auto` it is read from the chip.
        """
        if self._sensing():
            with self._guard:
                self._read_entry()
        return None if self._direct else self._entry

    @level.setter
    def level(self, value: int) -> None:
        self._set(_entry=_integer("level", value, 0, 7), _direct=False, _auto=False)

    @property
    def auto(self) -> bool:
        """True lets the sensor pick the entry. False keeps the entry in use."""
        return self._auto

    @auto.setter
    def auto(self, value: bool) -> None:
        value = _flag("auto", value)
        self._guard.require_open()
        with self._guard:
            if value:
                self._change(_auto=True, _direct=False)
            else:
                if self._sensing():
                    self._read_entry()
                self._change(_auto=False)

    @property
    def ambient(self) -> int:
        """The sensor's zone, 0 to 7 by rising SENS voltage, whatever `reverse` is.

        It never blocks, so it is fresh only one `sample_interval` after a change of mode.
        """
        if not self._sensing():
            raise RuntimeError("ambient needs the sensor: set auto and enabled True, hold False")
        with self._guard:
            self._read_entry()
            return 7 - self._entry if self._reverse else self._entry

    @property
    def hold(self) -> bool:
        """True freezes the sensor's choice (5-5). Disabling turns that into a fixed `level`.

        Until the sensor has surely chosen, the call that would freeze it **blocks**: for 1.5 times
        `sample_interval` after waking or a change of mode.
        """
        return self._hold

    @hold.setter
    def hold(self, value: bool) -> None:
        self._set(_hold=_flag("hold", value))

    @property
    def reverse(self) -> bool:
        """True makes the sensor run through the table from entry 7 down to 0 (5-6)."""
        return self._reverse

    @reverse.setter
    def reverse(self, value: bool) -> None:
        self._set(_reverse=_flag("reverse", value))

    @property
    def frequency(self) -> float:
        """The PWM rate in Hz. Takes the nearest of four dividers, and reads the real rate (5-7)."""
        return round(self._pwm_rate(self._divide))

    @frequency.setter
    def frequency(self, value: float) -> None:
        value = _number("frequency", value, 1, 1_000_000, " Hz")
        self._set(_divide=min(range(4), key=lambda divide: abs(self._pwm_rate(divide) - value)))

    @property
    def sample_interval(self) -> float:
        """The seconds between two samples of the sensor: 256 periods of `frequency`."""
        return (1 << (17 + self._divide)) / self._clock  # formula 2

    def _pwm_rate(self, divide: int) -> float:
        return self._clock / _STEPS / (1 << (3 + divide))  # formula 3

    # From settings to bits

    def _sensing(self) -> bool:
        return self._enabled and self._auto and not self._held and not self._guard.closed

    def _cmd1(self, control: int) -> int:
        """Return CMD1, given what is to pick the entry: 0 for the sensor, HOLD, or SOFF."""
        return (control | _REV) if self._reverse else control

    def _control(self) -> int:
        if self._sensing():
            return 0
        if self._held and self._guard.in_sync and self._chip.cmd1 & _HOLD:
            return _HOLD
        # The chip cannot be told what to hold, so after a resend a held entry is a fixed one.
        entry = 0 if self._direct else self._entry
        return _SOFF | (entry << _BRIGHT_SHIFT)

    def _codes(self) -> bytes:
        """Return the eight PWM registers. Direct control borrows register 0."""
        if self._direct:
            return bytes((self._code,)) + self._table[1:]
        return self._table

    # Making a change

    def _set(self, **attributes: object) -> None:
        self._guard.require_open()
        with self._guard:
            self._change(**attributes)

    def _change(self, **attributes: object) -> None:
        """Give attributes new values and put them in force, or keep the old ones if that fails."""
        old_values = {name: getattr(self, name) for name in list(attributes) + ["_held"]}
        try:
            self._assign(attributes)
            self._send()
        except BaseException:
            wanted_dark = not self._enabled or attributes.get("_code") == 0
            self._assign(old_values)
            if wanted_dark or not self._enabled:
                self._force_dark()
            else:
                self._overwrite()
            raise

    def _assign(self, attributes: "dict[str, object]") -> None:
        for name, value in attributes.items():
            setattr(self, name, value)

    def _show(self, code: int) -> None:
        """Take direct control. This is the short path, and allocates nothing while in sync."""
        if not self._guard.in_sync:
            self._change(_code=code, _direct=True, _auto=False)
            return
        if self._enabled:
            try:
                self._chip.send_first_code(code)  # register 0 is borrowed before it is selected
                if not self._direct:
                    self._chip.update_command(self._cmd1(_SOFF), self._divide)
            except BaseException:
                if code:
                    self._overwrite()
                else:
                    self._force_dark()
                raise
        self._code = code
        if not self._direct:
            self._direct = True
            self._auto = self._held = False

    def _send(self) -> None:
        """Bring the chip in line with the settings."""
        if not self._enabled:
            if not self._guard.in_sync:
                self._chip.end_any_frame()
                self._chip.release_reset()
                self._send_standby()
            elif self._chip.cmd1 != _STBY:
                self._send_standby()
            self._forget_hold()
        else:
            self._held = self._held and self._auto and self._hold
            if self._guard.in_sync and self._chip.cmd1 != _STBY:
                self._chip.update_command(self._cmd1(self._control()), self._divide)
                self._catch_entry()
                self._chip.update_codes(self._codes())  # register 0 is given back only now
            else:
                self._resend()
        self._guard.in_sync = True

    def _resend(self) -> None:
        """Send everything to a chip in any state, so that no other entry shows on the way."""
        codes = self._codes()
        self._chip.end_any_frame()
        self._chip.release_reset()
        if not self._sensing():
            wanted = codes[0 if self._direct else self._entry]
            self._chip.send_codes(bytes((wanted,)) * 8)  # whichever register is showing
        elif not self._reverse:  # else a chip fresh from reset would show it the wrong way round
            self._chip.send_codes(codes)
        self._chip.send_command(self._cmd1(self._control()), self._divide)
        self._catch_entry()
        self._chip.send_codes(codes)

    def _send_standby(self) -> None:
        """The registers go dark too, so that nothing old can show on waking."""
        self._chip.send_command(_STBY, 0)
        self._chip.send_codes(_DARK_CODES)

    def _forget_hold(self) -> None:
        """Standby forgets a held entry (5-5), so that entry becomes a fixed `level`."""
        if self._held:
            self._auto = self._hold = self._held = False

    def _catch_entry(self) -> None:
        """Start a hold if one is due. Before its first sample the chip is on an end (5-5)."""
        if self._hold and self._sensing():
            # The oscillator may run at 70% of its nominal rate.
            time.sleep(max(1.5 * self.sample_interval - _seconds_since(self._chip.commanded), 0))
            self._chip.send_command(self._cmd1(_HOLD), self._divide)
            self._entry = self._chip.read_entry()
            self._held = True

    def _read_entry(self) -> None:
        self._change()  # after a fault, this sends everything first
        try:
            self._entry = self._chip.read_entry()
        except BaseException:
            self._overwrite()
            raise

    # After a fault. A frame cannot be withdrawn, so whatever the chip made of it is replaced at
    # once. The first error says the most, so these raise none of their own.

    def _overwrite(self) -> None:
        self._guard.in_sync = False
        try:
            self._send()
        except Exception:
            pass

    def _force_dark(self) -> None:
        """Go dark over the wires or, if they have failed, through RSTb."""
        try:
            self._chip.end_any_frame()
            self._send_standby()
        except Exception:
            if self._chip.rst:
                self._enabled = False
                self._forget_hold()
                try:
                    self._chip.rst.set(False)
                except Exception:
                    pass
