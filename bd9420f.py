# SPDX-License-Identifier: MIT
"""Driver for the BD9420F, a six-channel boost LED driver that is dimmed by PWM and by a voltage.

.. code-block:: python

    import board, pwmio
    from bd9420f import BD9420F

    light = BD9420F(pwmio.PWMOut(board.D12, frequency=200))
    light.brightness = 0.5
"""

import time
from builtins import int, isinstance  # noqa: UP029  (boards find a global much faster)

from micropython import const

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence
    from typing import TypeVar

    from analogio import AnalogOut
    from digitalio import DigitalInOut
    from machine import PWM, Pin
    from pwmio import PWMOut

    _T = TypeVar("_T")

__version__ = "0.2.0"

_NAME = "BD9420F"
_FAULT = "an output to the BD9420F failed: check its PWMs, enable, select and vref (%s)"
_NEEDS_VREF = "current needs vref and r_cl: pass both to BD9420F"

# A channel's current is VREF / (3 x r_cl) (LED current setting).
_LEAST_VREF = 0.6
_USUAL_VREF = 0.9
_MOST_VREF = 3.0
_MOST_MA = const(500)

# Seconds for each farad on REG75 (shutdown procedure). Its discharge resistor may be 35% high and
# its threshold 10% low, hence the 1.6.
_SHUTDOWN_TIME = 628_600 * 1.6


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


class _Pwm:
    """Either runtime's PWM. `set(duty)` and `get()` deal in 0 to 65535, `frequency()` in Hz."""

    def __init__(self, pwm: "PWMOut | PWM") -> None:
        if hasattr(pwm, "duty_u16"):
            self.set: Callable[[int], None] = pwm.duty_u16
            self.get: Callable[[], int] = pwm.duty_u16
        elif hasattr(pwm, "duty_cycle"):
            self.set = lambda duty: setattr(pwm, "duty_cycle", duty)
            self.get = lambda: pwm.duty_cycle
        else:
            raise TypeError("for each zone, pass a PWMOut or machine.PWM, not %r" % (pwm,))
        self.frequency: Callable[[], float] = getattr(pwm, "freq", lambda: pwm.frequency)


def _converter(
    vref: "AnalogOut | Callable[[float], object]", full_scale: float
) -> "Callable[[float], object]":
    """Return a function that puts volts on `vref`."""
    is_pin = hasattr(vref, "OUT") or hasattr(vref, "switch_to_output")
    if callable(vref) and not is_pin:
        return vref
    # An AnalogOut's value cannot be read, so on CircuitPython only its class admits to having one.
    if not is_pin and (hasattr(type(vref), "value") or hasattr(vref, "value")):
        return lambda volts: setattr(vref, "value", int(volts / full_scale * 0xFFFF))
    raise TypeError("vref must be an AnalogOut or a function that takes volts, not %r" % (vref,))


# The chip


class _Chip:
    """The PWM inputs, STB and SEL."""

    def __init__(
        self,
        pwms: "Sequence[PWMOut | PWM]",
        enable: "DigitalInOut | Pin | None",
        select: "DigitalInOut | Pin | None",
        shutdown_time: float,
    ) -> None:
        self.pwms = [_Pwm(pwm) for pwm in pwms]
        self.stb = None if enable is None else _Output("enable", enable)
        self._sel = None if select is None else _Output("select", select)
        _require_distinct("the pwms, enable and select", list(pwms) + [enable, select])
        self._shutdown_time = shutdown_time
        self._charged = False  # whether the output capacitor may need the shutdown time

    def take_pins(self) -> None:
        if self.stb:
            self.stb.take(False)
            self._charged = any(pwm.get() for pwm in self.pwms)  # from an earlier program
        if self._sel:
            self._sel.take(len(self.pwms) == 3)

    def select_zones(self) -> None:
        if self._sel:
            self._sel.set(len(self.pwms) == 3)

    def set_duties(self, duties: "Sequence[int]") -> None:
        index = 0
        for pwm in self.pwms:
            pwm.set(duties[index])
            index += 1  # enumerate() and zip() would allocate

    def lower_duties(self, duties: "Sequence[int]") -> None:
        """Set only those that are now higher."""
        for pwm, duty in zip(self.pwms, duties):
            if pwm.get() > duty:
                pwm.set(duty)

    def stop_pwms(self) -> None:
        """Stop every PWM that still works, whichever other fails."""
        failure = None
        for pwm in self.pwms:
            try:
                pwm.set(0)
            except Exception as error:
                failure = error
        if failure is not None:
            raise failure

    def raise_stb(self) -> None:
        if self.stb:
            self._charged = True
            self.stb.set(True)

    def shut_down(self) -> None:
        """Lower STB, let the output discharge through the LEDs, and only then stop the PWMs."""
        try:
            if self.stb:
                self.stb.set(False)
        except Exception:
            self._finish_shutdown()  # STB may have fallen all the same
            raise
        self._finish_shutdown()

    def _finish_shutdown(self) -> None:
        if self._charged:
            time.sleep(self._shutdown_time)
            self._charged = False
        self.stop_pwms()


# The driver


class BD9420F:
    """One BD9420F.

    Every setting below is also a keyword, in force before anything lights.

    :param pwms: A ``PWMOut`` or ``machine.PWM`` for each zone: one (the inputs tied together),
        two (PWMA and PWMC, with SEL low) or three (PWMA, PWMB and PWMC, with SEL high).
    :param enable: The STB pin, a ``DigitalInOut`` or a ``machine.Pin``.
    :param select: The SEL pin, unless it is tied.
    :param vref: What drives VREF: an ``AnalogOut``, or a function that takes volts.
    :param vref_full_scale: The volts that `vref` gives at most.
    :param r_cl: Each channel's sense resistor, in ohms. `current` needs it.
    :param r_rt: The RT resistor, 18 750 to 150 000 ohms.
    :param c_reg: The REG75 capacitor, 1e-6 to 10e-6 farads. The shutdown time is a second a µF.
    """

    def __init__(
        self,
        *pwms: "PWMOut | PWM",
        enable: "DigitalInOut | Pin | None" = None,
        select: "DigitalInOut | Pin | None" = None,
        vref: "AnalogOut | Callable[[float], object] | None" = None,
        vref_full_scale: float = 3.3,
        r_cl: "float | None" = None,
        current: "float | None" = None,
        r_rt: float = 100_000,
        c_reg: float = 1e-6,
        brightness: float = 0.0,
        duty_cycle: "int | None" = None,
        zones: "Iterable[float] | None" = None,
        enabled: bool = True,
    ) -> None:
        if not 1 <= len(pwms) <= 3:
            raise ValueError("the number of pwms must be 1 to 3, one a zone, not %d" % len(pwms))
        c_reg = _number("c_reg", c_reg, 1e-6, 10e-6, " farads", slack=1e-9)
        self._chip = _Chip(pwms, enable, select, c_reg * _SHUTDOWN_TIME)
        self._guard = _Guard()
        full_scale = _number("vref_full_scale", vref_full_scale, _USUAL_VREF, 20, " V")
        self._set_vref = None if vref is None else _converter(vref, full_scale)
        self._most_vref = min(full_scale, _MOST_VREF)
        self._r_cl = None if r_cl is None else _number("r_cl", r_cl, 0.4, 1000, " ohms")
        self._clock = 1.5e10 / _number("r_rt", r_rt, 18_750, 150_000, " ohms")
        self._current = None if self._r_cl is None else self._milliamps(_USUAL_VREF)
        self._duty = 0  # the brightest zone's
        self._zones: "tuple[float, ...] | None" = None  # None when set as a duty
        self._all_duties = [0] * len(pwms)  # room for a change, so that it allocates nothing

        self._enabled = False  # so the setters only check and record
        if current is not None:
            self.current = current
        self.brightness = brightness
        if duty_cycle is not None:
            self.duty_cycle = duty_cycle
        if zones is not None:
            self.zones = zones
        enabled = _flag("enabled", enabled)

        with self._guard:
            self._guard.in_sync = False
            self._chip.take_pins()
            if enabled:
                self._wake()
            else:
                self._go_dark()
                self._send_current(self._current)

    def __enter__(self) -> "BD9420F":
        return self

    def __exit__(self, *exception: object) -> None:
        self.deinit()

    # What every driver offers

    @property
    def brightness(self) -> float:
        """All zones, from 0.0 to 1.0. Reads the brightest."""
        return max(self.zones)

    @brightness.setter
    def brightness(self, value: float) -> None:
        self._set_zones((_fraction("brightness", value),) * len(self._chip.pwms))

    @property
    def duty_cycle(self) -> int:
        """`brightness` as an int from 0 to 65535, as on a ``PWMOut``."""
        return self._duty

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        if not isinstance(value, int) or not 0 <= value <= 0xFFFF:
            value = _integer("duty_cycle", value, 0, 0xFFFF)
        self._guard.require_open()
        with self._guard:
            self._show_on_all(value)
            self._duty = value
            self._zones = None

    def duty_u16(self, value: "int | None" = None) -> "int | None":
        """Read or set `duty_cycle`, as on a ``machine.PWM``."""
        if value is None:
            return self.duty_cycle
        self.duty_cycle = value
        return None

    @property
    def steps(self) -> int:
        """The steps from dark to full: 65535, of which your PWM may have fewer."""
        return 0xFFFF

    @property
    def enabled(self) -> bool:
        """False is dark: standby with `enable`, else PWMs off. Settings apply on waking.

        Going off through `enable` **blocks** for the shutdown time, with the PWMs running.
        """
        return self._enabled

    @enabled.setter
    def enabled(self, value: bool) -> None:
        value = _flag("enabled", value)
        self._guard.require_open()
        with self._guard:
            if not value or self._guard.closed:  # a callback may have just called deinit()
                self._go_dark()
            elif self._enabled:
                self._recover(self._current)
            else:
                self._wake()

    def restore(self) -> None:
        """Set every output again."""
        self._guard.require_open()
        with self._guard:
            self._guard.in_sync = False
            self._recover(self._current)

    def deinit(self) -> None:
        """Go dark for good; **blocks** as `enabled` does. The PWMs and pins stay yours."""
        with self._guard:
            self._guard.closed = True
            self._go_dark()

    # Zones, current and protection

    @property
    def zones(self) -> "tuple[float, ...]":
        """One brightness for each PWM."""
        return self._zones or (self._duty / 0xFFFF,) * len(self._chip.pwms)

    @zones.setter
    def zones(self, value: "Iterable[float]") -> None:
        zones = _ordered("zones", value, (1.0, 0.5, 0.0)[: len(self._chip.pwms)])
        self._set_zones(tuple(_fraction("each of zones", zone) for zone in zones))

    @property
    def current(self) -> float:
        """The mA a channel while lit: VREF from 0.6 to 3.0 V, and 500 mA at most.

        The default is VREF 0.9 V, or less where that would pass 500 mA. Needs `vref` and `r_cl`.
        """
        if self._set_vref is None or self._current is None:
            raise RuntimeError(_NEEDS_VREF)
        return self._current

    @current.setter
    def current(self, value: float) -> None:
        if self._set_vref is None or self._current is None:
            raise RuntimeError(_NEEDS_VREF)
        least = self._milliamps(_LEAST_VREF)
        value = _number(
            "current", value, least, self._milliamps(self._most_vref), " mA", slack=0.001
        )
        self._guard.require_open()
        with self._guard:
            if not self._guard.in_sync:
                self._recover(value)
            elif self._enabled and value != self._current:
                self._send_current(value)
            self._current = value

    @property
    def protection_floor(self) -> float:
        """The brightness below which pulses are under four clocks, too short for the chip to
        detect an open or shorted LED."""
        return 4 * max(pwm.frequency() for pwm in self._chip.pwms) / self._clock

    def clear_faults(self) -> None:
        """Release the protection latches. Needs `enable`, and **blocks** for the shutdown time."""
        self._guard.require_open()
        if not self._chip.stb:
            raise RuntimeError("clear_faults() needs the STB pin: pass it to BD9420F as enable")
        with self._guard:
            self._chip.shut_down()
            self._guard.in_sync = False
            self._recover(self._current)

    # From settings to the chip

    def _milliamps(self, volts: float) -> float:
        """Return the current that VREF gives, or the 500 mA that a channel can take."""
        assert self._r_cl
        return min(volts * 1000 / 3 / self._r_cl, _MOST_MA)

    def _send_current(self, current: "float | None") -> None:
        if self._set_vref is None:
            return
        if current is None or self._r_cl is None:
            self._set_vref(_USUAL_VREF)
        else:
            self._set_vref(min(3 * current * self._r_cl / 1000, self._most_vref))

    def _duties(self) -> "list[int]":
        return [_nearest(zone, 0xFFFF) for zone in self.zones]

    def _set_zones(self, zones: "tuple[float, ...]") -> None:
        duties = [_nearest(zone, 0xFFFF) for zone in zones]
        self._guard.require_open()
        with self._guard:
            self._show(duties)
            self._duty = max(duties)
            self._zones = zones

    def _show_on_all(self, duty: int) -> None:
        duties = self._all_duties
        for index in range(len(duties)):
            duties[index] = duty
        self._show(duties)

    def _show(self, duties: "Sequence[int]") -> None:
        """Change the level. This is the short path, and allocates nothing while in sync."""
        if not self._enabled:
            self._go_dark()
        elif not any(duties):
            self._show_dark()
        elif self._guard.in_sync:
            self._chip.set_duties(duties)
        else:
            self._resend(duties, self._current)

    def _show_dark(self) -> None:
        """Level 0 needs only the PWMs, so a failed `vref` cannot hold it up. STB is the reserve."""
        try:
            self._chip.stop_pwms()
        except Exception:
            if self._chip.stb:
                self._go_dark()
            raise

    def _recover(self, current: "float | None") -> None:
        """Set every output again, if a fault has left them in doubt."""
        if self._guard.in_sync:
            return
        if self._enabled:
            self._resend(self._duties(), current)
        else:
            self._go_dark()

    def _resend(self, duties: "Sequence[int]", current: "float | None") -> None:
        self._chip.lower_duties(duties)  # or a higher current could meet an old duty
        self._chip.select_zones()
        self._send_current(current)
        self._chip.set_duties(duties)
        self._chip.raise_stb()
        self._guard.in_sync = True

    # Waking and going dark

    def _wake(self) -> None:
        try:
            self._resend(self._duties(), self._current)
        except BaseException:
            if self._chip.stb:
                self._chip.stb.set(False)
            raise
        self._enabled = True

    def _go_dark(self) -> None:
        if not self._enabled and self._guard.in_sync:
            return
        if self._chip.stb:
            self._enabled = False  # STB may fall even if the call fails
        self._chip.shut_down()
        self._enabled = False
        self._guard.in_sync = True
