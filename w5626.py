# SPDX-License-Identifier: MIT
"""Driver for the W-5626, a charge pump for three pairs of LEDs on I2C.

.. code-block:: python

    import board
    from w5626 import W5626

    light = W5626(board.I2C(), max_current=20, brightness=0.5)
    light.currents = (20, 5, 0)
"""

import time
from builtins import int, isinstance  # noqa: UP029  (boards find a global much faster)

from micropython import const

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence
    from typing import TypeVar, Union

    import busio
    import machine
    from digitalio import DigitalInOut
    from machine import Pin

    _T = TypeVar("_T")
    _Steps = Sequence["int | None"]  # one for each pair; None leaves that pair alone
    _Color = Union[int, Iterable[int]]

__version__ = "0.2.0"

_NAME = "W5626"
_ADDRESS = const(0x66)
_FAULT = "the W-5626 at 0x66 does not answer: check its power, EN, SDA and SCL (%s)"

# Table 6. RegA to RegC are registers 0 to 2, and code n is n + 1 steps of 0.5 mA (Table 7).
_REG_ENABLE = const(3)  # RegEn: each write restarts the charge pump (Basic Operation)
_CHANNELS = ("A1", "A2", "B1", "B2", "C1", "C2")  # RegEn's bits, from bit 0 up
_PAIR_BITS = (0b000011, 0b001100, 0b110000)
_DEFINED_BITS = const(0x3F)
_STEPS_PER_MA = const(2)

_UNKNOWN = const(-1)
_NO_CHANGE = (None, None, None)
_PAUSES = (0.002, 0.004, 0.008, 0.016, 0.032, 0.064, 0.128, 0.256)  # no wake-up time is given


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


def _nearest(brightness: float, steps: int) -> int:
    """Return the nearest of `steps` steps, except that only 0 is dark."""
    return int(brightness * steps + 0.5) or (1 if brightness else 0)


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


class _BusDevice:
    """Gives a ``busio.I2C`` the two methods of a ``machine.I2C`` that the driver uses."""

    def __init__(self, i2c: "busio.I2C") -> None:
        from adafruit_bus_device.i2c_device import I2CDevice

        self._i2c = i2c
        self._device = I2CDevice(i2c, _ADDRESS, probe=False)

    def writeto(self, address: int, message: "bytes | bytearray") -> int:
        try:
            with self._device:
                self._device.write(message)
        except BaseException:
            self._unlock_multiplexer()
            raise
        return len(message)

    def readfrom_mem_into(self, address: int, register: int, reply: bytearray) -> None:
        try:
            with self._device:
                self._device.write_then_readinto(bytes((register,)), reply)
        except BaseException:
            self._unlock_multiplexer()
            raise

    def _unlock_multiplexer(self) -> None:
        """A TCA9548A channel keeps its parent bus locked if switching it fails."""
        if hasattr(self._i2c, "tca"):
            self._i2c.tca.i2c.unlock()


def _bus(i2c: "busio.I2C | machine.I2C") -> "machine.I2C | _BusDevice":
    if hasattr(i2c, "try_lock"):
        return _BusDevice(i2c)
    if hasattr(i2c, "writeto"):
        return i2c
    raise TypeError("for i2c, pass a busio.I2C or machine.I2C, not %r" % (i2c,))


def _patiently(action: "Callable[..., _T]", *args: object) -> "_T":
    """Call `action`, again and again for half a second while the chip refuses."""
    for pause in _PAUSES:
        try:
            return action(*args)
        except Exception:  # some of Blinka's USB bridges raise RuntimeError
            time.sleep(pause)
    return action(*args)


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


class _Level:
    """The chip's step for a level, and that level as it was set, to be read back exactly."""

    def __init__(self) -> None:
        self.step = 0
        self.duty = 0
        self.brightness: "float | None" = None  # None when it was set as a duty

    def record_brightness(self, brightness: float) -> None:
        self.duty = _nearest(brightness, 0xFFFF)
        self.brightness = brightness

    def read_brightness(self) -> float:
        return self.duty / 0xFFFF if self.brightness is None else self.brightness


# The chip


class _Chip:
    """The EN pin and the I2C interface. No auto-increment is documented, so none is used."""

    def __init__(self, i2c: "busio.I2C | machine.I2C", enable: "DigitalInOut | Pin | None") -> None:
        self._i2c = _bus(i2c)
        self._writeto = self._i2c.writeto
        self.enable = None if enable is None else _Output("enable", enable)
        self.lit = 0  # RegEn, as last written or read
        self._message = bytearray(2)

    def write(self, register: int, value: int) -> None:
        message = self._message
        message[0] = register
        message[1] = value
        if self._writeto(_ADDRESS, message) < 2:
            raise OSError("a byte was refused")

    def read(self, register: int) -> int:
        # A loose bus reads as FFh, and machine.I2C may fail by leaving the buffer as it was.
        # Any byte can be real too, so one that equals the filler is read again.
        for filler in (0xFF, 0x00):
            reply = bytearray((filler,))
            self._i2c.readfrom_mem_into(_ADDRESS, register, reply)
            if reply[0] != filler:
                return reply[0] & _DEFINED_BITS
        raise OSError("the reply was empty")

    def power_up(self) -> None:
        """Raise EN if we have it, wait for an answer, and find which channels are on."""
        try:
            if self.enable:
                self.enable.set(True)
            self.lit = _patiently(self.read, _REG_ENABLE)
        except BaseException:
            if self.enable:
                self.enable.set(False)
            raise

    def power_down(self) -> None:
        """Clear RegEn, which may outlast EN being low, and lower EN whether or not that worked."""
        if self.enable:
            try:
                self.update_regen(0)
            finally:
                self.enable.set(False)
                self.lit = 0
        else:
            self.lit = _UNKNOWN
            _patiently(self.update_regen, 0)

    def forget(self) -> None:
        """Assume nothing of RegEn or EN, so that both are set again."""
        self.lit = _UNKNOWN
        if self.enable:
            self.enable.set(True)

    def update_regen(self, channels: int) -> None:
        if channels != self.lit:
            self.lit = _UNKNOWN
            self.write(_REG_ENABLE, channels)
            self.lit = channels

    def update_currents(self, steps: "_Steps") -> None:
        """Write the pairs that are to light. Code 0 is 0.5 mA, so only RegEn turns one off."""
        for register in range(3):
            step = steps[register]
            if step:
                self.write(register, step - 1)

    def write_all_currents(self, steps: "Sequence[int]") -> None:
        """Write the dark pairs too: no reset values are documented, so they could hold 32 mA."""
        for register, step in enumerate(steps):
            _patiently(self.write, register, max(step - 1, 0))


# The driver


class W5626:
    """One W-5626, at address 0x66.

    Every setting below is also a keyword, in force before anything lights.

    :param i2c: A ``busio.I2C`` or a ``machine.I2C``.
    :param enable: The EN pin, a ``DigitalInOut`` or a ``machine.Pin``. Taking it resets the chip.
    :param max_current: What the LEDs can take, 0.5 to 32 mA. Nothing higher is ever written.
    :param attach: Join a running chip as `refresh` does, and write nothing.
    """

    def __init__(
        self,
        i2c: "busio.I2C | machine.I2C",
        *,
        enable: "DigitalInOut | Pin | None" = None,
        brightness: float = 0.0,
        max_current: float = 20,
        channels: "str | Iterable[str]" = _CHANNELS,
        attach: bool = False,
        duty_cycle: "int | None" = None,
        currents: "Iterable[float] | None" = None,
        enabled: bool = True,
    ) -> None:
        enabled = _flag("enabled", enabled)
        if attach and enable is not None:
            raise ValueError("attach refuses enable, as taking EN resets the chip: leave one out")
        if attach and not enabled:
            raise ValueError(
                "attach writes nothing, so it cannot start with enabled=False: set enabled = False"
                " afterwards, or leave attach out"
            )
        self._chip = _Chip(i2c, enable)
        self._guard = _Guard()
        self._max_current = _number("max_current", max_current, 0.5, 32, " mA")
        self._top_step = int(self._max_current * _STEPS_PER_MA)
        self._levels = (_Level(), _Level(), _Level())
        self._channels = 0  # as RegEn's bits
        self._all_steps = [0, 0, 0]  # room for a change of level, so that it allocates nothing
        self.pairs = (_Pair(self, 0), _Pair(self, 1), _Pair(self, 2))
        """Pairs A, B and C. Each passes for a PWM, with ``brightness``, ``duty_cycle``,
        ``duty_u16()``, ``steps``, ``current`` in mA and ``deinit()``, which turns it off. Setting
        one sends no other pair's register."""

        self._enabled = False  # so the setters only check and record
        self.channels = channels
        self.brightness = brightness
        if duty_cycle is not None:
            self.duty_cycle = duty_cycle
        if currents is not None:
            self.currents = currents

        try:
            with self._guard:
                if self._chip.enable:
                    self._chip.enable.take(False)
                self._chip.power_up()
        except OSError as error:
            raise ValueError(str(error))
        self._guard.in_sync = False
        if attach:
            self._enabled = True
            self.refresh()
        elif enabled:
            with self._guard:
                self._light_up()
        else:
            self.enabled = False

    def __enter__(self) -> "W5626":
        return self

    def __exit__(self, *exception: object) -> None:
        self.deinit()

    # What every driver offers

    @property
    def brightness(self) -> float:
        """All three pairs, from 0.0 to 1.0 of `max_current`. Reads the brightest."""
        return max(level.read_brightness() for level in self._levels)

    @brightness.setter
    def brightness(self, value: float) -> None:
        value = _fraction("brightness", value)
        self._guard.require_open()
        with self._guard:
            self._show_on_all(_nearest(value, self._top_step))
            for level in self._levels:
                level.record_brightness(value)

    @property
    def duty_cycle(self) -> int:
        """`brightness` as an int from 0 to 65535, as on a ``PWMOut``."""
        levels = self._levels
        return max(levels[0].duty, levels[1].duty, levels[2].duty)

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        if not isinstance(value, int) or not 0 <= value <= 0xFFFF:
            value = _integer("duty_cycle", value, 0, 0xFFFF)
        self._guard.require_open()
        step = (value * self._top_step + 0x7FFF) // 0xFFFF or (1 if value else 0)  # as _nearest()
        with self._guard:
            self._show_on_all(step)
            self._record_duty(value)

    def duty_u16(self, value: "int | None" = None) -> "int | None":
        """Read or set `duty_cycle`, as on a ``machine.PWM``."""
        if value is None:
            return self.duty_cycle
        self.duty_cycle = value
        return None

    @property
    def steps(self) -> int:
        """The steps from dark to full: twice `max_current`."""
        return self._top_step

    @property
    def enabled(self) -> bool:
        """False is dark: shutdown with `enable`, else channels off. Settings apply on waking."""
        return self._enabled

    @enabled.setter
    def enabled(self, value: bool) -> None:
        value = _flag("enabled", value)
        self._guard.require_open()
        with self._guard:
            if not value or self._guard.closed:  # a callback may have just called deinit()
                self._go_dark()
            elif self._enabled:
                self._show(_NO_CHANGE, self._channels)
            else:
                self._chip.power_up()
                self._light_up()

    def restore(self) -> None:
        """Send every setting again, as after a brown-out."""
        self._guard.require_open()
        with self._guard:
            self._guard.in_sync = False
            self._show(_NO_CHANGE, self._channels)

    def deinit(self) -> None:
        """Go dark for good. The bus and the pin stay yours."""
        with self._guard:
            self._guard.closed = True
            self._go_dark()

    # Currents and channels

    @property
    def max_current(self) -> float:
        """The mA of full brightness, rounded down to a step."""
        return self._top_step / _STEPS_PER_MA

    @property
    def currents(self) -> "tuple[float, ...]":
        """The mA an LED in pairs A, B and C, rounded down to a multiple of 0.5."""
        return tuple(level.step / _STEPS_PER_MA for level in self._levels)

    @currents.setter
    def currents(self, value: "Iterable[float]") -> None:
        currents = _ordered("currents", value, (self.max_current, 0.5, 0))
        steps = [self._step_of_current("each of currents", current) for current in currents]
        self._guard.require_open()
        with self._guard:
            self._show(steps, self._channels)
            for level in self._levels:
                level.record_brightness(level.step / self._top_step)

    @property
    def channels(self) -> "tuple[str, ...]":
        """The channels that may light: a tuple out of ``"A1"``, ``"A2"`` to ``"C2"``, or one."""
        return tuple(name for bit, name in enumerate(_CHANNELS) if self._channels & 1 << bit)

    @channels.setter
    def channels(self, value: "str | Iterable[str]") -> None:
        channels = _channel_bits(value)
        self._guard.require_open()
        with self._guard:
            # A channel that comes on must not show a current that was found above max_current.
            steps = _NO_CHANGE if channels == self._channels else self._caps()
            self._show(steps, channels)
            self._channels = channels

    def refresh(self) -> None:
        """Adopt the chip's registers, which another program may have set. Needs `enabled`.

        A lit pair takes the chip's channels, and a dark one keeps ours. A current above
        `max_current` reads as found, and is capped if it is ever sent again.
        """
        self._guard.require_open()
        if not self._enabled:
            raise RuntimeError("refresh() cannot adopt a light while dark: set enabled = True")
        with self._guard:
            codes = [self._chip.read(register) for register in range(3)]
            self._chip.lit = lit = self._chip.read(_REG_ENABLE)
            for level, code, bits in zip(self._levels, codes, _PAIR_BITS):
                level.step = code + 1 if lit & bits else 0
                level.record_brightness(min(level.step / self._top_step, 1.0))
                if level.step:
                    self._channels = (self._channels & ~bits) | (lit & bits)
            self._guard.in_sync = True

    # Between levels and steps

    def _step_of_current(self, name: str, current: float) -> int:
        current = _number(name, current, 0, self._max_current, " mA", slack=0.0001)
        return int(current * _STEPS_PER_MA)

    def _record_duty(self, duty: int) -> None:
        for level in self._levels:
            level.duty = duty
            level.brightness = None

    def _record_steps(self, steps: "_Steps") -> None:
        for index in range(3):
            step = steps[index]
            if step is not None:
                self._levels[index].step = step

    def _caps(self) -> "_Steps":
        """Return the change that brings down what `refresh` found above `max_current`."""
        return [self._top_step if level.step > self._top_step else None for level in self._levels]

    def _fill_in(self, steps: "_Steps") -> "list[int]":
        """Return every pair's step after the change `steps`, none above `max_current`."""
        return [
            min(level.step, self._top_step) if step is None else step
            for step, level in zip(steps, self._levels)
        ]

    def _lit_pairs(self, steps: "_Steps") -> int:
        """Return RegEn's bits for the pairs that are lit after the change `steps`."""
        bits = 0
        for index in range(3):
            step = steps[index]
            if step or (step is None and self._levels[index].step):
                bits |= _PAIR_BITS[index]
        return bits

    # Between settings and the chip

    def _show_on_all(self, step: int) -> None:
        steps = self._all_steps
        steps[0] = steps[1] = steps[2] = step
        self._show(steps, self._channels)

    def _show(self, steps: "_Steps", channels: int) -> None:
        """Make a change, and record the steps. It allocates nothing while in sync."""
        lit = self._lit_pairs(steps) & channels
        try:
            if not self._enabled:
                self._go_dark()
            elif self._guard.in_sync:
                self._chip.update_currents(steps)
                self._chip.update_regen(lit)
            else:
                self._chip.forget()
                self._resend(steps, lit)
        except Exception:
            if self._chip.enable and 0 in steps and not lit:  # the change was to put the light out
                self._go_dark()
            raise
        self._record_steps(steps)

    def _resend(self, change: "_Steps", lit: int) -> None:
        steps = self._fill_in(change)
        self._chip.write_all_currents(steps)
        self._chip.update_regen(lit)
        self._record_steps(steps)
        self._guard.in_sync = True

    # Waking and going dark

    def _light_up(self) -> None:
        """Send everything to a chip that has just powered up. A failure leaves EN low."""
        lit = self._lit_pairs(_NO_CHANGE) & self._channels
        self._guard.in_sync = False
        try:
            self._chip.update_regen(self._chip.lit & lit)  # or others would show the new currents
            self._resend(_NO_CHANGE, lit)
        except BaseException:
            if self._chip.enable:
                self._go_dark()
            raise
        self._enabled = True

    def _go_dark(self) -> None:
        if not self._enabled and self._guard.in_sync:
            return
        if self._chip.enable:
            self._enabled = False  # EN may fall even if the call fails
        self._chip.power_down()
        self._enabled = False
        self._guard.in_sync = True


def _channel_bits(value: "str | Iterable[str]") -> int:
    """Return RegEn's bits for one channel's name, or for several."""
    error: type[Exception] = TypeError
    try:
        names = [value] if value in _CHANNELS else list(value)
        if all(name in _CHANNELS for name in names):
            return sum(1 << bit for bit, name in enumerate(_CHANNELS) if name in names)
        if all(isinstance(name, str) for name in names):
            error = ValueError
    except TypeError:
        pass
    raise error("channels must be a tuple out of %r, or one of them, not %r" % (_CHANNELS, value))


class _Pair:
    """Two channels that share a current register."""

    def __init__(self, driver: W5626, index: int) -> None:
        self._driver = driver
        self._guard = driver._guard
        self._write = driver._chip.write
        self._level = driver._levels[index]
        self._index = index
        self._top_step = driver.steps
        self._change: "list[int | None]" = [None, None, None]

    @property
    def brightness(self) -> float:
        return self._level.read_brightness()

    @brightness.setter
    def brightness(self, value: float) -> None:
        value = _fraction("brightness", value)
        self._guard.require_open()
        with self._guard:
            self._show(_nearest(value, self._top_step))
            self._level.record_brightness(value)

    @property
    def duty_cycle(self) -> int:
        return self._level.duty

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        if not isinstance(value, int) or not 0 <= value <= 0xFFFF:
            value = _integer("duty_cycle", value, 0, 0xFFFF)
        self._guard.require_open()
        step = (value * self._top_step + 0x7FFF) // 0xFFFF or (1 if value else 0)  # as _nearest()
        with self._guard:
            self._show(step)
            self._level.duty = value
            self._level.brightness = None

    def duty_u16(self, value: "int | None" = None) -> "int | None":
        """Read or set `duty_cycle`, as on a ``machine.PWM``."""
        if value is None:
            return self.duty_cycle
        self.duty_cycle = value
        return None

    @property
    def steps(self) -> int:
        return self._top_step

    @property
    def current(self) -> float:
        return self._level.step / _STEPS_PER_MA

    @current.setter
    def current(self, value: float) -> None:
        self.brightness = self._driver._step_of_current("current", value) / self._top_step

    def deinit(self) -> None:
        if not self._guard.closed:
            self.duty_cycle = 0

    def _show(self, step: int) -> None:
        driver = self._driver
        if step and self._level.step and driver._enabled and self._guard.in_sync:
            self._write(self._index, step - 1)  # lit before and after, so RegEn stays
            self._level.step = step
        else:
            self._change[self._index] = step
            driver._show(self._change, driver._channels)


# Colour


def _split_color(color: "_Color") -> "tuple[int, ...]":
    """Return red, green and blue, each 0 to 255."""
    try:
        iter(color)  # type: ignore[arg-type]
    except TypeError:
        packed = _integer("color", color, 0, 0xFFFFFF)  # type: ignore[arg-type]
        return (packed >> 16, packed >> 8 & 0xFF, packed & 0xFF)
    if isinstance(color, str):
        raise TypeError("color must be 0xRRGGBB or three values from 0 to 255, not %r" % color)
    parts = _ordered("color", color, (255, 128, 0))  # type: ignore[arg-type]
    return tuple(_integer("each part of color", part, 0, 255) for part in parts)


class RGB:
    """A common-anode RGB LED on a `W5626`. Making one changes no light.

    It also passes for a strip of one pixel, with ``len()``, an index or a slice.

    :param chip: The driver. Its `max_current` is a colour's 255.
    :param order: The colours on pairs A, B and C, such as ``"GRB"``.
    """

    def __init__(self, chip: W5626, *, order: str = "RGB") -> None:
        if not isinstance(chip, W5626):
            raise TypeError("for chip, pass a W5626, not %r" % (chip,))
        names = _ordered("order", order, ("G", "R", "B"))
        if not all(name in names for name in "RGB"):
            raise ValueError("order must have R, G and B, such as 'GRB', not %r" % (order,))
        self._driver = chip
        self._parts = ["RGB".index(name) for name in names]  # the one on each pair
        self._rgb = tuple(chip.pairs[names.index(name)].duty_cycle >> 8 for name in "RGB")
        self._brightness = 1.0
        self.auto_write = True
        """False makes `fill` and an index wait for `show`. `color` and `brightness` never wait."""

    @property
    def color(self) -> int:
        """Takes 0xRRGGBB or three values from 0 to 255, and reads 0xRRGGBB."""
        red, green, blue = self._rgb
        return red << 16 | green << 8 | blue

    @color.setter
    def color(self, value: "_Color") -> None:
        self._change(rgb=_split_color(value))

    @property
    def brightness(self) -> float:
        """Scales `color`, from 0.0 to 1.0 (the default)."""
        return self._brightness

    @brightness.setter
    def brightness(self, value: float) -> None:
        self._change(brightness=_fraction("brightness", value))

    @property
    def duty_cycle(self) -> int:
        """`brightness` as an int from 0 to 65535, so that a ``Dimmer`` can fade the colour."""
        return _nearest(self._brightness, 0xFFFF)

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        self.brightness = _integer("duty_cycle", value, 0, 0xFFFF) / 0xFFFF

    def fill(self, color: "_Color") -> None:
        """Set the pixel, to what `color` takes."""
        if self.auto_write:
            self.color = color
        else:
            self._rgb = _split_color(color)

    def show(self) -> None:
        """Send the pixel."""
        self._change()

    def __len__(self) -> int:
        return 1

    def __getitem__(self, index: "int | slice") -> "tuple[int, ...] | list[tuple[int, ...]]":
        return [self._rgb][index]

    def __setitem__(self, index: "int | slice", value: "_Color | Sequence[_Color]") -> None:
        pixels: list[_Color] = [self._rgb]
        pixels[index] = value  # type: ignore[index, assignment]
        if len(pixels) != 1:
            raise ValueError("a slice must keep the strip at one pixel, not %d" % len(pixels))
        self.fill(pixels[0])

    def _change(
        self, rgb: "tuple[int, ...] | None" = None, brightness: "float | None" = None
    ) -> None:
        """Show the colour, with a new `rgb` or `brightness` if one is given."""
        self._driver._guard.require_open()
        with self._driver._guard:
            rgb = rgb or self._rgb
            brightness = self._brightness if brightness is None else brightness
            self._show([rgb[part] / 255 * brightness for part in self._parts])
            self._rgb = rgb
            self._brightness = brightness

    def _show(self, shares: "list[float]") -> None:
        """Only the brightest pair is held above dark, or a dim red would turn white."""
        driver = self._driver
        change: "list[int | None]" = []
        for share, level in zip(shares, driver._levels):
            if share == max(shares):
                step = _nearest(share, driver.steps)
            else:
                step = int(share * driver.steps + 0.5)
            change.append(None if step == level.step else step)  # in a fade, each has its own pace
        driver._show(change, driver._channels)
        for share, level in zip(shares, driver._levels):
            level.record_brightness(share if level.step else 0.0)
