# SPDX-License-Identifier: MIT
"""Driver for the W-5626, a charge pump for three pairs of LEDs on I2C.

.. code-block:: python

    import board
    from w5626 import W5626

    light = W5626(board.I2C(), max_current=20, brightness=0.5)
    light.currents = (20, 5, 0)
"""

import time

from micropython import const

_TYPE_CHECKING = const(False)  # boards have no typing; as a private const it costs them nothing
if _TYPE_CHECKING:
    from typing import Any

_ADDRESS = const(0x66)
_BUS_FAULT = const("W-5626 at 0x66: %r")

# Table 6. RegA to RegC are registers 0 to 2, and code n is n + 1 steps of 0.5 mA (Table 7).
_REG_ENABLE = const(3)  # RegEn: each write restarts the charge pump (Basic Operation)
_CHANNELS = const(("A1", "A2", "B1", "B2", "C1", "C2"))
_PAIR_BITS = const(0b11)
_DEFINED_BITS = const(0x3F)
_UNKNOWN = const(-1)
_UNCHANGED = const((None, None, None))


def _check(name: str, value: "Any", low: float, high: float, whole: bool = False) -> "Any":
    """Return `value` as a plain float, or int if `whole`, provided that it is in range."""
    error: type[Exception] = ValueError
    try:
        if low <= value <= high:
            return int(value | 0) if whole else float(value)  # a float refuses the `|`
    except TypeError:
        error = TypeError
    raise error("%s must be %s to %s%s, not %r" % (name, low, high, " (int)" * whole, value))


def _fraction(level: float) -> float:
    """A level is kept as it was set: an int is a duty_cycle, a float a brightness.

    A float is above 1 where refresh() found more than max_current.
    """
    return level / 0xFFFF if isinstance(level, int) else min(level, 1.0)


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
        i2c: "Any",
        *,
        enable: "Any" = None,
        brightness: float = 0.0,
        max_current: float = 20,
        channels: "tuple[str, ...]" = _CHANNELS,
        attach: bool = False,
        duty_cycle: "int | None" = None,
        currents: "tuple[float, ...] | None" = None,
        enabled: bool = True,
    ) -> None:
        self._bus = _Bus(i2c)
        self._enable = None
        self._max_current: float = _check("max_current", max_current, 0.5, 32)
        self._top = int(max_current * 2)  # steps at full brightness
        self._message = bytearray(2)
        self._levels: list[Any] = [0, 0, 0]
        self._wanted: list[Any] = [0, 0, 0]  # room for a change, so that it allocates nothing
        self._channels = self._lit = 0  # as RegEn bits: those allowed, and those last written
        self._closed = self._enabled = False  # so far, the setters only check and record
        self.pairs = (_Pair(self, 0), _Pair(self, 1), _Pair(self, 2))
        """Pairs A, B and C. Each passes for a ``PWMOut``, with ``duty_cycle``, ``current`` in mA
        and ``deinit()``, which turns it off. Setting one sends no other pair's register."""
        self.channels = channels
        self.brightness = brightness
        if duty_cycle is not None:
            self.duty_cycle = duty_cycle
        if currents is not None:
            self.currents = currents
        enabled = _check("enabled", enabled, False, True, True) > 0
        if enable is not None:
            if attach:
                raise ValueError("attach refuses enable")
            take, self._enable = _pin(enable)
            take(False)
            self._enable(True)
        try:
            found = self._read(_REG_ENABLE, True)
        except OSError as error:
            raise ValueError("no %s" % error)
        self._enabled = enabled or not attach
        if attach:
            self.refresh()
            return
        if found & ~self._channels:  # or they would light with their pair's new current
            found &= self._channels
            self._write(_REG_ENABLE, found)
        self._bus.synced = False
        self._apply(_UNCHANGED, self._channels, enabled, _UNKNOWN if self._enable else found)

    def __enter__(self) -> "W5626":
        return self

    def __exit__(self, *args: object) -> None:
        self.deinit()

    def _write(self, register: int, value: int, retry: bool = False) -> None:
        message = self._message
        message[0] = register
        message[1] = value
        self._bus.transfer(message, retry)

    def _read(self, register: int, retry: bool = False) -> int:
        # A loose bus reads as FFh, and machine.I2C may fail by leaving the buffer as it was.
        # Any byte can be real too, so one that equals the filler is read again.
        for filler in b"\xff\0":
            reply = bytearray((filler,))
            self._bus.transfer(bytes((register,)), retry, reply)
            if reply[0] != filler:
                return reply[0] & _DEFINED_BITS
        self._bus.synced = False
        raise OSError(_BUS_FAULT % "no reply")

    def _steps(self, level: float) -> int:
        if isinstance(level, int):
            return (level * self._top + 0x7FFF) // 0xFFFF or (level and 1)
        return _nearest(level, self._top)

    def _level(self, name: str, current: float) -> float:
        return int(_check(name, current, 0, self._max_current) * 2) / self._top

    def _apply(self, levels: "Any", channels: int, enabled: bool, found: int = _UNKNOWN) -> None:
        """Make a change. None in `levels` leaves a pair alone; `found` is RegEn, if just read."""
        if self._closed:
            raise ValueError("deinitialised")
        bus, wanted = self._bus, self._wanted
        resend = not bus.synced or enabled != self._enabled
        awake = enabled or self._enabled
        if resend:
            bus.synced = False
            self._lit = found
            if self._enable:
                self._enable(awake)
        lit = 0
        try:
            for index in range(3):
                bits = _PAIR_BITS << 2 * index
                given = levels[index] is not None
                level = wanted[index] = levels[index] if given else self._levels[index]
                if not (given or resend or channels != self._channels):
                    lit |= self._lit & bits
                    continue
                steps = self._steps(level)
                if steps > self._top:  # refresh() found more than max_current
                    wanted[index] = 1.0
                    steps = self._top
                    given = True
                if enabled and (resend or (given and steps)):
                    self._write(index, steps and steps - 1, resend)  # retries allow for waking
                if enabled and steps:
                    lit |= channels & bits
            # Clearing RegEn before EN falls keeps the next waking dark, whatever the chip keeps.
            if lit != self._lit and (awake or not self._enable):
                self._write(_REG_ENABLE, lit, resend)
        finally:
            if self._enable and resend and not enabled:
                self._enable(False)
        self._levels, self._wanted = wanted, self._levels
        self._lit = lit
        self._channels = channels
        self._enabled = enabled
        bus.synced = True

    def _set(self, levels: "Any") -> None:
        self._apply(levels, self._channels, self._enabled)

    @property
    def brightness(self) -> float:
        """All three pairs, from 0.0 to 1.0 of `max_current`. Reads the brightest."""
        return max(map(_fraction, self._levels))

    @brightness.setter
    def brightness(self, value: float) -> None:
        self._set([_check("brightness", value, 0, 1)] * 3)

    @property
    def duty_cycle(self) -> int:
        """`brightness` as an int from 0 to 65535, as on a ``PWMOut``."""
        return _nearest(self.brightness, 0xFFFF)

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        wanted = self._wanted
        wanted[0] = wanted[1] = wanted[2] = _check("duty_cycle", value, 0, 0xFFFF, True)
        self._set(wanted)

    @property
    def enabled(self) -> bool:
        """False is dark: shutdown with `enable`, else channels off. Settings apply on waking."""
        return self._enabled

    @enabled.setter
    def enabled(self, value: bool) -> None:
        self._apply(_UNCHANGED, self._channels, _check("enabled", value, False, True, True) > 0)

    def restore(self) -> None:
        """Send every setting again, as after a brown-out."""
        self._bus.synced = False
        self._set(_UNCHANGED)

    def deinit(self) -> None:
        """Go dark for good. The bus and the pin stay yours."""
        if not self._closed:
            self.enabled = False
            self._closed = True

    @property
    def max_current(self) -> float:
        """The mA of full brightness, rounded down to a step."""
        return self._top / 2

    @property
    def currents(self) -> "tuple[float, ...]":
        """The mA an LED in pairs A, B and C, rounded down to a multiple of 0.5."""
        return tuple(self._steps(level) / 2 for level in self._levels)

    @currents.setter
    def currents(self, value: "tuple[float, ...]") -> None:
        self._set(_three("currents", [self._level("currents", current) for current in value]))

    @property
    def channels(self) -> "tuple[str, ...]":
        """The channels that may light, a tuple out of ``"A1"``, ``"A2"`` to ``"C2"``."""
        return tuple(_CHANNELS[index] for index in range(6) if self._channels >> index & 1)

    @channels.setter
    def channels(self, value: "tuple[str, ...]") -> None:
        bits = 0
        for name in value:
            if name not in _CHANNELS:
                error = ValueError if isinstance(name, str) else TypeError
                raise error("channels must be in %r, not %r" % (_CHANNELS, value))
            bits |= 1 << _CHANNELS.index(name)
        self._apply(_UNCHANGED, bits, self._enabled)

    def refresh(self) -> None:
        """Adopt the chip's registers, which another program may have set. Needs `enabled`.

        A lit pair takes the chip's channels, and a dark one keeps ours. A current above
        `max_current` reads as found, and is capped if it is ever sent again.
        """
        if not self._enabled:
            raise RuntimeError("enabled must be True")
        codes = [self._read(register) for register in range(4)]
        self._lit = lit = codes[_REG_ENABLE]
        for index in range(3):
            bits = _PAIR_BITS << 2 * index
            self._levels[index] = 0
            if lit & bits:
                self._levels[index] = (codes[index] + 1) / self._top
                self._channels = self._channels & ~bits | lit & bits
        self._bus.synced = True


def _three(name: str, values: "list[Any]") -> "list[Any]":
    if len(values) != 3:
        raise ValueError("%s must be 3 values" % name)
    return values


class _Pair:
    """Two channels that share a current register."""

    def __init__(self, chip: W5626, index: int) -> None:
        self._chip = chip
        self._index = index
        self._wanted: list[Any] = [None, None, None]

    def _set(self, level: float) -> None:
        self._wanted[self._index] = level
        self._chip._set(self._wanted)

    @property
    def current(self) -> float:
        return self._chip.currents[self._index]

    @current.setter
    def current(self, value: float) -> None:
        self._set(self._chip._level("current", value))

    @property
    def duty_cycle(self) -> int:
        return _nearest(_fraction(self._chip._levels[self._index]), 0xFFFF)

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        if not isinstance(value, int) or value >> 16:
            value = _check("duty_cycle", value, 0, 0xFFFF, True)
        chip, index = self._chip, self._index
        steps = (value * chip._top + 0x7FFF) // 0xFFFF
        if steps and chip._bus.synced and chip._lit >> 2 * index & _PAIR_BITS:
            chip._write(index, steps - 1)  # lit before and after, so RegEn stays
            chip._levels[index] = value
            chip._bus.synced = True
        else:
            self._set(value)

    def deinit(self) -> None:
        if not self._chip._closed:
            self._set(0)


class RGB:
    """A common-anode RGB LED on a `W5626`. Making one changes no light.

    :param chip: The driver. Its `max_current` is a colour's 255.
    :param order: The colours on pairs A, B and C, such as ``"GRB"``.
    """

    def __init__(self, chip: W5626, *, order: str = "RGB") -> None:
        if sorted(order) != sorted("RGB"):
            raise ValueError("order must be R, G, B in any order")
        self._chip = chip
        self._shifts = [8 * "BGR".index(name) for name in order]
        self._brightness = 1.0
        self._color = 0
        for index in range(3):
            self._color |= chip.pairs[index].duty_cycle >> 8 << self._shifts[index]

    def _set(self, color: int, brightness: float) -> None:
        self._chip._set([(color >> shift & 255) / 255 * brightness for shift in self._shifts])
        self._color = color
        self._brightness = brightness

    @property
    def color(self) -> "Any":
        """Takes 0xRRGGBB or three values from 0 to 255, and reads 0xRRGGBB."""
        return self._color

    @color.setter
    def color(self, value: "Any") -> None:
        try:
            values = list(value)
        except TypeError:
            pass  # one number
        else:
            value = 0
            for level in values:
                value = value << 8 | _check("color", level, 0, 255, True)
            _three("color", values)
        self._set(_check("color", value, 0, 0xFFFFFF, True), self._brightness)

    @property
    def brightness(self) -> float:
        """Scales `color`, from 0.0 to 1.0 (the default)."""
        return self._brightness

    @brightness.setter
    def brightness(self, value: float) -> None:
        self._set(self._color, _check("brightness", value, 0, 1))
