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

from micropython import const

_TYPE_CHECKING = const(False)  # boards have no typing; as a private const it costs them nothing
if _TYPE_CHECKING:
    from typing import Any

# The mode is one int, so that a change is recorded whole or not at all. Its low byte is CMD1
# (Table 3-1), the next is CMD2, and the rest is the driver's own.
_REV = const(0x01)
_HOLD = const(0x02)
_STBY = const(0x04)
_BRIGHT = const(0x38)  # with the sensor on, the entry that the chip last reported
_SOFF = const(0x40)
_DIVIDE = const(0x300)
_DIRECT = const(0x400)  # register 0 is borrowed for `brightness`
_AUTO = const(0x800)
_CONTROL = const(_AUTO | _DIRECT | _SOFF | _BRIGHT)
_HELD = const(_AUTO | _HOLD)

_ASK = const(1)  # what _apply() can do besides: read the entry in use, or pulse RSTb
_RESET = const(2)

_DUTY = const(0x80)  # marks a duty byte (Table 3-3)
_STEPS = const(64)
_EVEN_CODES = const(b"\x01\x04\x09\x10\x19\x23\x30\x3f")  # even steps at gamma 2.2

# One pause outlasts every minimum of the AC table, of which the longest is 1 us.
if hasattr(time, "perf_counter_ns"):

    def _pause() -> None:
        end = time.perf_counter_ns() + 1000  # a sleep would take 60 us or more
        while time.perf_counter_ns() < end:
            pass

else:
    try:
        from time import sleep_us as delay_us  # type: ignore[attr-defined]
    except ImportError:
        from microcontroller import delay_us

    def _pause() -> None:
        delay_us(2)  # MicroPython may return at once from 1


def _check(name: str, value: "Any", low: float, high: float, whole: bool = False) -> "Any":
    """Return `value` as a plain float, or int if `whole`, provided that it is in range."""
    error: type[Exception] = ValueError
    try:
        if low <= value <= high:
            return int(value | 0) if whole else float(value)  # a float refuses the `|`
    except TypeError:
        error = TypeError
    raise error("%s must be %s to %s%s, not %r" % (name, low, high, " (int)" * whole, value))


def _nearest(brightness: float, top: int) -> int:
    """Return the nearest of `top` steps, except that only 0 is dark."""
    return int(brightness * top + 0.5) or (1 if brightness else 0)


def _pin(pin: "Any") -> "tuple[Any, Any]":
    """Return two functions of a level: one makes `pin` an output, the other sets it."""
    take = getattr(pin, "switch_to_output", None)
    if take:
        return take, lambda level: setattr(pin, "value", level)
    # Blinka's bare board pins look like a machine.Pin, except that they have HIGH.
    if hasattr(pin, "OUT") and not hasattr(pin, "HIGH"):
        return lambda level: pin.init(pin.OUT, value=level), pin.value
    raise TypeError("pass a DigitalInOut or machine.Pin")


def _code(level: float) -> int:
    """Return the nearest code. Code n is (n + 1)/64, so 1/64 does not exist (Table 1)."""
    if isinstance(level, int):
        steps = (level * _STEPS + 0x7FFF) // 0xFFFF
    else:
        steps = _nearest(level, _STEPS)
    return max(steps - 1, 1) if level else 0


class NJU6051:
    """One NJU6051, bit-banged on three pins, each a ``DigitalInOut`` or a ``machine.Pin``.

    Every setting below is also a keyword, in force before anything lights. Of `brightness`,
    `duty_cycle`, `level` and `auto`, the last one given in that order decides.

    :param rst: The RSTb pin. Taking it resets the chip.
    :param clock_frequency: The oscillator in Hz, set by the CX capacitor (47 pF gives 500 000).
    """

    def __init__(
        self,
        sck: "Any",
        data: "Any",
        req: "Any",
        *,
        rst: "Any" = None,
        brightness: float = 0.0,
        duty_table: "tuple[float, ...] | None" = None,
        clock_frequency: float = 500_000,
        duty_cycle: "int | None" = None,
        level: "int | None" = None,
        auto: bool = False,
        hold: bool = False,
        reverse: bool = False,
        frequency: "float | None" = None,
        enabled: bool = True,
    ) -> None:
        take_sck, self._sck = _pin(sck)
        take_req, self._req = _pin(req)
        self._take_data, self._data = _pin(data)
        if hasattr(data, "switch_to_input"):
            self._release_data = data.switch_to_input
            self._read_data: Any = lambda: data.value
        else:
            self._release_data = lambda: data.init(data.IN)
            self._read_data = data.value
        self._rst: Any = None
        if rst is not None:
            take_rst, self._rst = _pin(rst)
        self._clock: float = _check("clock_frequency", clock_frequency, 50_000, 1_000_000)
        self._table: bytes = _EVEN_CODES
        self._level: float = 0  # as it was set: an int is a duty_cycle, a float a brightness
        self._closed = False
        self._synced = True  # False while the chip may differ from our settings
        self._mode = _STBY  # so far, the setters only check and record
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
        _check("enabled", enabled, False, True, True)

        self._release_data()
        take_sck(False)
        _pause()
        take_req(True)
        if self._rst:
            take_rst(False)
        self._synced = False
        self.enabled = enabled

    def __enter__(self) -> "NJU6051":
        return self

    def __exit__(self, *args: object) -> None:
        self.deinit()

    # The wires. At rest SCK is low, REQ is high and DATA is the chip's (5-2).

    def _begin_frame(self) -> None:
        self._req(False)
        _pause()
        self._take_data(False)

    def _write(self, value: int) -> None:
        for shift in range(7, -1, -1):
            self._data(value >> shift & 1)
            _pause()
            self._sck(True)
            _pause()
            self._sck(False)

    def _end_frame(self) -> None:
        self._release_data()
        _pause()
        self._req(True)
        _pause()

    def _send_command(self, mode: int) -> None:
        self._begin_frame()
        # HOLD goes only with the sensor on, in case it would freeze BRIGHT's choice too.
        self._write(mode & (_SOFF | _STBY | _REV | (_BRIGHT if mode & _SOFF else _HOLD)))
        self._write((mode & _DIVIDE) >> 8)
        self._end_frame()

    def _send_duties(self, first: int, table: bytes, count: int = 8) -> None:
        """Write `count` registers: `first`, then the entries of `table` that follow."""
        self._begin_frame()
        for index in range(count):
            self._write(_DUTY | (table[index] if index else first))
        self._end_frame()

    def _ask(self, mode: int) -> int:
        """Return the entry in use. The chip answers only after a command."""
        self._send_command(mode)
        reply = 0
        for _ in range(8):
            self._sck(True)
            _pause()
            reply = reply << 1 | self._read_data()  # right whichever edge shifts
            self._sck(False)
            _pause()
        for index in range(8):
            if reply == 1 << index:
                return index
        raise OSError("reply 0x%02x: check the DATA, SCK and REQ wires" % reply)

    def _resend(self, mode: int, table: bytes, level: float, waking: bool = False) -> int:
        """End any frame under way, and send everything. Return the mode as sent."""
        _pause()
        self._sck(False)
        self._end_frame()
        if self._rst:
            self._rst(True)
            _pause()
        if self._mode & (_HELD | _STBY) == mode & _HELD == _HELD:
            mode |= _SOFF  # a chip that lost power cannot be told which entry to hold
        first = _code(level) if mode & _DIRECT else table[0]
        if mode & (_SOFF | _STBY) == _SOFF:
            # Whichever register the chip is showing gets the wanted light.
            index = (mode & _BRIGHT) >> 3
            wanted = table[index] if index else first
            self._send_duties(wanted, bytes((wanted,)) * 8)
        elif waking or not mode & (_STBY | _REV):
            # With REV, a chip fresh from reset would show the table the wrong way round.
            self._send_duties(first, table)
        self._send_command(mode)
        self._send_duties(first, table)
        return mode

    def _apply(self, mode: int, level: "Any" = None, table: "Any" = None, action: int = 0) -> None:
        """Make a change. None leaves the direct `level` or the `table` as it is."""
        if self._closed:
            raise ValueError("deinitialised")
        old, synced = self._mode, self._synced
        count = 8 if table else int(level is not None or (old ^ mode) & _DIRECT > 0)
        table = table or self._table
        if level is None:
            level = self._level
        self._synced = False
        try:
            if action == _RESET:
                self._rst(False)
            if not synced or action == _RESET or (old ^ mode) & _STBY:
                mode = self._resend(mode, table, level, synced and old & ~mode & _STBY > 0)
            elif not mode & _STBY:
                # Register 0 is borrowed before it is selected, and given back only afterwards.
                if count and mode & _DIRECT:
                    self._send_duties(_code(level), table, count)
                if mode != old:
                    self._send_command(mode)
                if count and not mode & _DIRECT:
                    self._send_duties(table[0], table, count)
            if action == _ASK or mode & (_HOLD | _SOFF | _STBY) == _HOLD:
                mode = mode & ~_BRIGHT | self._ask(mode) << 3
        except BaseException as error:
            # A frame cannot be withdrawn, so overwrite at once whatever the chip made of it.
            try:
                self._resend(old, self._table, self._level)
            except Exception:
                pass  # the first error says more, and the next change tries again
            if isinstance(error, Exception):
                raise OSError("NJU6051: %r" % error)
            raise
        self._table = table
        self._level = level
        self._mode = mode
        self._synced = True

    def _switch(self, name: str, bit: int, value: bool) -> int:
        """Return the mode with `bit` set to `value`."""
        return self._mode & ~bit | bit * _check(name, value, False, True, True)

    # What every driver offers

    @property
    def brightness(self) -> float:
        """Light from 0.0 to 1.0, in 64 steps. Setting it turns the sensor off.

        Under `level` or `auto` it reads the entry in use.
        """
        index = self.level
        if index is not None:
            return self.duty_table[index]
        return self._level / 0xFFFF if isinstance(self._level, int) else self._level

    @brightness.setter
    def brightness(self, value: float) -> None:
        self._apply(self._mode & ~_CONTROL | _DIRECT | _SOFF, _check("brightness", value, 0, 1))

    @property
    def duty_cycle(self) -> int:
        """`brightness` as an int from 0 to 65535, as on a ``PWMOut``."""
        return _nearest(self.brightness, 0xFFFF)

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        value = _check("duty_cycle", value, 0, 0xFFFF, True)
        self._apply(self._mode & ~_CONTROL | _DIRECT | _SOFF, value)

    @property
    def enabled(self) -> bool:
        """False is standby. Settings apply on waking."""
        return not self._mode & _STBY

    @enabled.setter
    def enabled(self, value: bool) -> None:
        mode = self._switch("enabled", _STBY, value) ^ _STBY
        if not value and self._mode & (_HELD | _STBY) == _HELD:
            mode = mode & ~_HELD | _SOFF  # standby would forget the held entry (5-5)
        self._apply(mode)

    def restore(self) -> None:
        """Send every setting again, as after a brown-out."""
        self._synced = False
        self._apply(self._mode)

    def reset(self) -> None:
        """Pulse RSTb, then `restore`. Needs `rst`."""
        if not self._rst:
            raise RuntimeError("reset needs rst")
        self._apply(self._mode, action=_RESET)

    def deinit(self) -> None:
        """Go dark for good. The pins stay yours."""
        if not self._closed:
            self.enabled = False
            self._closed = True

    # The table and the sensor

    @property
    def duty_table(self) -> "tuple[float, ...]":
        """The eight brightnesses that `level` and the sensor choose from, as the chip's steps.

        By default they look evenly spaced, and none is dark.
        """
        return tuple((code + 1) / _STEPS if code else 0.0 for code in self._table)

    @duty_table.setter
    def duty_table(self, value: "tuple[float, ...]") -> None:
        table = bytes(_code(_check("duty_table", level, 0, 1)) for level in value)
        if len(table) != 8:
            raise ValueError("duty_table must be 8 values")
        self._apply(self._mode, table=table)

    @property
    def level(self) -> "int | None":
        """The entry of `duty_table` in use, 0 to 7, or None under `brightness`.

        Setting it turns the sensor off. Under `auto` it is read from the chip.
        """
        if self._mode & (_HELD | _STBY) == _AUTO:
            self._apply(self._mode, action=_ASK)
        return None if self._mode & _DIRECT else (self._mode & _BRIGHT) >> 3

    @level.setter
    def level(self, value: "int | None") -> None:
        self._apply(self._mode & ~_CONTROL | _SOFF | _check("level", value, 0, 7, True) << 3)

    @property
    def auto(self) -> bool:
        """True lets the sensor pick the entry. False keeps the entry in use."""
        return self._mode & _AUTO > 0

    @auto.setter
    def auto(self, value: bool) -> None:
        mode = self._switch("auto", _AUTO, value)
        if mode == self._mode:
            self._apply(mode)
        elif value:
            self._apply(mode & ~(_DIRECT | _SOFF))
        else:
            self.level = self.level

    @property
    def ambient(self) -> int:
        """The sensor's zone, 0 to 7 by rising SENS voltage, whatever `reverse` is.

        It never blocks, so it is fresh only one `sample_interval` after a change of mode.
        """
        if self._mode & (_HELD | _STBY) != _AUTO:
            raise RuntimeError("ambient needs auto and enabled, without hold")
        return self.level ^ 7 * self.reverse  # type: ignore[operator]

    @property
    def hold(self) -> bool:
        """True freezes the sensor's choice (5-5). Disabling turns that into a fixed `level`."""
        return self._mode & _HOLD > 0

    @hold.setter
    def hold(self, value: bool) -> None:
        mode = self._switch("hold", _HOLD, value)
        self._apply(mode & ~_SOFF if mode & _HELD == _AUTO else mode)

    @property
    def reverse(self) -> bool:
        """True makes the sensor run through the table from entry 7 down to 0 (5-6)."""
        return self._mode & _REV > 0

    @reverse.setter
    def reverse(self, value: bool) -> None:
        self._apply(self._switch("reverse", _REV, value))

    @property
    def frequency(self) -> float:
        """The PWM rate in Hz. Takes the nearest of four dividers, and reads the real rate (5-7)."""
        return round(256 / self.sample_interval)

    @frequency.setter
    def frequency(self, value: float) -> None:
        value = _check("frequency", value, 1, 1_000_000)
        divide = 0
        while divide < 3 and self._clock / (512 << divide) * 0.75 > value:
            divide += 1
        self._apply(self._mode & ~_DIVIDE | divide << 8)

    @property
    def sample_interval(self) -> float:
        """The seconds between two samples of the sensor: 256 periods of `frequency`."""
        return (1 << 17 + ((self._mode & _DIVIDE) >> 8)) / self._clock
