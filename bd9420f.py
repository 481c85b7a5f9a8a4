# SPDX-License-Identifier: MIT
"""Driver for the BD9420F, a six-channel boost LED driver that is dimmed by PWM and by a voltage.

.. code-block:: python

    import time, board, pwmio
    from bd9420f import BD9420F

    light = BD9420F(pwmio.PWMOut(board.D12, frequency=200))  # on a Pico: board.GP12
    light.brightness = 0.5
    while True:  # the PWM stops if the program ends
        time.sleep(1)
"""

import time

from micropython import const

from ledchips_core.chip import Chip
from ledchips_core.driver import Driver
from ledchips_core.errors import is_wire_error
from ledchips_core.pins import Output, require_distinct
from ledchips_core.pwm import Pwm
from ledchips_core.values import flag, fraction, nearest, number, ordered

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable, Iterable

    from ledchips_core.analog import AnyAnalog
    from ledchips_core.chip import Plan
    from ledchips_core.pins import AnyPin
    from ledchips_core.pwm import AnyPwm

__version__ = "0.5.0"

# A channel's current is VREF / (3 x r_cl) (LED current setting).
_LEAST_VREF = 0.6
_USUAL_VREF = 0.9
_MOST_VREF = 3.0
_MOST_MA = const(500)

# Seconds for each farad on REG75 (shutdown procedure). Its discharge resistor may be 35% high and
# its threshold 10% low (7.575 to 3.6 V through 1.35 MΩ), hence the 160%.
_SHUTDOWN_TIME = const(628_600 * 160 // 100)


class _Chip(Chip):
    """The PWM inputs, SEL and VREF. `pin` is STB."""

    NAME = "BD9420F"
    FAULT = "an output to the BD9420F failed: check its PWMs, enable, select and vref (%s)"
    SET_BY_LEVEL = {"zones": None}

    def __init__(
        self, pwms: "tuple[AnyPwm, ...]", stb: "AnyPin | None", sel: "AnyPin | None", c_reg: float
    ) -> None:
        self.pwms = [Pwm("each zone", pwm) for pwm in pwms]
        super().__init__(0xFFFF, None if stb is None else Output("enable", stb))
        self._sel = None if sel is None else Output("select", sel)
        require_distinct("the pwms, enable and select", pwms + (stb, sel))
        self.set_vref: "Callable[[float], object] | None" = None
        self.zones: "tuple[float, ...] | None" = None  # None while they all have the level
        self.current = 0.0  # in mA, as it was set
        self.vref = _USUAL_VREF
        self._sent_vref = 0.0
        self._sent_zones: "tuple[float, ...] | None" = None
        self._shutdown_time = c_reg * _SHUTDOWN_TIME
        self._discharge_left = 0.0  # the seconds that the output capacitor may still need

    def connect(self, enabled: bool) -> None:
        if self.pin:
            self.pin.take(False)
            if any(pwm.get() for pwm in self.pwms):  # from an earlier program
                self._discharge_left = self._shutdown_time
        if self._sel:
            self._sel.take(len(self.pwms) == 3)

    def write_vref(self) -> None:
        if self.set_vref is not None:
            self.set_vref(self.vref)
        self._sent_vref = self.vref

    def show(self, levels: object, step: int) -> None:
        if self.state == "running":
            if step:
                for pwm in self.pwms:
                    pwm.set(step)
            else:
                self._stop_pwms()
        self.zones = None

    def choose(self) -> "Plan":
        """A level of 0 only stops the PWMs, so that a failed `vref` cannot hold it up."""
        if self.aim == "zero" and self.is_wanted_lit():
            return self._stop_pwms, self.state
        return super().choose()

    def _stop_pwms(self) -> None:
        """Stop every PWM that still works."""
        failure = None
        for pwm in self.pwms:
            try:
                pwm.set(0)
            except Exception as error:
                if failure is None or is_wire_error(failure):  # never lose the program's own
                    failure = error
        if failure is not None:
            raise failure

    def _duties(self) -> "Iterable[tuple[Pwm, int]]":
        for zone, pwm in enumerate(self.pwms):
            yield pwm, nearest(self.zones[zone], 0xFFFF) if self.zones else self.levels[0].step

    def _write_duties(self) -> None:
        for pwm, duty in self._duties():
            pwm.set(duty)
        self._sent_zones = self.zones

    def write_changes(self) -> None:
        if self.vref != self._sent_vref:
            self.write_vref()
        if self.zones and self.zones is not self._sent_zones:  # even equal ones are sent
            self._write_duties()

    def write_all(self) -> None:
        for pwm, duty in self._duties():
            if pwm.get() > duty:  # or a higher current could meet an old duty
                pwm.set(duty)
        if self._sel:
            self._sel.set(len(self.pwms) == 3)
        self.write_vref()
        self._write_duties()
        if self.pin:
            self._discharge_left = self._shutdown_time
            self.pin.set(True)

    def power_down(self) -> None:
        """Lower STB, let the output discharge through the LEDs, and only then stop the PWMs."""
        try:
            if self.pin:
                self.pin.set(False)
        finally:  # even after an error, as STB may have fallen all the same
            while self._discharge_left > 0:  # in parts, so that Ctrl-C does not start it again
                time.sleep(min(self._discharge_left, 0.05))
                self._discharge_left -= 0.05
            self._stop_pwms()

    def set_zones(self, zones: "tuple[float, ...]") -> None:
        self.record_brightness(self.levels[0], max(zones))
        self.record(self, {"zones": zones})
        self.send()

    def restart(self) -> None:
        """A short pulse on STB may not release a latch, so this is a whole shutdown."""
        self.shut_down()
        self.send()  # which wakes it, unless it is disabled


class BD9420F(Driver):
    """One BD9420F.

    You can also pass any setting below to the constructor, which applies it before the light comes
    on.

    If you pass ``enable``, then ``enabled = False`` and `deinit` **block** while the chip shuts
    down, which takes one second per µF of ``c_reg``.

    :param pwms: A ``PWMOut`` or a ``machine.PWM`` for each zone. Pass one if the PWM inputs are
        joined, two for PWMA and PWMC (SEL low), or three for PWMA, PWMB and PWMC (SEL high).
    :param enable: The pin that you wired to STB, as a ``DigitalInOut`` or a ``machine.Pin``.
    :param select: The pin that you wired to SEL. Leave it out if SEL is tied high or low.
    :param vref: The ``AnalogOut`` that you wired to VREF, or a function that takes volts and sets
        VREF.
    :param vref_full_scale: The highest voltage that ``vref`` can give.
    :param r_cl: The sense resistor of each channel, in ohms. `current` needs it.
    :param r_rt: The resistor on RT, from 18750 to 150000 ohms.
    :param c_reg: The capacitor on REG75, from 1e-6 to 10e-6 farads.
    """

    _chip: _Chip

    def __init__(
        self,
        *pwms: "AnyPwm",
        enable: "AnyPin | None" = None,
        select: "AnyPin | None" = None,
        vref: "AnyAnalog | None" = None,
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
        c_reg = number("c_reg", c_reg, 1e-6, 10e-6, " farads", slack=1e-9)
        full_scale = number("vref_full_scale", vref_full_scale, _USUAL_VREF, 20, " V")
        chip = _Chip(pwms, enable, select, c_reg)
        if vref is not None:
            from ledchips_core.analog import converter  # most boards need not load it

            chip.set_vref = converter("vref", vref, full_scale)
        super().__init__(chip, brightness, duty_cycle)
        self._most_vref = min(full_scale, _MOST_VREF)
        self._r_cl = 0 if r_cl is None else number("r_cl", r_cl, 0.4, 1000, " ohms")
        self._clock = 1.5e10 / number("r_rt", r_rt, 18_750, 150_000, " ohms")
        if current is not None:
            self.current = current
        elif vref is not None and r_cl is not None:
            self.current = self._milliamps(_USUAL_VREF)
        if zones is not None:
            self.zones = zones
        enabled = flag("enabled", enabled)
        chip.take_pins(enabled)
        chip.call(chip.send, {"enabled": enabled})
        if not enabled:
            chip.call(chip.write_vref)

    @property
    def zones(self) -> "tuple[float, ...]":
        """A tuple with one brightness for each PWM, each from 0.0 to 1.0."""
        return self._chip.zones or (self.brightness,) * len(self._chip.pwms)

    @zones.setter
    def zones(self, value: "Iterable[float]") -> None:
        zones = ordered("zones", value, (1.0, 0.5, 0.0)[: len(self._chip.pwms)])
        levels = tuple(fraction("each of zones", zone) for zone in zones)
        self._chip.require_open()
        self._chip.call(lambda: self._chip.set_zones(levels))

    @property
    def current(self) -> float:
        """The current in each channel at full brightness, in mA. Needs ``vref`` and ``r_cl``.

        The driver sets VREF to 3 × current × ``r_cl``. VREF must be 0.6 to 3.0 V and the current
        500 mA at most, so 3 ohms allows 67 to 333 mA. The default is the current for 0.9 V.
        """
        self._require_vref()
        return self._chip.current

    @current.setter
    def current(self, value: float) -> None:
        self._require_vref()
        least = self._milliamps(_LEAST_VREF)
        most = self._milliamps(self._most_vref)
        value = number("current", value, least, most, " mA", slack=0.001)
        self._chip.change(current=value, vref=min(3 * value * self._r_cl / 1000, self._most_vref))

    @property
    def protection_floor(self) -> float:
        """The lowest brightness at which the chip can detect an open or shorted LED. Read-only.

        Below it, each PWM pulse is shorter than the four clock cycles that the chip needs.
        """
        return 4 * max(pwm.frequency() for pwm in self._chip.pwms) / self._clock

    def clear_faults(self) -> None:
        """Restart the chip after a fault has turned it off. Needs the ``enable`` pin.

        This **blocks** while the chip shuts down, for one second per µF of ``c_reg``.
        """
        self._chip.require_open()
        if not self._chip.pin:
            raise RuntimeError("clear_faults() needs the STB pin: pass it to BD9420F as enable")
        self._chip.call(self._chip.restart)

    def _require_vref(self) -> None:
        if self._chip.set_vref is None or not self._r_cl:
            raise RuntimeError("current needs vref and r_cl: pass both to BD9420F")

    def _milliamps(self, volts: float) -> float:
        """Return the current that VREF gives, or the 500 mA that a channel can take."""
        return min(volts * 1000 / 3 / self._r_cl, _MOST_MA)
