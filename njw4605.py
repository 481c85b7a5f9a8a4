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

from micropython import const

_TYPE_CHECKING = const(False)  # boards have no typing; as a private const it costs them nothing
if _TYPE_CHECKING:
    from typing import Any

_ADDRESS = const(0x31)  # 62h and 63h in section 9 include the R/W bit
_BUS_FAULT = const("NJW4605 at 0x31: %r")

# Registers (9.1). None can be read back, so the driver keeps a copy of 00h to 04h.
_REG_INITIAL = const(0)
_REG_FRAME = const(1)
_REG_CURRENT = const(2)
_REG_PROTECTION = const(3)
_REG_DIMMING = const(4)
_REG_PWM = const(5)
_REG_START = const(7)

_LED_EN = const(0x07)
_EXT1 = const(0x40)  # set while the CLK pin dims (9.2.3)
_FD = const(0x1F)
_I = const(0x0F)
_OCPTIM = const(0x04)
_FRM = const(0x07)
_START = const(0x01)
_SKIP = const(0x02)
_STOP = const(0x00)  # clears SKIP too
_STEPS = const(1024)

# Status (9.9), as one word: 00h in the low five bits, then 01h.
_BUSY = const(0x10)
_READ_FLAGS = const(3)  # a dummy byte, 00h, 01h
_READ_AND_CLEAR = const(5)  # on to 03h
_FAULTS = const(
    "over_voltage iset_short thermal_shutdown over_current - "
    "led1_open led1_short led2_open led2_short led3_open led3_short"
)

# How long a fade holds each step, in units of FRM frames (9.6): a row of nine for each curve,
# by the level's top bits.
_HOLDS = const(
    b"\x04\x04\x02\x02\x01\x01\x01\x01\x01"  # table 1
    b"\x08\x04\x02\x01\x01\x01\x01\x01\x01"  # table 2
    b"\x01\x01\x01\x01\x01\x01\x01\x01\x01"  # linear
)
_NO_LIMIT = const(1_000_000)

# Each seven-bit value with its odd parity bit (section 9).
_PARITY = bytes(value if bin(value).count("1") % 2 else value | 0x80 for value in range(128))

_TICKS_MASK = const(0x1FFFFFFF)  # the shortest period of any runtime's millisecond counter

try:
    from supervisor import ticks_ms
except ImportError:
    ticks_ms = getattr(time, "ticks_ms", lambda: time.monotonic_ns() // 1_000_000)


def _check(name: str, value: "Any", low: float, high: float, whole: bool = False) -> "Any":
    """Return `value` as a plain float, or int if `whole`, provided that it is in range."""
    error: type[Exception] = ValueError
    try:
        if low <= value <= high:
            return int(value | 0) if whole else float(value)  # a float refuses the `|`
    except TypeError:
        error = TypeError
    raise error("%s must be %s to %s%s, not %r" % (name, low, high, " (int)" * whole, value))


def _choose(name: str, value: "Any", values: "tuple[Any, ...]") -> int:
    """Return the place of `value` among `values`."""
    if value in values:
        return values.index(value)
    error: type[Exception] = TypeError
    for option in values:
        try:
            min(value, option)  # only values of a kind compare
            error = ValueError
        except TypeError:
            pass
    raise error("%s must be in %r, not %r" % (name, values, value))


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


class _Bus:
    """Either runtime's I2C bus. `synced` is False while the chip may differ from our settings."""

    def __init__(self, i2c: "Any") -> None:
        self.i2c = i2c
        self.device = None
        self.synced = True
        if hasattr(i2c, "try_lock"):
            from adafruit_bus_device.i2c_device import I2CDevice

            self.device = I2CDevice(i2c, _ADDRESS, False)  # no probe: the first read is one
        elif not hasattr(i2c, "writeto"):
            raise TypeError("pass a busio.I2C or machine.I2C")

    def transfer(self, message: "Any", retry: bool = False, reply: "Any" = None) -> None:
        """Send `message` and fill `reply`. `retry` waits 2, 4 ... 256 ms between attempts."""
        i2c, device, synced = self.i2c, self.device, self.synced
        self.synced = False
        pause = 2
        while True:
            try:
                if device is not None:
                    with device:
                        if reply:
                            device.write_then_readinto(message, reply)
                        else:
                            device.write(message)
                elif reply:
                    i2c.readfrom_mem_into(_ADDRESS, message[0], reply)
                elif i2c.writeto(_ADDRESS, message) < len(message):
                    raise OSError("NACK")
                if reply:
                    self.synced = synced
                return
            except BaseException as error:
                # A TCA9548A channel keeps its parent bus locked if switching it fails.
                if hasattr(i2c, "tca"):
                    i2c.tca.i2c.unlock()
                if not isinstance(error, Exception):
                    raise
                if not retry or pause > 256:
                    raise OSError(_BUS_FAULT % error)
            time.sleep(pause / 1000)
            pause *= 2


def _walk(step: int, target: int, curve: int, limit: float = _NO_LIMIT) -> "tuple[int, int]":
    """Follow a fade for about `limit` holds. Return the step reached and the holds used."""
    holds = 0
    while step != target and holds + 1 <= limit:
        holds += _HOLDS[9 * curve + (step >> 7)]
        step += 1 if step < target else -1
    return step, holds


def _option(name: str, register: int, shift: int, values: "tuple[Any, ...]") -> "Any":
    """Return a property for the bit field at `shift`, whose codes stand for `values`."""
    mask = len(values) - 1 << shift
    return property(
        lambda self: values[(self._config[register] & mask) >> shift],
        lambda self, value: self._configure(register, mask, _choose(name, value, values) << shift),
    )


class NJW4605:
    """One NJW4605, at address 0x31.

    :param i2c: A ``busio.I2C`` or a ``machine.I2C``.
    :param enable: The EN pin, a ``DigitalInOut`` or a ``machine.Pin``. Taking it resets the chip.
    :param r_iset: The ISET resistor, 10 000 to 80 000 ohms.
    :param r_t: The RT resistor, 29 200 to 107 700 ohms (1 MHz to 300 kHz).
    :param attach: Join a running chip, and write and clear nothing. Settings cannot be read
        back, so the first change sends them all.
    :param settings: Any other setting below, in force before anything lights.
    """

    def __init__(
        self,
        i2c: "Any",
        *,
        enable: "Any" = None,
        current: "float | None" = None,
        r_iset: float = 10_000,
        r_t: float = 47_000,
        attach: bool = False,
        enabled: bool = True,
        **settings: "Any",
    ) -> None:
        self._bus = _Bus(i2c)
        self._enable = None
        self._max_current: float = 800_000 / _check("r_iset", r_iset, 10_000, 80_000)
        # Fits every row of section 7's table within 0.8%; the oscillator is good to 10%.
        self._clock: float = 3.3345e10 / (_check("r_t", r_t, 29_200, 107_700) + 4300)
        self._config: Any = b"\x07\0\x0f\0\0"  # 00h to 04h: all strings, at full current
        self._burst = bytearray(b"\5\0\0\0")  # 05h, then room for three registers
        self._level: float = 0
        self._fade: "tuple[int, int] | None" = None  # its first step and its first tick
        self._holds = _NO_LIMIT if attach else 0  # the longest that wait() expects
        self._closed = self._enabled = False  # so far, the setters only check and record
        if current is not None:
            self.current = current
        for name in sorted(settings):  # clock_frequency comes before frequency
            if not isinstance(getattr(NJW4605, name, None), property):
                raise TypeError("no setting %r" % name)
            setattr(self, name, settings[name])
        self._begin(self._level)  # a brightness and a clock_mode may not go together
        enabled = _check("enabled", enabled, False, True, True) > 0
        if enable is not None:
            if attach:
                raise ValueError("attach refuses enable")
            take, self._enable = _pin(enable)
            take(False)
        try:
            self._wake(_READ_FLAGS if attach else _READ_AND_CLEAR)
        except OSError as error:
            raise ValueError("no %s" % error)
        self._bus.synced = False
        self._enabled = enabled
        if not attach:
            self.restore()

    def __enter__(self) -> "NJW4605":
        return self

    def __exit__(self, *args: object) -> None:
        self.deinit()

    # Reading and writing. A write is refused while BUSY, for up to a frame after a new level.

    def _write(self, register: int, value: int) -> None:
        self._bus.transfer(bytes((register, _PARITY[value])), True)

    def _write_level(self, step: int, start: int = _SKIP | _START) -> None:
        """Send 05h to 07h in one burst, which is right under every reading of SKIP."""
        burst = self._burst
        burst[1] = _PARITY[step >> 4]
        burst[2] = _PARITY[step & 15]
        burst[3] = _PARITY[start]
        self._bus.transfer(burst, True)

    def _status(self, count: int = _READ_FLAGS, retry: bool = False) -> int:
        reply = bytearray(b"\xff" * count)
        self._bus.transfer(b"\0", retry, reply)
        if reply[2] > 0x3F:  # a loose bus, or a buffer left unfilled
            self._bus.synced = False
            raise OSError(_BUS_FAULT % "no reply")
        return reply[1] | reply[2] << 5

    def _wake(self, count: int) -> None:
        if self._enable:
            time.sleep(0.005)  # REG must have fallen far enough to reset the chip (8.6)
            self._enable(True)
        self._status(count, True)

    def _resend(self, config: bytearray, step: int, enabled: bool) -> None:
        """Send everything to a chip in an unknown state."""
        self._fade = None
        self._bus.synced = False
        if self._enable:
            self._enable(enabled and self._enabled)
            if not enabled:
                return
            if not self._enabled:
                self._wake(_READ_AND_CLEAR)  # false flags may be latched (9.9)
        self._write(_REG_START, _STOP)
        initial = config[_REG_INITIAL]
        # Strings off first to go dark, and to restart the dimming circuit after CLK has dimmed.
        if not enabled or self._config[_REG_INITIAL] & ~initial & _EXT1:
            self._write(_REG_INITIAL, initial & ~_LED_EN)
        for register in (_REG_FRAME, _REG_PROTECTION, _REG_DIMMING):
            self._write(register, config[register])
        # The level goes first if it is 0 or the current is full: neither can then overshoot.
        if step and config[_REG_CURRENT] != _I:
            self._write(_REG_CURRENT, config[_REG_CURRENT])
        if not initial & _EXT1:
            self._write_level(step * enabled)
        self._write(_REG_CURRENT, config[_REG_CURRENT])
        if enabled:
            self._write(_REG_INITIAL, initial)

    def _halt(self) -> "Any":
        """Stop a running fade, ours or another program's, and return whether there was one."""
        if (self._fade or not self._bus.synced) and self.fading:
            self._write(_REG_START, _STOP)
            return True

    # Changes. Each ends by recording the new setting, and only then marks the chip as in sync.

    def _begin(self, brightness: float = False) -> bool:
        """Check that a change (of `brightness`, if set) is allowed. Return whether in sync."""
        if self._closed:
            raise ValueError("deinitialised")
        if brightness and self._config[_REG_INITIAL] & _EXT1:
            raise RuntimeError("clock_mode must be internal or external")
        return self._bus.synced

    def _configure(
        self, register: int, mask: int, value: int, level: "float | None" = None
    ) -> None:
        config = bytearray(self._config)
        config[register] = config[register] & ~mask | value
        self._apply(config, self._enabled, level)

    def _apply(self, config: bytearray, enabled: bool, level: "float | None" = None) -> None:
        """Send what differs in `config`, pausing a fade meanwhile, then fade to `level`."""
        synced = self._begin(level is not None)
        old = self._config
        if not enabled or config[_REG_INITIAL] & _EXT1:
            self._fade = None
        if self._fade and self._halt() and level is None:
            level = self.brightness
        step = self._position()
        self._fade = None
        if (
            not synced
            or enabled != self._enabled
            or (enabled and (config[_REG_INITIAL] ^ old[_REG_INITIAL]) & _EXT1)
        ):
            self._resend(config, step, enabled)
        elif enabled:
            for register in range(5):
                if config[register] != old[register]:
                    self._write(register, config[register])
        if level is not None:
            if enabled:
                # 04h is refused until a pending level has landed, so the stop cannot lose it.
                self._write(_REG_DIMMING, config[_REG_DIMMING])
                self._write(_REG_START, _STOP)
                self._write_level(_nearest(level, _STEPS), _START)
                self._fade = (step, ticks_ms())
            self._level = level
        self._config = config
        self._enabled = enabled
        self._bus.synced = True

    def _frame(self) -> float:
        return _STEPS * (self._config[_REG_FRAME] + 1) / self._clock

    def _spent(self, start: int) -> float:
        """Return the holds, of FRM frames each, that have passed since the tick `start`."""
        hold = 1000 * self._frame() * ((self._config[_REG_DIMMING] & _FRM) + 1)
        return ((ticks_ms() - start) & _TICKS_MASK) / hold

    def _position(self) -> int:
        """Estimate the step that the chip is showing."""
        step = _nearest(self.brightness, _STEPS)
        if self._fade:
            first, start = self._fade
            return _walk(first, step, self._config[_REG_DIMMING] >> 3, self._spent(start))[0]
        return step

    # What every driver offers

    @property
    def brightness(self) -> float:
        """Light from 0.0 to 1.0, in 1025 steps. Setting it cancels a fade."""
        return self._level / 0xFFFF if isinstance(self._level, int) else self._level

    @brightness.setter
    def brightness(self, value: float) -> None:
        value = _check("brightness", value, 0, 1)
        self.duty_cycle = _nearest(value, _STEPS) * 0xFFFF // _STEPS
        self._level = value

    @property
    def duty_cycle(self) -> int:
        """`brightness` as an int from 0 to 65535, as on a ``PWMOut``."""
        return _nearest(self.brightness, 0xFFFF)

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        if not isinstance(value, int) or value >> 16:
            value = _check("duty_cycle", value, 0, 0xFFFF, True)
        step = (value * _STEPS + 0x7FFF) // 0xFFFF or (value and 1)
        if self._enabled and self._bus.synced and not self._config[_REG_INITIAL] & _EXT1:
            if self._fade:
                self._bus.transfer(b"\7\x80", True)  # a stop; _write() would allocate
                self._fade = None
            self._write_level(step)
        elif not self._begin(True):
            self._resend(self._config, step, self._enabled)
        self._level = value
        self._bus.synced = True

    @property
    def enabled(self) -> bool:
        """False is dark: standby with `enable`, else strings off. Settings apply on waking."""
        return self._enabled

    @enabled.setter
    def enabled(self, value: bool) -> None:
        self._apply(self._config, _check("enabled", value, False, True, True) > 0)

    def restore(self) -> None:
        """Send every setting again, as after a brown-out. Fault flags stay as they are."""
        self._bus.synced = False
        self.enabled = self._enabled

    def deinit(self) -> None:
        """Go dark for good. The bus and the pin stay yours."""
        if not self._closed:
            self.enabled = False
            self._closed = True

    # Settings

    @property
    def strings(self) -> "tuple[int, ...]":
        """The strings that may light, a tuple out of 1, 2 and 3."""
        return tuple(n for n in (1, 2, 3) if self._config[_REG_INITIAL] & 1 << (n - 1))

    @strings.setter
    def strings(self, value: "tuple[int, ...]") -> None:
        bits = 0
        for string in value:
            bits |= 1 << (_check("strings", string, 1, 3, True) - 1)
        self._configure(_REG_INITIAL, _LED_EN, bits)

    @property
    def max_current(self) -> float:
        """The mA a string that `r_iset` allows (2.1)."""
        return self._max_current

    @property
    def current(self) -> float:
        """The mA a string while lit: 1/16 to 16/16 of `max_current`, rounded down."""
        return self._max_current * (self._config[_REG_CURRENT] + 1) / 16

    @current.setter
    def current(self, value: float) -> None:
        top = self._max_current
        # A hair over 16, or CircuitPython's 30-bit floats would round some exact steps down.
        sixteenths = int(_check("current", value, top / 16, top) / top * 16.00003)
        self._configure(_REG_CURRENT, _I, sixteenths - 1)

    @property
    def clock_frequency(self) -> float:
        """The system clock in Hz, from `r_t`. Set it when CLK supplies the clock."""
        return self._clock

    @clock_frequency.setter
    def clock_frequency(self, value: float) -> None:
        value = _check("clock_frequency", value, 100_000, 1_500_000)
        self._configure(_REG_FRAME, 0, 0)  # times a running fade afresh from here
        self._clock = value

    @property
    def frequency(self) -> float:
        """The PWM frame rate in Hz. Takes the nearest of 32 dividers, and reads the real rate."""
        return round(1 / self._frame())

    @frequency.setter
    def frequency(self, value: float) -> None:
        value = _check("frequency", value, 1, _NO_LIMIT)
        fastest = self._clock / _STEPS
        divider = 1
        while divider < 32 and fastest / divider + fastest / (divider + 1) > 2 * value:
            divider += 1
        self._configure(_REG_FRAME, _FD, divider - 1)

    clock_mode = _option(
        "clock_mode", _REG_INITIAL, 5, ("internal", "external", "pwm_retimed", "pwm")
    )
    """What CLK is for (9.2.3): ``"internal"``, ``"external"``, ``"pwm_retimed"`` or ``"pwm"``.
    In the last two CLK dims, and setting `brightness` raises RuntimeError."""

    fault_pin_mode = _option(
        "fault_pin_mode", _REG_INITIAL, 3, ("high_on_fault", "low_on_fault", "low", "high")
    )
    """What FLT shows (9.2.2): ``"high_on_fault"``, ``"low_on_fault"``, ``"low"`` or ``"high"``."""

    ovp_voltage = _option("ovp_voltage", _REG_PROTECTION, 0, (30.4, 34.2, 38, "discharge"))
    """The over-voltage threshold (9.5): 30.4, 34.2 or 38 V, or ``"discharge"``."""

    ocp_voltage = _option("ocp_voltage", _REG_PROTECTION, 5, (0.35, 0.25))
    """The current limit's threshold on CS (9.5): 0.35 or 0.25 V."""

    ocp_latch_cycles = _option(
        "ocp_latch_cycles", _REG_PROTECTION, 2, (1024, None, 2048, None, 4096, None, 8192, None)
    )
    """Over-current cycles until the converter latches off (9.5): 1024, 2048, 4096 or 8192.
    None only limits pulse by pulse."""

    slope = _option("slope", _REG_PROTECTION, 6, (1, 1.48))
    """The slope compensation's feedback rate (9.5): 1 or 1.48."""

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
        level = _check("brightness", brightness, 0, 1)
        duration = 0 if duration is None else _check("duration", duration, 0, _NO_LIMIT)
        coef = _choose("curve", curve, ("table1", "table2", "linear"))
        holds = _walk(self._position(), _nearest(level, _STEPS), coef)[1] * self._enabled
        fastest = holds * self._frame()
        frm = max(1, min(8, round(duration / fastest))) if holds else 1
        self._configure(_REG_DIMMING, 0xFF, coef << 3 | (frm - 1), level)
        self._holds += holds  # an unfinished fade's count stays, to cover a wrong estimate
        return fastest * frm

    @property
    def fading(self) -> bool:
        """Whether the chip is BUSY with a fade."""
        # A fade starts with the next frame (9.8.1), and BUSY may not rise before it.
        if self._enabled and (
            (self._fade and self._spent(self._fade[1]) < 2) or self._status() & _BUSY
        ):
            return True
        if self._fade:
            self._fade = None
            self._holds = 0
        return False

    def wait(self) -> None:
        """Block until the fade ends. Raises RuntimeError once it is 50% overdue."""
        start = ticks_ms()
        while self.fading:
            # A frame begun before `frequency` was raised can last as long as 32 holds.
            if self._spent(start) > self._holds * 1.5 + 36:
                raise RuntimeError("fade overdue")
            time.sleep(0.005)

    def stop_fade(self) -> None:
        """Freeze a fade where it is. `brightness` then reads an estimate from elapsed time."""
        synced = self._begin()
        if self._halt() and self._fade:
            self._level = self._position() / _STEPS
            self._fade = None
        self._bus.synced = synced

    # Faults

    def _faults(self, count: int = _READ_FLAGS) -> "tuple[str, ...]":
        if self._enable and not self._enabled:
            raise RuntimeError("enabled must be True")
        status = self._status(count) & ~_BUSY
        return tuple(_FAULTS.split()[index] for index in range(11) if status >> index & 1)

    faults = property(_faults)
    """The latched faults (9.9). Reading clears nothing, and needs EN high.

    A tuple out of ``over_voltage``, ``iset_short``, ``thermal_shutdown``, ``over_current`` and
    ``led1_open``, ``led1_short`` to ``led3_short``."""

    def clear_faults(self) -> "tuple[str, ...]":
        """Return `faults` and clear them. One whose cause remains comes back.

        Writes only to release the ``over_current`` latch. A shorted string stays off until EN is
        cycled (8.1): toggle `enabled`.
        """
        synced = self._begin()
        if "over_current" in self.faults:
            fading = self._halt()
            protection = self._config[_REG_PROTECTION]
            self._write(_REG_PROTECTION, protection | _OCPTIM)
            self._write(_REG_PROTECTION, protection)
            if fading:
                self._write(_REG_START, _START)
        faults = self._faults(_READ_AND_CLEAR)
        self._status()  # a bus lost during the last bytes of a read shows only in the next
        self._bus.synced = synced
        return faults
