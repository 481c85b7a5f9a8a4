# SPDX-License-Identifier: MIT
"""Driver for the W-5626 (CAT3626), a charge pump for three pairs of LEDs on I2C.

.. code-block:: python

    import board
    from w5626 import W5626

    i2c = board.I2C()  # on a Pico: import busio; i2c = busio.I2C(board.GP1, board.GP0)
    light = W5626(i2c, max_current=20, brightness=0.5)
    light.currents = (20, 5, 0)
"""

from micropython import const

from ledchips_core.chip import Level
from ledchips_core.driver import Dimmable, Driver
from ledchips_core.i2c import EMPTY, REFUSED, I2CChip
from ledchips_core.values import flag, fraction, integer, nearest, number, ordered

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from typing import Union

    import machine

    from ledchips_core.i2c import AnyBus
    from ledchips_core.pins import AnyPin

    _Color = Union[int, Iterable[int]]

__version__ = "0.5.0"

_ADDRESS = const(0x66)

# Table 6. RegA to RegC are registers 0 to 2, and code n is n + 1 steps of 0.5 mA (Table 7).
_REG_ENABLE = const(3)  # RegEn: each write restarts the charge pump (Basic Operation)
_CHANNELS = ("A1", "A2", "B1", "B2", "C1", "C2")  # RegEn's bits, from bit 0 up
_DEFINED_BITS = const(0x3F)
_STEPS_PER_MA = const(2)

_UNKNOWN = const(-1)


class _Interface:
    """No auto-increment is documented, so each transfer is one register."""

    def __init__(self, i2c: "machine.I2C") -> None:
        self._i2c = i2c
        self._message = bytearray(2)

    def write(self, register: int, value: int) -> None:
        message = self._message
        message[0] = register
        message[1] = value
        if self._i2c.writeto(_ADDRESS, message) < 2:
            raise OSError(REFUSED)

    def read(self, register: int) -> int:
        # A failed read gives FFh, or leaves the buffer as it was. Any byte can be real too, so one
        # that equals the filler is read again.
        for filler in (0xFF, 0x00):
            reply = bytearray((filler,))
            self._i2c.readfrom_mem_into(_ADDRESS, register, reply)
            if reply[0] != filler:
                return reply[0] & _DEFINED_BITS
        raise OSError(EMPTY)


class _PairLevel(Level):
    def __init__(self, register: int) -> None:
        super().__init__()
        self.register = register
        self.bits = 0b11 << 2 * register  # its channels in RegEn
        self.sent = 0  # the step, as last written or read


class _Chip(I2CChip):
    """The settings, and an order of writes that shows no current above them."""

    levels: "tuple[_PairLevel, ...]"
    NAME = "W5626"
    LABEL = "W-5626 at 0x66"

    def __init__(
        self, i2c: "AnyBus", enable: "AnyPin | None", attach: bool, max_current: float
    ) -> None:
        super().__init__(i2c, _ADDRESS, int(max_current * _STEPS_PER_MA), enable, attach)
        self._interface = _Interface(self.i2c)
        self.max_current = max_current
        self.levels = (_PairLevel(0), _PairLevel(1), _PairLevel(2))
        self.channels = 0  # those that may light, as RegEn's bits
        self._regen = 0  # as last written or read

    def _update_regen(self, channels: int) -> None:
        if channels != self._regen:
            self._regen = _UNKNOWN
            self._interface.write(_REG_ENABLE, channels)
            self._regen = channels

    def step_of(self, name: str, current: float) -> int:
        return int(number(name, current, 0, self.max_current, " mA", slack=0.0001) * _STEPS_PER_MA)

    def _lit_pairs(self, without: "Sequence[Level]" = ()) -> int:
        """Return RegEn's bits for the pairs above 0. Code 0 is 0.5 mA, not off."""
        bits = 0
        for level in self.levels:
            if level.step and level not in without:
                bits |= level.bits
        return bits

    def is_dark_without(self, levels: "Sequence[Level]") -> bool:
        """A chip that is dark only because `channels` is empty does not count."""
        lit = self._lit_pairs(levels)
        return lit != _DEFINED_BITS and not lit & self.channels

    def probe(self) -> None:
        self._regen = self._interface.read(_REG_ENABLE)

    def show(self, levels: "Sequence[_PairLevel]", step: int) -> None:  # type: ignore[override]
        if self.state != "running":
            return
        if levels is self.levels:
            return self._show_all(step)
        level = levels[0]
        if step:
            self._interface.write(level.register, step - 1)
        level.sent = step
        if not (step and level.step):  # it goes dark, or may come on
            lit = self.channels & level.bits if step else 0
            self._update_regen(self._regen & ~level.bits | lit)

    def _show_all(self, step: int) -> None:
        for level in self.levels:
            if step:
                self._interface.write(level.register, step - 1)
            level.sent = step
        self._update_regen(self.channels if step else 0)

    def write_changes(self) -> None:
        lit = self.channels & self._lit_pairs()
        for level in self.levels:
            if level.step > self.steps and lit != self._regen:
                return self.write_all()  # a channel that comes on must not pass max_current
            if level.step and level.step != level.sent:
                self._interface.write(level.register, level.step - 1)
            level.sent = level.step
        self._update_regen(lit)

    def write_all(self) -> None:
        """Write the dark pairs too: no reset values are documented, so they could hold 32 mA."""
        self.power_up()
        lit = self.channels & self._lit_pairs()
        if self.is_awake():
            self._regen = _UNKNOWN
        else:  # channels that were found on must not show the new currents
            self._update_regen(self._regen & lit)
        for level in self.levels:
            level.step = min(level.step, self.steps)  # read_all() may have found more
            self._interface.write(level.register, max(level.step - 1, 0))
            level.sent = level.step
        self._update_regen(lit)

    def power_down(self) -> None:
        """Clear RegEn, which may outlast EN being low, and lower EN whether or not that worked.

        If it did not, the next waking may show the old light for its first few transfers.
        """
        if not self.pin:
            self._regen = _UNKNOWN
        try:
            self._update_regen(0)
        finally:
            if self.pin:
                self.pin.set(False)
                self._regen = 0

    def set_steps(self, steps: "Sequence[int]") -> None:
        for level in self.levels:
            self.record_brightness(level, steps[level.register] / self.steps)
            level.sent = _UNKNOWN  # another program may have set it
        self.send()

    def read_all(self) -> None:
        values = list(map(self._interface.read, range(_REG_ENABLE + 1)))  # RegA to RegEn
        self._regen = values[_REG_ENABLE]
        for level in self.levels:
            lit = self._regen & level.bits
            step = values[level.register] + 1 if lit else 0
            shown = level.step if self.channels & level.bits else 0
            self.record_brightness(level, min(step / self.steps, 1.0))
            level.step = level.sent = step  # which may be above max_current
            if step == shown:
                self.count_level(level, -1)  # nobody has set it, so a Dimmer's fade goes on
            if step:
                self.channels = (self.channels & ~level.bits) | lit
        self.state = "running"


class W5626(Driver):
    """One W-5626, at I2C address 0x66.

    You can also pass `brightness`, `duty_cycle`, `currents`, `channels` and `enabled` to the
    constructor, which applies them before the light comes on.

    :param i2c: A ``busio.I2C`` or a ``machine.I2C``.
    :param enable: The pin that you wired to EN, as a ``DigitalInOut`` or a ``machine.Pin``. The
        constructor resets the chip through this pin.
    :param max_current: The highest current that your LEDs can take, from 0.5 to 32 mA. A
        `brightness` of 1 gives this current, and the driver never sets a higher one.
    :param attach: If True, connect to a chip that is already running, and read its settings as
        `refresh` does. The light does not change.
    """

    _chip: _Chip

    def __init__(
        self,
        i2c: "AnyBus",
        *,
        enable: "AnyPin | None" = None,
        brightness: float = 0.0,
        max_current: float = 20,
        channels: "str | Iterable[str]" = _CHANNELS,
        attach: bool = False,
        duty_cycle: "int | None" = None,
        currents: "Iterable[float] | None" = None,
        enabled: bool = True,
    ) -> None:
        chip = _Chip(i2c, enable, attach, number("max_current", max_current, 0.5, 32, " mA"))
        enabled = flag("enabled", enabled)
        if attach and not enabled:
            raise ValueError(
                "attach writes nothing, so it cannot start with enabled=False: set enabled = False"
                " afterwards, or leave attach out"
            )
        super().__init__(chip, brightness, duty_cycle)
        self.pairs = tuple(_Pair(chip, (level,)) for level in chip.levels)
        """Pairs A, B and C, to set one at a time. Each pair has ``brightness``, ``duty_cycle``,
        ``duty_u16()``, ``steps``, ``current`` in mA, and ``deinit()``, which turns it off."""
        self.channels = channels
        if currents is not None:
            self.currents = currents
        if attach:
            chip.attach(True)
            self.refresh()
        else:
            chip.take_pins(enabled)
            chip.call(chip.send, {"enabled": enabled})

    @property
    def max_current(self) -> float:
        """The current in each LED at full brightness, in mA. Read-only."""
        return self.steps / _STEPS_PER_MA

    @property
    def currents(self) -> "tuple[float, ...]":
        """The current in each LED of pairs A, B and C, in mA, such as ``(20, 5, 0)``.

        Each value is rounded down to a multiple of 0.5.
        """
        return tuple(pair.current for pair in self.pairs)

    @currents.setter
    def currents(self, value: "Iterable[float]") -> None:
        currents = ordered("currents", value, (self.max_current, 0.5, 0))
        steps = [self._chip.step_of("each of currents", current) for current in currents]
        self._chip.require_open()
        self._chip.call(lambda: self._chip.set_steps(steps))

    @property
    def channels(self) -> "tuple[str, ...]":
        """The outputs to use, by default all six.

        Set one name or a tuple of names. The names are ``"A1"``, ``"A2"``, ``"B1"``, ``"B2"``,
        ``"C1"`` and ``"C2"``.
        """
        return tuple(name for bit, name in enumerate(_CHANNELS) if self._chip.channels & 1 << bit)

    @channels.setter
    def channels(self, value: "str | Iterable[str]") -> None:
        self._chip.change(channels=_channel_bits(value))

    def refresh(self) -> None:
        """Read `currents` and `channels` from the chip, after another program has changed them.

        For a pair that is off, `channels` stays as it was. If the other program set more than
        `max_current`, `currents` shows that value, but this driver never writes more than
        `max_current`.

        Raises RuntimeError while `enabled` is False. A read that fails raises OSError and is not
        retried, because the chip may have lost its settings.
        """
        chip = self._chip
        chip.require_open()
        if not chip.enabled or (chip.pin and not chip.is_awake()):
            raise RuntimeError("refresh() cannot adopt a light while dark: " + chip.how_to_wake())
        chip.call(chip.read_all)


def _channel_bits(value: "str | Iterable[str]") -> int:
    """Return RegEn's bits for one channel's name, or for several."""
    bits = 0
    name = None
    try:
        for name in [value] if value in _CHANNELS else value:
            bits |= 1 << _CHANNELS.index(name)
        return bits
    except (TypeError, ValueError):
        error = ValueError if isinstance(name, str) else TypeError
    raise error("channels must be a tuple out of %r, or one of them, not %r" % (_CHANNELS, value))


class _Pair(Dimmable):
    """Two channels that share a current register."""

    _chip: _Chip

    @property
    def current(self) -> float:
        """The current in each of the two LEDs, in mA, rounded down to a multiple of 0.5."""
        return self._read_level().step / _STEPS_PER_MA

    @current.setter
    def current(self, value: float) -> None:
        self.brightness = self._chip.step_of("current", value) / self.steps

    def deinit(self) -> None:
        """Turn this pair off."""
        if not self._chip.closed:
            self.duty_cycle = 0


# Colour


def _split_color(color: "_Color") -> "tuple[int, ...]":
    """Return red, green and blue, each 0 to 255."""
    try:
        iter(color)  # type: ignore[arg-type]
    except TypeError:
        packed = integer("color", color, 0, 0xFFFFFF)  # type: ignore[arg-type]
        return (packed >> 16, packed >> 8 & 0xFF, packed & 0xFF)
    if isinstance(color, str):
        raise TypeError("color must be 0xRRGGBB or three values from 0 to 255, not %r" % color)
    parts = ordered("color", color, (255, 128, 0))  # type: ignore[arg-type]
    return tuple(integer("each part of color", part, 0, 255) for part in parts)


class RGB:
    """A common-anode RGB LED on a `W5626`. Making an RGB does not change the light.

    It also works as a NeoPixel strip of one pixel, with ``len()``, indexes, slices and ``with``.
    You can pass `brightness` and `auto_write` to the constructor.

    :param chip: The `W5626`. A colour value of 255 gives its `max_current`.
    :param order: The colours that you wired to pairs A, B and C, such as ``"GRB"``.
    """

    def __init__(
        self, chip: W5626, *, order: str = "RGB", brightness: float = 1.0, auto_write: bool = True
    ) -> None:
        if not isinstance(chip, W5626):
            raise TypeError("for chip, pass a W5626, not %r" % (chip,))
        names = ordered("order", order, ("G", "R", "B"))
        if not ("R" in names and "G" in names and "B" in names):
            raise ValueError("order must have R, G and B, such as 'GRB', not %r" % (order,))
        self._chip = chip._chip
        self._parts = [self._chip.levels[names.index(name)] for name in "RGB"]  # each one's pair
        self._rgb = tuple(level.duty >> 8 for level in self._parts)
        self._level = Level(brightness=fraction("brightness", brightness))
        self.auto_write = flag("auto_write", auto_write)
        """If False, `fill` and ``rgb[0] = ...`` change the light only when you call `show`.
        Setting `color` or `brightness` always changes it at once."""

    def __enter__(self) -> "RGB":
        return self

    def __exit__(self, *exception: object) -> None:
        self.deinit()

    def deinit(self) -> None:
        """Turn the LED off. The `W5626` stays open."""
        if not self._chip.closed:
            self.color = 0

    @property
    def color(self) -> int:
        """The colour, as 0xRRGGBB. You can also set it to three values from 0 to 255."""
        red, green, blue = self._rgb
        return red << 16 | green << 8 | blue

    @color.setter
    def color(self, value: "_Color") -> None:
        self._change(rgb=_split_color(value))

    @property
    def brightness(self) -> float:
        """How brightly `color` is shown, from 0.0 to 1.0. The default is 1.0."""
        return self._level.brightness or 0.0

    @brightness.setter
    def brightness(self, value: float) -> None:
        self._change(brightness=fraction("brightness", value))

    @property
    def duty_cycle(self) -> int:
        """`brightness` as an int from 0 to 65535, so that a ``Dimmer`` can fade the colour."""
        return nearest(self.brightness, 0xFFFF)

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        self._change(brightness=integer("duty_cycle", value, 0, 0xFFFF) / 0xFFFF)

    def fill(self, color: "_Color") -> None:
        """Set the colour, as with `color`. If `auto_write` is False, call `show` afterwards."""
        if self.auto_write:
            self.color = color
        else:
            self._rgb = _split_color(color)

    def show(self) -> None:
        """Send the colour to the chip. You need this only if `auto_write` is False."""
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

    def _for_dimmer(self) -> "tuple[_Chip, Sequence[Level]]":
        return self._chip, (self._level,) + self._chip.levels

    def _change(
        self, rgb: "tuple[int, ...] | None" = None, brightness: "float | None" = None
    ) -> None:
        """Show the colour, with a new `rgb` or `brightness` if one is given."""
        self._chip.require_open()
        self._chip.call(lambda: self._show(rgb, brightness))

    def _show(self, rgb: "tuple[int, ...] | None", brightness: "float | None") -> None:
        chip = self._chip
        if rgb:
            chip.record(self, {"_rgb": rgb})
        if brightness is None:  # a colour is not a level, so cancel its three pairs' counts
            chip.count_level(self._level, -3)
        else:
            chip.record(self._level, {"brightness": brightness})
        shares = [part / 255 * self.brightness for part in self._rgb]
        # Only the brightest pair is held above dark, or a dim red would turn white.
        least = min(max(shares), 0.5 / chip.steps)
        for level, share in zip(self._parts, shares):
            chip.record_brightness(level, share if share >= least else 0.0)
        chip.send()
