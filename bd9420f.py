# SPDX-License-Identifier: MIT
"""Driver for the BD9420F, a six-channel boost LED driver that is dimmed by PWM and by a voltage.

.. code-block:: python

    import board, pwmio
    from bd9420f import BD9420F

    light = BD9420F(pwmio.PWMOut(board.D12, frequency=200))
    light.brightness = 0.5
"""

import time

from micropython import const

_TYPE_CHECKING = const(False)  # boards have no typing; as a private const it costs them nothing
if _TYPE_CHECKING:
    from typing import Any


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
        *pwms: "Any",
        enable: "Any" = None,
        select: "Any" = None,
        vref: "Any" = None,
        vref_full_scale: float = 3.3,
        r_cl: "float | None" = None,
        current: "float | None" = None,
        r_rt: float = 100_000,
        c_reg: float = 1e-6,
        brightness: float = 0.0,
        duty_cycle: "int | None" = None,
        zones: "tuple[float, ...] | None" = None,
        enabled: bool = True,
    ) -> None:
        _check("number of pwms", len(pwms), 1, 3)
        for pwm in pwms:
            if not hasattr(pwm, "duty_u16") and not hasattr(pwm, "duty_cycle"):
                raise TypeError("pass a PWMOut or machine.PWM")
        self._pwms = pwms
        self._enable = self._select = None
        if enable is not None:
            take_enable, self._enable = _pin(enable)
        if select is not None:
            take_select, self._select = _pin(select)
        # An AnalogOut's value cannot be read, so hasattr() denies it. Pins have a value too.
        is_pin = hasattr(vref, "OUT") or hasattr(vref, "switch_to_output")
        if is_pin or not (vref is None or callable(vref) or "value" in dir(vref)):
            raise TypeError("vref must be an AnalogOut or a function")
        self._vref = vref
        self._full_scale: float = _check("vref_full_scale", vref_full_scale, 0.9, 20)
        self._r_cl: Any = None if r_cl is None else _check("r_cl", r_cl, 0.4, 1000)
        self._clock: float = 1.5e10 / _check("r_rt", r_rt, 18_750, 150_000)
        # REG75's discharge resistor may be 35% high and its threshold 10% low, hence the 1.6.
        self._shutdown_time: float = 628_600 * 1.6 * _check("c_reg", c_reg, 1e-6, 10e-6)
        self._level: Any = 0  # as it was set: an int duty_cycle, a brightness or a list of zones
        self._current: Any = None
        self._wait = 0.0  # the shutdown time, once STB may have been high
        self._closed = self._enabled = False  # so far, the setters only check and record
        self._synced = True  # False while the outputs may differ from our settings
        if current is not None:
            self.current = current
        elif vref is not None and r_cl is not None:
            self.current = 300 / r_cl  # VREF 0.9 V
        self.brightness = brightness
        if duty_cycle is not None:
            self.duty_cycle = duty_cycle
        if zones is not None:
            self.zones = zones
        _check("enabled", enabled, False, True, True)

        if self._enable:
            if any(pwm.duty_u16() if hasattr(pwm, "duty_u16") else pwm.duty_cycle for pwm in pwms):
                self._wait = self._shutdown_time  # an earlier program may have left it lit
            take_enable(False)
        if self._select:
            take_select(len(pwms) == 3)
        self._synced = False
        self.enabled = enabled

    def __enter__(self) -> "BD9420F":
        return self

    def __exit__(self, *args: object) -> None:
        self.deinit()

    def _apply(self, level: "Any", current: "Any", enabled: bool, cycle: bool = False) -> None:
        """Make a change. `cycle` shuts the chip down first."""
        if self._closed:
            raise ValueError("deinitialised")
        resend = not self._synced or cycle or enabled != self._enabled
        self._synced = False
        try:
            if self._enable and resend and (cycle or not enabled):
                self._enable(False)
                time.sleep(self._wait)  # the output discharges through the LEDs, so PWM runs on
            if self._select and resend:
                self._select(len(self._pwms) == 3)
            if self._vref is not None and (resend or (enabled and current != self._current)):
                volts = 0.9 if current is None else current * self._r_cl * 3 / 1000
                if callable(self._vref):
                    self._vref(volts)
                else:
                    self._vref.value = int(volts / self._full_scale * 0xFFFF)
            if resend or enabled:
                for index in range(len(self._pwms)):
                    duty = level[index] if isinstance(level, list) else level
                    if not isinstance(duty, int):
                        duty = _nearest(duty, 0xFFFF)
                    pwm = self._pwms[index]
                    if hasattr(pwm, "duty_u16"):
                        pwm.duty_u16(duty * enabled)
                    else:
                        pwm.duty_cycle = duty * enabled
            if self._enable and resend:
                self._wait = self._shutdown_time * enabled
                self._enable(enabled)
        except Exception as error:
            raise OSError("BD9420F: %r" % error)
        self._level = level
        self._current = current
        self._enabled = enabled
        self._synced = True

    def _set(self, level: "Any") -> None:
        self._apply(level, self._current, self._enabled)

    @property
    def brightness(self) -> float:
        """All zones, from 0.0 to 1.0. Reads the brightest."""
        return max(self.zones)

    @brightness.setter
    def brightness(self, value: float) -> None:
        self._set(_check("brightness", value, 0, 1))

    @property
    def duty_cycle(self) -> int:
        """`brightness` as an int from 0 to 65535, as on a ``PWMOut``."""
        return _nearest(self.brightness, 0xFFFF)

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        self._set(_check("duty_cycle", value, 0, 0xFFFF, True))

    @property
    def enabled(self) -> bool:
        """False is dark: standby with `enable`, else PWMs off. Settings apply on waking.

        Going off through `enable` **blocks** for the shutdown time, with the PWMs running.
        """
        return self._enabled

    @enabled.setter
    def enabled(self, value: bool) -> None:
        self._apply(self._level, self._current, _check("enabled", value, False, True, True) > 0)

    def restore(self) -> None:
        """Set every output again."""
        self._synced = False
        self._set(self._level)

    def deinit(self) -> None:
        """Go dark for good; **blocks** as `enabled` does. The PWMs and pins stay yours."""
        if not self._closed:
            self.enabled = False
            self._closed = True

    @property
    def zones(self) -> "tuple[float, ...]":
        """One brightness for each PWM."""
        if isinstance(self._level, list):
            return tuple(self._level)
        scale = 0xFFFF if isinstance(self._level, int) else 1
        return (self._level / scale,) * len(self._pwms)

    @zones.setter
    def zones(self, value: "tuple[float, ...]") -> None:
        levels = [_check("zones", level, 0, 1) for level in value]
        if len(levels) != len(self._pwms):
            raise ValueError("zones must be %d values" % len(self._pwms))
        self._set(levels)

    def _need_vref(self) -> None:
        if self._vref is None or self._r_cl is None:
            raise RuntimeError("current needs vref and r_cl")

    @property
    def current(self) -> float:
        """The mA a channel while lit: VREF from 0.6 to 3.0 V, and 500 mA at most.

        The default is VREF 0.9 V. Needs `vref` and `r_cl`.
        """
        self._need_vref()
        return self._current

    @current.setter
    def current(self, value: float) -> None:
        self._need_vref()
        most = min(500, 1000 / self._r_cl, self._full_scale * 1000 / 3 / self._r_cl)
        self._apply(self._level, _check("current", value, 200 / self._r_cl, most), self._enabled)

    @property
    def protection_floor(self) -> float:
        """The brightness below which pulses are under four clocks, too short for the chip to
        detect an open or shorted LED."""
        rates = (pwm.freq() if hasattr(pwm, "duty_u16") else pwm.frequency for pwm in self._pwms)
        return 4 * max(rates) / self._clock

    def clear_faults(self) -> None:
        """Release the protection latches. Needs `enable`, and **blocks** for the shutdown time."""
        if not self._enable:
            raise RuntimeError("clear_faults needs enable")
        self._apply(self._level, self._current, self._enabled, True)
