# SPDX-License-Identifier: MIT
"""Driver for the W-5626 (CAT3626), a charge pump for three pairs of LEDs on I2C.

.. code-block:: python

    import board
    from w5626 import W5626

    light = W5626(board.I2C(), max_current=20, brightness=0.5)
    light.currents = (20, 5, 0)
"""

from micropython import const

from ledchips_core.chip import Level
from ledchips_core.driver import Dimmable, Driver
from ledchips_core.i2c import EMPTY, REFUSED, I2CChip, bus
from ledchips_core.values import flag, fraction, integer, nearest, number, ordered

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Iterable, Mapping, Sequence
    from typing import Union

    from ledchips_core.i2c import AnyBus
    from ledchips_core.pins import AnyPin

    _Color = Union[int, Iterable[int]]

__version__ = "0.3.0"

_ADDRESS = const(0x66)

# Table 6. RegA to RegC are registers 0 to 2, and code n is n + 1 steps of 0.5 mA (Table 7).
_REG_ENABLE = const(3)  # RegEn: each write restarts the charge pump (Basic Operation)
_CHANNELS = ("A1", "A2", "B1", "B2", "C1", "C2")  # RegEn's bits, from bit 0 up
_PAIRS = (0, 1, 2)
_PAIR_BITS = (0b000011, 0b001100, 0b110000)
_DEFINED_BITS = const(0x3F)
_STEPS_PER_MA = const(2)

_UNKNOWN = const(-1)


class _Chip(I2CChip):
    """No auto-increment is documented, so each transfer is one register."""

    NAME = "W5626"
    FAULT = "the W-5626 at 0x66 does not answer: check its power, EN, SDA and SCL (%s)"

    def __init__(
        self, i2c: "AnyBus", enable: "AnyPin | None", attach: bool, max_current: float
    ) -> None:
        super().__init__(int(max_current * _STEPS_PER_MA), enable, attach)
        self._i2c = bus(i2c, _ADDRESS)
        self.max_current = max_current
        self.levels = [self.level_of(0.0) for _ in _PAIRS]
        self.channels = 0  # those that may light, as RegEn's bits
        self.pairs_due: Sequence[int] = ()  # whose currents the change under way must send
        self._regen = 0  # as last written or read
        self._message = bytearray(2)

    def _write(self, register: int, value: int) -> None:
        message = self._message
        message[0] = register
        message[1] = value
        if self._i2c.writeto(_ADDRESS, message) < 2:
            raise OSError(REFUSED)

    def _read(self, register: int) -> int:
        # A failed read gives FFh, or leaves the buffer as it was. Any byte can be real too, so one
        # that equals the filler is read again.
        for filler in (0xFF, 0x00):
            reply = bytearray((filler,))
            self._i2c.readfrom_mem_into(_ADDRESS, register, reply)
            if reply[0] != filler:
                return reply[0] & _DEFINED_BITS
        raise OSError(EMPTY)

    def _update_regen(self, channels: int) -> None:
        if channels != self._regen:
            self._regen = _UNKNOWN
            self._write(_REG_ENABLE, channels)
            self._regen = channels

    def step_of(self, name: str, current: float) -> int:
        return int(number(name, current, 0, self.max_current, " mA", slack=0.0001) * _STEPS_PER_MA)

    def _lit_channels(self, levels: "Sequence[Level]") -> int:
        """Code 0 is 0.5 mA, so only RegEn turns a pair off."""
        return self.channels & sum(bits for bits, level in zip(_PAIR_BITS, levels) if level.step)

    def settings_of(self, levels: "list[Level]", due: "Sequence[int]") -> "Mapping[str, object]":
        """Return a change to `levels`, which sends the pairs that are `due`."""
        steps = [level.step for level in levels]
        step = max(steps) if self._lit_channels(levels) else min(steps)  # 0 if it asks for dark
        return {"levels": levels, "pairs_due": due, "step": step}

    def level_settings(
        self, output: "int | None", step: int, duty: int, brightness: "float | None"
    ) -> "Mapping[str, object]":
        due = _PAIRS if output is None else (output,)
        levels = list(self.levels)
        for pair in due:
            levels[pair] = Level(step, duty, brightness)
        return self.settings_of(levels, due)

    def probe(self) -> None:
        self._regen = self._read(_REG_ENABLE)

    def show(self, pair: "int | None", step: int, duty: int, brightness: "float | None") -> None:
        if pair is None:
            return self._show_all(step, duty, brightness)
        level = self.levels[pair]
        if self.awake:
            if step:
                self._write(pair, step - 1)
            if step == 0 or level.step == 0:  # it goes dark, or may come on
                self._switch_pair(_PAIR_BITS[pair], step > 0)
        level.step = step
        level.duty = duty
        level.brightness = brightness

    def _switch_pair(self, bits: int, lit: bool) -> None:
        self._update_regen((self._regen & ~bits) | (self.channels & bits if lit else 0))

    def _show_all(self, step: int, duty: int, brightness: "float | None") -> None:
        if self.awake:
            if step:
                for pair in _PAIRS:
                    self._write(pair, step - 1)
            self._update_regen(self.channels if step else 0)
        for level in self.levels:
            level.step = step
            level.duty = duty
            level.brightness = brightness

    def write_changes(self) -> None:
        lit = self._lit_channels(self.levels)
        if lit != self._regen and any(level.step > self.steps for level in self.levels):
            self.write_all()  # a channel that comes on must not show more than max_current
            return
        for pair in self.pairs_due:
            if self.levels[pair].step:
                self._write(pair, self.levels[pair].step - 1)
        self.pairs_due = ()
        self._update_regen(lit)

    def write_all(self) -> None:
        """Write the dark pairs too: no reset values are documented, so they could hold 32 mA."""
        self.power_up()
        lit = self._lit_channels(self.levels)
        if self.awake:
            self._regen = _UNKNOWN
        else:  # channels that were found on must not show the new currents
            self._update_regen(self._regen & lit)
        for pair in _PAIRS:
            if self.levels[pair].step > self.steps:  # as read_all() found it
                self.levels[pair] = self.level_of(1.0)
            self._write(pair, max(self.levels[pair].step - 1, 0))
        self.pairs_due = ()
        self._update_regen(lit)

    def power_down(self) -> None:
        """Clear RegEn, which may outlast EN being low, and lower EN whether or not that worked."""
        if self.pin:
            try:
                self._update_regen(0)
            finally:
                self.pin.set(False)
                self._regen = 0
        else:
            self._regen = _UNKNOWN
            self._update_regen(0)

    def read_all(self) -> None:
        codes = [self._read(pair) for pair in _PAIRS]
        self._regen = self._read(_REG_ENABLE)
        for pair, bits in enumerate(_PAIR_BITS):
            step = codes[pair] + 1 if self._regen & bits else 0
            self.levels[pair] = self.level_of(min(step / self.steps, 1.0))
            self.levels[pair].step = step  # which may be above max_current
            if step:
                self.channels = (self.channels & ~bits) | (self._regen & bits)
        self.awake = self.in_sync = True


class W5626(Driver):
    """One W-5626, at address 0x66. Full `brightness` is `max_current` on all three pairs.

    Every setting below is also a keyword, in force before anything lights.

    :param i2c: A ``busio.I2C`` or a ``machine.I2C``.
    :param enable: The EN pin, a ``DigitalInOut`` or a ``machine.Pin``. Taking it resets the chip.
    :param max_current: What the LEDs can take, 0.5 to 32 mA. Nothing higher is ever written.
    :param attach: Join a running chip as `refresh` does, and write nothing.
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
        if attach and not flag("enabled", enabled):
            raise ValueError(
                "attach writes nothing, so it cannot start with enabled=False: set enabled = False"
                " afterwards, or leave attach out"
            )
        super().__init__(chip, brightness, duty_cycle)
        self.pairs = tuple(_Pair(chip, pair) for pair in _PAIRS)
        """Pairs A, B and C. Each has ``brightness``, ``duty_cycle``, ``duty_u16()``, ``steps``,
        ``current`` in mA and ``deinit()``, which turns it off. Setting one sends no other pair's
        register."""
        self.channels = channels
        if currents is not None:
            self.currents = currents
        if attach:
            chip.attach(True)
            self.refresh()
        else:
            chip.start(flag("enabled", enabled))

    @property
    def max_current(self) -> float:
        """The mA of full brightness, rounded down to a step."""
        return self.steps / _STEPS_PER_MA

    @property
    def currents(self) -> "tuple[float, ...]":
        """The mA an LED in pairs A, B and C, rounded down to a multiple of 0.5."""
        return tuple(pair.current for pair in self.pairs)

    @currents.setter
    def currents(self, value: "Iterable[float]") -> None:
        currents = ordered("currents", value, (self.max_current, 0.5, 0))
        steps = [self._chip.step_of("each of currents", current) for current in currents]
        levels = [self._chip.level_of(step / self.steps) for step in steps]
        self._chip.change(**self._chip.settings_of(levels, _PAIRS))

    @property
    def channels(self) -> "tuple[str, ...]":
        """The channels that may light: a tuple out of ``"A1"``, ``"A2"`` to ``"C2"``, or one."""
        return tuple(name for bit, name in enumerate(_CHANNELS) if self._chip.channels & 1 << bit)

    @channels.setter
    def channels(self, value: "str | Iterable[str]") -> None:
        self._chip.change(channels=_channel_bits(value))

    def refresh(self) -> None:
        """Adopt the chip's registers, which another program may have set. Needs `enabled`.

        A lit pair takes the chip's channels, and a dark one keeps ours. A current above
        `max_current` reads as found, and is capped if it is ever sent again.
        """
        self._chip.require_open()
        if not self.enabled or (self._chip.pin and not self._chip.awake):
            raise RuntimeError("refresh() cannot adopt a light while dark: set enabled = True")
        self._chip.call(self._chip.read_all)

    def _read_level(self) -> Level:
        brightest = self._chip.levels[0]
        for level in self._chip.levels:  # max() would allocate
            if level.duty > brightest.duty:
                brightest = level
        return brightest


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


class _Pair(Dimmable):
    """Two channels that share a current register."""

    _chip: _Chip
    _output: int

    def _read_level(self) -> Level:
        return self._chip.levels[self._output]

    @property
    def current(self) -> float:
        return self._read_level().step / _STEPS_PER_MA

    @current.setter
    def current(self, value: float) -> None:
        self.brightness = self._chip.step_of("current", value) / self.steps

    def deinit(self) -> None:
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
    """A common-anode RGB LED on a `W5626`. Making one changes no light.

    It also passes for a strip of one pixel, with ``len()``, an index or a slice.

    :param chip: The driver. Its `max_current` is a colour's 255.
    :param order: The colours on pairs A, B and C, such as ``"GRB"``.
    """

    def __init__(self, chip: W5626, *, order: str = "RGB") -> None:
        if not isinstance(chip, W5626):
            raise TypeError("for chip, pass a W5626, not %r" % (chip,))
        names = ordered("order", order, ("G", "R", "B"))
        if not all(name in names for name in "RGB"):
            raise ValueError("order must have R, G and B, such as 'GRB', not %r" % (order,))
        self._chip = chip._chip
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
        self._change(brightness=fraction("brightness", value))

    @property
    def duty_cycle(self) -> int:
        """`brightness` as an int from 0 to 65535, so that a ``Dimmer`` can fade the colour."""
        return nearest(self._brightness, 0xFFFF)

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        self._change(brightness=integer("duty_cycle", value, 0, 0xFFFF) / 0xFFFF)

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
        self._chip.require_open()
        self._chip.call(self._show, rgb, brightness)

    def _show(self, rgb: "tuple[int, ...] | None", brightness: "float | None") -> None:
        chip = self._chip
        rgb = rgb or self._rgb
        brightness = self._brightness if brightness is None else brightness
        shares = [rgb[part] / 255 * brightness for part in self._parts]
        # Only the brightest pair is held above dark, or a dim red would turn white.
        least = min(max(shares), 0.5 / chip.steps)
        levels = [chip.level_of(share if share >= least else 0.0) for share in shares]
        moved = [pair for pair in _PAIRS if levels[pair].step != chip.levels[pair].step]
        chip.send(chip.settings_of(levels, moved))
        self._rgb = rgb
        self._brightness = brightness
