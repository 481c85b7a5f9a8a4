# SPDX-License-Identifier: MIT
"""Driver for the NJW4605, a three-string boost LED driver on I2C.

.. code-block:: python

    import board
    from njw4605 import NJW4605

    light = NJW4605(board.I2C(), current=20, brightness=0.1)
    light.fade_to(1.0, duration=3)

Section numbers are those of the datasheet's application manual.
"""

import time
from builtins import int, isinstance  # noqa: UP029  (boards find a global much faster)

from micropython import const

try:
    from supervisor import ticks_ms
except ImportError:
    ticks_ms = getattr(time, "ticks_ms", lambda: time.monotonic_ns() // 1_000_000)

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import TypeVar

    import busio
    import machine
    from digitalio import DigitalInOut
    from machine import Pin

    _T = TypeVar("_T")

__version__ = "0.2.0"

_NAME = "NJW4605"
_ADDRESS = const(0x31)  # 62h and 63h in section 9 include the R/W bit
_FAULT = "the NJW4605 at 0x31 does not answer: check its power, EN, SDA and SCL (%s)"

# Registers (9.1). None can be read back.
_REG_INITIAL = const(0)
_REG_FRAME = const(1)
_REG_CURRENT = const(2)
_REG_PROTECTION = const(3)
_REG_DIMMING = const(4)
_REG_PWM = const(5)  # and 06h
_REG_START = const(7)

_LED_EN = const(0x07)  # 00h
_FT = const(0x18)
_EXT1 = const(0x40)  # set while the CLK pin dims (9.2.3)
_FULL_CURRENT = const(0x0F)  # 02h
_OCPTIM = const(0x04)  # 03h
_STOP = const(0x00)  # 07h; it clears SKIP too
_START = const(0x01)
_SKIP = const(0x02)

# What each field's codes stand for, from code 0 up (9.2, 9.5 and 9.6).
_CLOCK_MODES = ("internal", "external", "pwm_retimed", "pwm")
_FAULT_PIN_MODES = ("high_on_fault", "low_on_fault", "low", "high")
_OVP_VOLTAGES = (30.4, 34.2, 38, "discharge")
_OCP_VOLTAGES = (0.35, 0.25)
_OCP_LATCH_CYCLES = (1024, 2048, 4096, 8192)
_SLOPES = (1, 1.48)
_CURVES = ("table1", "table2", "linear")

_CLK_DIMS = ("pwm_retimed", "pwm")
_STEPS = const(1024)
_DIVIDERS = const(32)

# A fade stays on each step for some holds, and a hold is FRM frames (9.6). Here is a row for each
# curve, with an entry for each 128 steps and one for step 1024.
_HOLDS = (
    (4, 4, 2, 2, 1, 1, 1, 1, 1),
    (8, 4, 2, 1, 1, 1, 1, 1, 1),
    (1, 1, 1, 1, 1, 1, 1, 1, 1),
)
_MOST_HOLDS = const(19 * 128)  # table 2, from end to end
_MOST_FRM = const(8)
_LONGEST = const(1_000_000)  # the most seconds that fade_to() may be asked for

# The status registers (9.9), from bit 0 up.
_FAULTS_00H = ("over_voltage", "iset_short", "thermal_shutdown", "over_current")
_FAULTS_01H = ("led1_open", "led1_short", "led2_open", "led2_short", "led3_open", "led3_short")
_BUSY = const(0x10)  # in 00h
_READ_FLAGS = const(3)  # bytes to read: a dummy, 00h and 01h
_READ_AND_CLEAR = const(5)  # on to 03h, which clears the flags

# Each seven-bit value with its odd parity bit (section 9).
_PARITY = bytes(value if bin(value).count("1") % 2 else value | 0x80 for value in range(128))
_STOP_MESSAGE = bytes((_REG_START, _PARITY[_STOP]))

_PAUSES = (0.002, 0.004, 0.008, 0.016, 0.032, 0.064, 0.128, 0.256)  # past the slowest frame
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


def _choice(name: str, value: "_T", options: "tuple[_T, ...]") -> "_T":
    """Return the one of `options` that equals `value`."""
    if value in options:
        return options[options.index(value)]
    error: type[Exception] = TypeError
    for option in options:
        try:
            sorted((value, option))  # type: ignore[type-var]  # only values of a kind compare
            error = ValueError
        except TypeError:
            pass
    raise error("%s must be one of %s, not %r" % (name, ", ".join(map(repr, options)), value))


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
    """The EN pin and the serial interface (section 9). `registers` are the values of 00h to 03h."""

    def __init__(self, i2c: "busio.I2C | machine.I2C", enable: "DigitalInOut | Pin | None") -> None:
        self._i2c = _bus(i2c)
        self._writeto = self._i2c.writeto
        self.enable = None if enable is None else _Output("enable", enable)
        self.registers = bytes(4)  # as last sent
        self._burst = bytearray((_REG_PWM, 0, 0, _PARITY[_SKIP | _START]))

    def _send(self, message: "bytes | bytearray") -> None:
        if self._writeto(_ADDRESS, message) < len(message):
            raise OSError("a byte was refused")

    def write(self, register: int, *values: int) -> None:
        """Write from `register` on. A chip that is BUSY with a new level refuses for a frame."""
        _patiently(self._send, bytes([register] + [_PARITY[value] for value in values]))

    def write_level(self, step: int) -> None:
        """Write 05h to 07h in one burst, which is right under every reading of SKIP (9.8.2)."""
        self._burst[1] = _PARITY[step >> 4]
        self._burst[2] = _PARITY[step & 0x0F]
        try:
            if self._writeto(_ADDRESS, self._burst) == 4:  # all four bytes were acknowledged
                return
        except Exception:
            pass
        _patiently(self._send, self._burst)

    def stop(self) -> None:
        """End a fade, or drop a level that is waiting for the next frame. It is never refused."""
        self._send(_STOP_MESSAGE)

    def start_fade(self, fade: "_Fade") -> None:
        # 04h is refused until a pending level has landed, so the stop cannot lose that level.
        self.write(_REG_DIMMING, fade.curve << 3 | (fade.frm - 1))
        self.stop()  # with SKIP still set, the target could pass straight through
        self.write(_REG_PWM, fade.target >> 4, fade.target & 0x0F, _START)
        fade.started = ticks_ms()

    def read_status(self, count: int = _READ_FLAGS) -> bytearray:
        """Return 00h and 01h."""
        reply = bytearray(b"\xff" * count)
        self._i2c.readfrom_mem_into(_ADDRESS, 0, reply)
        if reply[2] > 0x3F:  # a loose bus, or a buffer that machine.I2C left unfilled
            raise OSError("the reply was empty")
        return reply[1:3]

    def read_faults(self, count: int = _READ_FLAGS) -> "tuple[str, ...]":
        faults = []
        for flags, names in zip(self.read_status(count), (_FAULTS_00H, _FAULTS_01H)):
            faults += [name for bit, name in enumerate(names) if flags & 1 << bit]
        return tuple(faults)

    def busy(self) -> bool:
        return bool(self.read_status()[0] & _BUSY)

    def settle(self) -> bool:
        """Wait for a new level to land. False means that it cannot: the clock has stopped."""
        for pause in _PAUSES:
            if not self.busy():
                return True
            time.sleep(pause)
        return not self.busy()

    def power_up(self) -> None:
        """Raise EN if we have it, wait for an answer, and clear any false flags (9.9)."""
        try:
            if self.enable:
                time.sleep(0.005)  # REG must have fallen far enough to reset the chip (8.6)
                self.enable.set(True)
            _patiently(self.read_status, _READ_AND_CLEAR)
        except BaseException:
            if self.enable:
                self.enable.set(False)
            raise

    def load_dark(self, registers: bytes, step: int) -> None:
        """Turn the strings off and go to the internal clock, then write all but 00h."""
        _patiently(self.stop)
        self.write(_REG_INITIAL, registers[_REG_INITIAL] & _FT)
        for register in (_REG_FRAME, _REG_CURRENT, _REG_PROTECTION):
            self.write(register, registers[register])
        self.write_level(step)

    def restart(self, registers: bytes, step: int) -> None:
        """Write everything, with the strings on last. It never flashes, but a lit chip blinks."""
        self.load_dark(registers, step)
        self.write(_REG_INITIAL, registers[_REG_INITIAL])
        self.registers = registers

    def take_over(self, registers: bytes, step: int) -> None:
        """Write everything to a chip in any state, with no blink if it has these settings."""
        clk_dims = registers[_REG_INITIAL] & _EXT1
        lights = registers[_REG_INITIAL] & _LED_EN and (step or clk_dims)
        if not lights:
            self.restart(registers, step)
            return
        _patiently(self.stop)
        self.write(_REG_FRAME, registers[_REG_FRAME])
        self.write(_REG_PROTECTION, registers[_REG_PROTECTION])
        # The full current can only be a rise, so it waits until the new level is in force.
        full_current = registers[_REG_CURRENT] == _FULL_CURRENT
        if not full_current:
            self.write(_REG_CURRENT, registers[_REG_CURRENT])
        if not clk_dims:
            self.write_level(step)
        if not self.settle():
            self.restart(registers, step)
            return
        self.write(_REG_INITIAL, registers[_REG_INITIAL])
        if full_current:
            self.write(_REG_CURRENT, _FULL_CURRENT)
        self.registers = registers

    def update(self, registers: bytes, step: int) -> None:
        """Write what has changed. The dimming circuit restarts if it had stopped (9.2.3)."""
        clk_dimmed = self.registers[_REG_INITIAL] & _EXT1
        if (clk_dimmed and not registers[_REG_INITIAL] & _EXT1) or not self.settle():
            self.restart(registers, step)
            return
        for register, value in enumerate(registers):
            if value != self.registers[register]:
                self.write(register, value)
        self.registers = registers


def _walk(step: int, target: int, curve: int, holds: float = _MOST_HOLDS) -> "tuple[int, int]":
    """Follow a fade for `holds` at most. Return the step reached, and the holds that it took."""
    taken = 0
    while step != target and taken + _HOLDS[curve][step >> 7] <= holds:
        taken += _HOLDS[curve][step >> 7]
        step += 1 if step < target else -1
    return step, taken


class _Fade:
    """One of the chip's own fades. The chip tells only whether it is running, not where it is."""

    def __init__(self, first: int, target: int, curve: int, frm: int, frame: float) -> None:
        self.first = first
        self.target = target
        self.curve = curve
        self.frm = frm
        self.frame = frame  # in seconds
        self.started = 0  # in ticks
        self.seen = False  # whether BUSY has had the time to show it

    def estimate_step(self) -> int:
        frames = _seconds_since(self.started) / self.frame - 0.5  # it began with the next frame
        step, _ = _walk(self.first, self.target, self.curve, frames / self.frm)
        return step


# The driver


class NJW4605:
    """One NJW4605, at address 0x31.

    Every setting below is also a keyword, in force before anything lights.

    :param i2c: A ``busio.I2C`` or a ``machine.I2C``.
    :param enable: The EN pin, a ``DigitalInOut`` or a ``machine.Pin``. Taking it resets the chip.
    :param r_iset: The ISET resistor, 10 000 to 80 000 ohms.
    :param r_t: The RT resistor, 29 200 to 107 700 ohms (1 MHz to 300 kHz).
    :param attach: Join a running chip, and write and clear nothing. Settings cannot be read
        back, so the first change sends them all.
    """

    def __init__(
        self,
        i2c: "busio.I2C | machine.I2C",
        *,
        enable: "DigitalInOut | Pin | None" = None,
        brightness: float = 0.0,
        current: "float | None" = None,
        strings: "Iterable[int]" = (1, 2, 3),
        r_iset: float = 10_000,
        r_t: float = 47_000,
        attach: bool = False,
        duty_cycle: "int | None" = None,
        enabled: bool = True,
        clock_mode: str = "internal",
        clock_frequency: "float | None" = None,
        frequency: "float | None" = None,
        fault_pin_mode: str = "high_on_fault",
        ovp_voltage: "float | str" = 30.4,
        ocp_voltage: float = 0.35,
        ocp_latch_cycles: "int | None" = 1024,
        slope: float = 1,
    ) -> None:
        if attach and enable is not None:
            raise ValueError("attach refuses enable, as taking EN resets the chip: leave one out")
        self._chip = _Chip(i2c, enable)
        self._guard = _Guard()
        self._max_current = 800_000 / _number("r_iset", r_iset, 10_000, 80_000, " ohms")
        # Fits every row of section 7's table within 0.8%; the oscillator is good to 10%.
        self._oscillator = 3.3345e10 / (_number("r_t", r_t, 29_200, 107_700, " ohms") + 4300)
        self._external_clock: "float | None" = None
        self._level = _Level()
        self._strings: tuple[int, ...] = (1, 2, 3)
        self._sixteenths = 16  # of max_current
        self._divider = 1
        self._clock_mode = "internal"
        self._fault_pin_mode = "high_on_fault"
        self._ovp_voltage: "float | str" = 30.4
        self._ocp_voltage = 0.35
        self._ocp_latch_cycles: "int | None" = 1024
        self._slope: float = 1
        self._fade: "_Fade | None" = None
        self._holds_to_wait = 0  # of every fade since one was last seen to end
        self._attached = False  # True while the chip has another program's settings

        self._enabled = False  # so the setters only check and record
        self.brightness = brightness
        if duty_cycle is not None:
            self.duty_cycle = duty_cycle
        if current is not None:
            self.current = current
        self.strings = strings
        self.clock_mode = clock_mode
        if clock_frequency is not None:
            self.clock_frequency = clock_frequency
        if frequency is not None:
            self.frequency = frequency
        self.fault_pin_mode = fault_pin_mode
        self.ovp_voltage = ovp_voltage
        self.ocp_voltage = ocp_voltage
        self.ocp_latch_cycles = ocp_latch_cycles
        self.slope = slope
        if self._level.step:
            self._require_duty_control()
        enabled = _flag("enabled", enabled)

        try:
            with self._guard:
                if self._chip.enable:
                    self._chip.enable.take(False)
                if attach:
                    _patiently(self._chip.read_status)
                else:
                    self._chip.power_up()
        except OSError as error:
            raise ValueError(str(error))
        self._guard.in_sync = False
        if attach:
            self._enabled = enabled
            self._attached = True
        elif enabled:
            with self._guard:
                self._light_up()
        else:
            self.enabled = False

    def __enter__(self) -> "NJW4605":
        return self

    def __exit__(self, *exception: object) -> None:
        self.deinit()

    # What every driver offers

    @property
    def brightness(self) -> float:
        """Light from 0.0 to 1.0. Setting it cancels a fade."""
        return self._level.read_brightness()

    @brightness.setter
    def brightness(self, value: float) -> None:
        value = _fraction("brightness", value)
        self._require_duty_control()
        with self._guard:
            self._show(_nearest(value, _STEPS))
            self._level.record_brightness(value)

    @property
    def duty_cycle(self) -> int:
        """`brightness` as an int from 0 to 65535, as on a ``PWMOut``."""
        return self._level.duty

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        if not isinstance(value, int) or not 0 <= value <= 0xFFFF:
            value = _integer("duty_cycle", value, 0, 0xFFFF)
        if self._guard.closed or self._clock_mode in _CLK_DIMS:  # tested here to save a call
            self._require_duty_control()
        step = (value * _STEPS + 0x7FFF) // 0xFFFF or (1 if value else 0)  # as _nearest()
        with self._guard:
            if step and self._enabled and self._guard.in_sync and not self._fade:
                self._chip.write_level(step)  # the usual case of _show(), without the call
                self._level.step = step
            else:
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
        """The steps from dark to full: 1024."""
        return _STEPS

    @property
    def enabled(self) -> bool:
        """False is dark: standby with `enable`, else strings off. Settings apply on waking."""
        return self._enabled

    @enabled.setter
    def enabled(self, value: bool) -> None:
        value = _flag("enabled", value)
        self._guard.require_open()
        with self._guard:
            if not value or self._guard.closed:  # a callback may have just called deinit()
                self._go_dark()
            elif self._enabled:
                self._send()
            else:
                if self._chip.enable:
                    self._chip.power_up()
                self._light_up()

    def restore(self) -> None:
        """Send every setting again, as after a brown-out. Fault flags stay as they are."""
        self._guard.require_open()
        with self._guard:
            self._guard.in_sync = False
            self._send()

    def deinit(self) -> None:
        """Go dark for good. The bus and the pin stay yours."""
        with self._guard:
            self._guard.closed = True
            self._go_dark()

    # Settings

    @property
    def strings(self) -> "tuple[int, ...]":
        """The strings that may light, a tuple out of 1, 2 and 3."""
        return self._strings

    @strings.setter
    def strings(self, value: "Iterable[int]") -> None:
        try:
            given = [_integer("each of strings", string, 1, 3) for string in value]
        except TypeError:
            raise TypeError(
                "strings must be a tuple out of 1, 2 and 3, such as (1, 3), not %r" % (value,)
            )
        self._change("_strings", tuple(string for string in (1, 2, 3) if string in given))

    @property
    def max_current(self) -> float:
        """The mA a string that `r_iset` allows (2.1)."""
        return self._max_current

    @property
    def current(self) -> float:
        """The mA a string while lit: 1/16 to 16/16 of `max_current`, rounded down."""
        return self._max_current * self._sixteenths / 16

    @current.setter
    def current(self, value: float) -> None:
        step = self._max_current / 16
        value = _number("current", value, step, self._max_current, " mA", slack=0.0001)
        # A hair more, or CircuitPython's 30-bit floats would round some exact steps down.
        self._change("_sixteenths", int(value / step * 1.00001))

    @property
    def clock_mode(self) -> str:
        """What CLK is for (9.2.3): ``"internal"``, ``"external"``, ``"pwm_retimed"`` or ``"pwm"``.

        In the last two CLK dims, and setting `brightness` raises RuntimeError.
        """
        return self._clock_mode

    @clock_mode.setter
    def clock_mode(self, value: str) -> None:
        self._change("_clock_mode", _choice("clock_mode", value, _CLOCK_MODES))

    @property
    def clock_frequency(self) -> float:
        """The system clock in Hz, from `r_t`. Set it when CLK supplies the clock.

        One that is set under ``"external"`` is forgotten when that mode ends.
        """
        if self._clock_mode == "external" and self._external_clock:
            return self._external_clock
        return self._oscillator

    @clock_frequency.setter
    def clock_frequency(self, value: float) -> None:
        value = _number("clock_frequency", value, 100_000, 1_500_000, " Hz")
        self._change("_external_clock" if self._clock_mode == "external" else "_oscillator", value)

    @property
    def frequency(self) -> float:
        """The PWM frame rate in Hz. Takes the nearest of 32 dividers, and reads the real rate."""
        return round(1 / self._frame())

    @frequency.setter
    def frequency(self, value: float) -> None:
        value = _number("frequency", value, 1, 1_000_000, " Hz")
        fastest = self.clock_frequency / _STEPS
        nearest = min(range(1, _DIVIDERS + 1), key=lambda divider: abs(fastest / divider - value))
        self._change("_divider", nearest)

    @property
    def fault_pin_mode(self) -> str:
        """FLT's job (9.2.2): ``"high_on_fault"``, ``"low_on_fault"``, ``"low"`` or ``"high"``."""
        return self._fault_pin_mode

    @fault_pin_mode.setter
    def fault_pin_mode(self, value: str) -> None:
        self._change("_fault_pin_mode", _choice("fault_pin_mode", value, _FAULT_PIN_MODES))

    @property
    def ovp_voltage(self) -> "float | str":
        """The over-voltage threshold (9.5): 30.4, 34.2 or 38 V, or ``"discharge"``."""
        return self._ovp_voltage

    @ovp_voltage.setter
    def ovp_voltage(self, value: "float | str") -> None:
        self._change("_ovp_voltage", _choice("ovp_voltage", value, _OVP_VOLTAGES))

    @property
    def ocp_voltage(self) -> float:
        """The current limit's threshold on CS (9.5): 0.35 or 0.25 V."""
        return self._ocp_voltage

    @ocp_voltage.setter
    def ocp_voltage(self, value: float) -> None:
        self._change("_ocp_voltage", _choice("ocp_voltage", value, _OCP_VOLTAGES))

    @property
    def ocp_latch_cycles(self) -> "int | None":
        """Over-current cycles until the converter latches off (9.5): 1024, 2048, 4096 or 8192.

        None only limits pulse by pulse.
        """
        return self._ocp_latch_cycles

    @ocp_latch_cycles.setter
    def ocp_latch_cycles(self, value: "int | None") -> None:
        options = _OCP_LATCH_CYCLES + (None,)
        self._change("_ocp_latch_cycles", _choice("ocp_latch_cycles", value, options))

    @property
    def slope(self) -> float:
        """The slope compensation's feedback rate (9.5): 1 or 1.48."""
        return self._slope

    @slope.setter
    def slope(self, value: float) -> None:
        self._change("_slope", _choice("slope", value, _SLOPES))

    # Fades

    def fade_to(
        self, brightness: float, duration: "float | None" = None, *, curve: str = "linear"
    ) -> float:
        """Start the chip's own fade, and return at once with the seconds it will really take.

        :param brightness: The target, which `brightness` reads from now on.
        :param duration: Seconds. The chip has eight speeds: this takes the nearest, and None the
            fastest. Lower `frequency` for longer fades.
        :param curve: ``"linear"``, or ``"table1"`` or ``"table2"``, which linger at the dim end.
        """
        brightness = _fraction("brightness", brightness)
        duration = _number("duration", 0 if duration is None else duration, 0, _LONGEST, " seconds")
        coef = _CURVES.index(_choice("curve", curve, _CURVES))
        target = _nearest(brightness, _STEPS)
        self._require_duty_control()
        with self._guard:
            try:
                self._send()
                seconds = self._fade_toward(target, coef, duration) if self._enabled else 0.0
            except Exception:
                if target == 0 and self._chip.enable:
                    self._go_dark()
                raise
            self._level.step = target
            self._level.record_brightness(brightness)
        return seconds

    @property
    def fading(self) -> bool:
        """Whether the chip is BUSY with a fade."""
        with self._guard:
            return self._enabled and self._poll_fade()

    def wait(self) -> None:
        """Block until the fade ends. Raises RuntimeError once it is 50% overdue."""
        start = ticks_ms()
        while self.fading:
            if _seconds_since(start) > 1.5 * self._longest_wait() + self._slowest_frame():
                raise RuntimeError(
                    "the NJW4605's fade is 50% overdue: check CLK, clock_frequency and r_t"
                )
            time.sleep(0.005)

    def stop_fade(self) -> None:
        """Freeze a fade where it is. `brightness` then reads an estimate from elapsed time."""
        self._guard.require_open()
        with self._guard:
            if self._attached:
                self._stop_unknown_fade()
                return
            self._send()
            step = self._pause_fade()
            if self._fade:
                self._fade = None
                self._level.step = step
                self._level.record_brightness(step / _STEPS)

    # Faults

    @property
    def faults(self) -> "tuple[str, ...]":
        """The latched faults (9.9). Reading clears nothing, and needs EN high.

        A tuple out of ``over_voltage``, ``iset_short``, ``thermal_shutdown``, ``over_current`` and
        ``led1_open``, ``led1_short`` to ``led3_short``.
        """
        self._require_en_high()
        with self._guard:
            return self._chip.read_faults()

    def clear_faults(self) -> "tuple[str, ...]":
        """Return `faults` and clear them. One whose cause remains comes back.

        Writes only to release the ``over_current`` latch. A shorted string stays off until EN is
        cycled (8.1): toggle `enabled`.
        """
        self._guard.require_open()
        self._require_en_high()
        with self._guard:
            if "over_current" in self._chip.read_faults():
                self._release_over_current()
            faults = self._chip.read_faults(_READ_AND_CLEAR)
            self._chip.read_status()  # a bus lost in the last bytes of a read shows in the next
            return faults

    # What may be done now

    def _require_duty_control(self) -> None:
        self._guard.require_open()
        if self._clock_mode in _CLK_DIMS:
            raise RuntimeError(
                "CLK sets the brightness while clock_mode is %r: set clock_mode to 'internal' or"
                " 'external' first" % self._clock_mode
            )

    def _require_en_high(self) -> None:
        if self._chip.enable and not self._enabled:
            raise RuntimeError("faults cannot be read while EN is low: set enabled = True")

    # From settings to the chip

    def _registers(self) -> bytes:
        """Return the values of 00h to 03h (9.2 to 9.5)."""
        led_en = sum(1 << (string - 1) for string in self._strings)
        ft = _FAULT_PIN_MODES.index(self._fault_pin_mode)
        ext = _CLOCK_MODES.index(self._clock_mode)
        initial = ext << 5 | ft << 3 | led_en

        slope = _SLOPES.index(self._slope)
        ocp = _OCP_VOLTAGES.index(self._ocp_voltage)
        protection = slope << 6 | ocp << 5 | _OVP_VOLTAGES.index(self._ovp_voltage)
        if self._ocp_latch_cycles is None:
            protection |= _OCPTIM
        else:
            protection |= _OCP_LATCH_CYCLES.index(self._ocp_latch_cycles) << 3
        return bytes((initial, self._divider - 1, self._sixteenths - 1, protection))

    def _change(self, attribute: str, value: object) -> None:
        """Put one setting in force, or keep its old value if that fails."""
        self._guard.require_open()
        with self._guard:
            old_value = getattr(self, attribute)
            try:
                setattr(self, attribute, value)
                self._send()
            except BaseException:
                setattr(self, attribute, old_value)
                raise
            if self._clock_mode != "external":
                self._external_clock = None

    def _send(self) -> None:
        """Bring the chip in line with the settings. A fade pauses only if there is any to send."""
        if not self._enabled:
            self._go_dark()
            return
        registers = self._registers()
        new_pace = self._fade and self._fade.frame != self._frame()
        if self._guard.in_sync and registers == self._chip.registers and not new_pace:
            return
        step = self._pause_fade()
        if self._guard.in_sync:
            self._chip.update(registers, step)
        else:
            self._take_over(step)
        self._resume_fade(step)

    def _take_over(self, step: int) -> None:
        self._attached = False
        if self._chip.enable:
            self._chip.enable.set(True)
        self._chip.take_over(self._registers(), step)
        self._guard.in_sync = True

    def _show(self, step: int) -> None:
        """Go to a level at once. It allocates nothing while in sync."""
        try:
            if not self._enabled:
                self._go_dark()
            elif self._guard.in_sync:
                if self._fade:
                    self._chip.stop()
                    self._fade = None
                self._chip.write_level(step)
            else:
                self._fade = None
                self._take_over(step)
        except Exception:
            if step == 0 and self._chip.enable:
                self._go_dark()
            raise
        self._level.step = step

    # Waking and going dark

    def _light_up(self) -> None:
        """Send everything to a chip that is waking. A failure leaves EN low."""
        if self._chip.enable:
            try:
                self._chip.restart(self._registers(), self._level.step)
            except BaseException:
                self._chip.enable.set(False)
                raise
        else:
            self._take_over(self._level.step)
        self._enabled = self._guard.in_sync = True

    def _go_dark(self) -> None:
        """Go dark through EN, or over the bus if there is no such pin or it fails."""
        if not self._enabled and self._guard.in_sync:
            return
        self._attached = False
        self._fade = None
        if self._chip.enable:
            self._enabled = False  # EN may fall even if the call fails
            try:
                self._chip.enable.set(False)
            except Exception:
                self._chip.load_dark(self._registers(), 0)
                raise
        else:
            self._chip.load_dark(self._registers(), 0)
            self._enabled = False
        self._guard.in_sync = True

    # Following a fade

    def _frame(self) -> float:
        """Return the seconds of one PWM period (9.3)."""
        return _STEPS * self._divider / self.clock_frequency

    def _slowest_frame(self) -> float:
        """The frame under way may have begun at any divider, and the clock may be 10% slow."""
        return _STEPS * _DIVIDERS / (0.9 * self.clock_frequency)

    def _longest_wait(self) -> float:
        """Where a fade was cut short is only estimated, so the next gets the time of both."""
        if self._attached:
            return _MOST_HOLDS * _MOST_FRM * self._slowest_frame()
        fade = self._fade
        return self._holds_to_wait * fade.frm * fade.frame if fade else 0

    def _fade_toward(self, target: int, curve: int, duration: float) -> float:
        """Fade from the step that is showing, at the nearest speed. Return the seconds."""
        first = self._pause_fade()
        _, holds = _walk(first, target, curve)
        fastest = holds * self._frame()
        frm = min(max(round(duration / fastest), 1), _MOST_FRM) if holds else 1
        self._start_fade(_Fade(first, target, curve, frm, self._frame()))
        self._holds_to_wait += holds
        return fastest * frm

    def _start_fade(self, fade: _Fade) -> None:
        self._chip.start_fade(fade)
        self._fade = fade

    def _poll_fade(self) -> bool:
        """Return BUSY, and forget a fade that has ended. The ticks wrap, so the chip decides."""
        busy = self._chip.busy()
        fade = self._fade
        if fade:
            # A fade starts with the next frame (9.8.1), and BUSY may not rise before then.
            while not (busy or fade.seen or _seconds_since(fade.started) > self._slowest_frame()):
                time.sleep(0.001)
                busy = self._chip.busy()
            fade.seen = True
            if not busy:
                self._fade = None
                self._holds_to_wait = 0
        return busy

    def _pause_fade(self) -> int:
        """Stop our fade if it is still running, and return the step that is showing."""
        fade = self._fade
        if fade and self._poll_fade():
            self._chip.stop()
            return fade.estimate_step()
        return self._level.step

    def _resume_fade(self, step: int) -> None:
        fade = self._fade
        if self._clock_mode in _CLK_DIMS:
            self._fade = None
        elif fade:
            self._start_fade(_Fade(step, fade.target, fade.curve, fade.frm, self._frame()))

    def _stop_unknown_fade(self) -> bool:
        """Stop another program's fade, and return whether there was one."""
        time.sleep(2 * self._frame())  # BUSY could be a pending level, which a stop would lose
        fading = self._chip.busy()
        if fading:
            self._chip.stop()
        return fading

    # Releasing the over-current latch (9.5)

    def _release_over_current(self) -> None:
        if self._attached:
            fading = self._stop_unknown_fade()
            self._toggle_ocptim()
            if fading:
                self._chip.write(_REG_START, _START)
        else:
            self._send()
            step = self._pause_fade()
            self._toggle_ocptim()
            self._resume_fade(step)

    def _toggle_ocptim(self) -> None:
        protection = self._registers()[_REG_PROTECTION]
        self._chip.write(_REG_PROTECTION, protection | _OCPTIM)
        self._chip.write(_REG_PROTECTION, protection)
