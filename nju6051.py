# SPDX-License-Identifier: MIT
"""Driver for the NJU6051, a boost LED driver with a light sensor input and three serial wires.

.. code-block:: python

    import board, digitalio
    from nju6051 import NJU6051

    # On a Pico: board.GP11, board.GP10, board.GP9
    sck, data, req = (digitalio.DigitalInOut(pin) for pin in (board.D11, board.D10, board.D9))
    light = NJU6051(sck, data, req, brightness=0.5)

Its logic takes 3.6 V at most. Section numbers are those of the datasheet.
"""

import time

from micropython import const

from ledchips_core.chip import Chip, Level
from ledchips_core.clock import seconds_since, ticks_ms
from ledchips_core.driver import Driver
from ledchips_core.pins import Output, require_distinct
from ledchips_core.values import flag, fraction, integer, nearest, number, ordered

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable, Iterable

    from ledchips_core.pins import AnyPin

__version__ = "0.5.0"

# CMD1 (Table 3-1). CMD2 is DIVIDE alone.
_REV = const(0x01)
_HOLD = const(0x02)
_STBY = const(0x04)
_BRIGHT_SHIFT = const(3)
_SOFF = const(0x40)
_STANDBY = (_STBY, 0)

_DUTY = const(0x80)  # marks a duty byte (Table 3-3)
_STEPS = const(64)
_EVEN_CODES = bytes((1, 4, 9, 16, 25, 35, 48, 63))  # they look evenly spaced, at gamma 2.2
_DARK_CODES = bytes(8)

_PAUSE = const(2)  # us. The AC table's longest minimum is 1, but MicroPython may skip a wait of 1

if hasattr(time, "perf_counter_ns"):

    def delay_us(microseconds: int) -> None:
        end = time.perf_counter_ns() + 1000 * microseconds  # a sleep would take 60 us or more
        while time.perf_counter_ns() < end:
            pass

elif hasattr(time, "sleep_us"):
    delay_us = time.sleep_us
else:
    from microcontroller import delay_us  # type: ignore[no-redef]


def _code(step: int) -> int:
    """Return the code for `step` 64ths. Code n is n + 1 of them, so 1/64 is missing (Table 1)."""
    return step - 1 if step > 1 else step


class _Wires:
    """The three wires (5-1, 5-2). At rest SCK is low, REQ high and DATA the chip's."""

    def __init__(self, sck: "AnyPin", data: "AnyPin", req: "AnyPin") -> None:
        self._sck = Output("sck", sck)
        self._data = Output("data", data)
        self._req = Output("req", req)
        if hasattr(data, "switch_to_input"):
            self._release_data: Callable[[], None] = data.switch_to_input
            self._read_data: Callable[[], int] = lambda: data.value
        else:
            self._release_data = lambda: data.init(data.IN)
            self._read_data = data.value

    def take(self) -> None:
        self._release_data()
        self._sck.take(False)
        delay_us(_PAUSE)
        self._req.take(True)

    def write(self, frame: "Iterable[int]") -> None:
        set_data = self._data.set
        set_sck = self._sck.set
        self._req.set(False)
        delay_us(_PAUSE)
        self._data.take(False)
        for byte in frame:
            for bit in range(7, -1, -1):  # MSB first
                set_data(byte >> bit & 1)
                delay_us(_PAUSE)
                set_sck(True)
                delay_us(_PAUSE)
                set_sck(False)
        self._end_frame()

    def _end_frame(self) -> None:
        self._release_data()
        delay_us(_PAUSE)
        self._req.set(True)
        delay_us(_PAUSE)

    def rest(self) -> None:
        """Bring the wires to rest. A frame that was interrupted gets no more bits."""
        delay_us(_PAUSE)
        self._sck.set(False)
        self._end_frame()

    def read_entry(self, command: "Iterable[int]") -> int:
        """Return the PWM register in use. The chip answers only after a command."""
        self.write(command)
        reply = 0
        for _ in range(8):
            self._sck.set(True)
            delay_us(_PAUSE)
            reply = reply << 1 | self._read_data()  # right whichever edge shifts
            self._sck.set(False)
            delay_us(_PAUSE)
        for entry in range(8):
            if reply == 1 << entry:
                return entry
        raise OSError("its reply was 0x%02x, and should have had one bit set" % reply)


class _Chip(Chip):
    """The settings, and an order of frames that shows no other entry on the way. `pin` is RSTb."""

    NAME = "NJU6051"
    FAULT = "the NJU6051 cannot be reached: check the DATA, SCK and REQ wires and its power (%s)"
    SET_BY_LEVEL = {"direct": True, "auto": False, "held": False}

    def __init__(self, wires: _Wires, rst: "AnyPin | None", clock: float) -> None:
        super().__init__(_STEPS, None if rst is None else Output("rst", rst))
        self._wires = wires
        self.clock = clock
        self.direct = True  # the light is the level, in PWM register 0, and not a table's entry
        self.table = _EVEN_CODES
        self.entry = 0  # under `auto`, the one that the chip last reported
        self.auto = False
        self.hold = False
        self.held = False  # whether `hold` has caught an entry that the sensor chose
        self.reverse = False
        self.divide = 0

        self._sent_command = _STANDBY
        self._sent_codes = bytearray(_DARK_CODES)
        self._commanded = 0  # when the mode changed, in ticks
        self._first_byte = bytearray(1)

    def sample_interval(self) -> float:
        return (1 << (17 + self.divide)) / self.clock  # formula 2

    def sensing(self) -> bool:
        return self.enabled and self.auto and not (self.hold and self.held) and not self.closed

    def _control(self) -> int:
        """Return the bits of CMD1 that say what picks the entry: none for the sensor.

        HOLD is sent only under `auto`, because it might freeze a fixed entry too (5-5). When the
        sensor starts, the chip may show the entry that it last sensed until its next sample.
        """
        if self.sensing():
            return 0
        if self.auto and self.state == "running" and self._sent_command[0] & _HOLD:
            return _HOLD
        # The chip cannot be told what to hold, so after a resend a held entry is a fixed one.
        entry = 0 if self.direct else self.entry
        return _SOFF | (entry << _BRIGHT_SHIFT)

    def _command(self, control: int) -> "tuple[int, int]":
        """Return CMD1 and CMD2."""
        return ((control | _REV) if self.reverse else control, self.divide)

    def _codes(self) -> bytes:
        """Return the eight PWM registers. Direct control borrows register 0."""
        if self.direct:
            return bytes((_code(self.levels[0].step),)) + self.table[1:]
        return self.table

    # Writing

    def connect(self, enabled: bool) -> None:
        if self.pin:
            self.pin.take(False)
        self._wires.take()

    def _release_reset(self) -> None:
        if self.pin:
            self.pin.set(True)
            delay_us(_PAUSE)

    def _send_command(self, command: "tuple[int, int]") -> None:
        self._wires.write(command)
        self._sent_command = command
        self._commanded = ticks_ms()

    def _send_codes(self, codes: bytes) -> None:
        """Write the PWM registers from 0 on. A short frame leaves the others alone (5-1)."""
        self._wires.write([_DUTY | code for code in codes])
        for register, code in enumerate(codes):  # small builds cannot assign to a slice
            self._sent_codes[register] = code

    def show(self, levels: object, step: int) -> None:
        if self.state == "running":
            code = _code(step)
            self._first_byte[0] = _DUTY | code
            self._wires.write(self._first_byte)
            self._sent_codes[0] = code
            if not self.direct:  # register 0 is selected only once it has the level
                self._send_command(self._command(_SOFF))
        self.direct = True
        self.auto = self.held = False

    def write_changes(self) -> None:
        command = self._command(self._control())
        if command != self._sent_command:
            self._send_command(command)
        self._catch_entry()
        codes = self._codes()  # register 0 is given back only now
        if self._sent_codes[1:] != codes[1:]:
            self._send_codes(codes)
        elif self._sent_codes[0] != codes[0]:
            self._send_codes(codes[:1])
        self.held = self.auto and self.hold

    def write_all(self) -> None:
        """With `auto` and `reverse`, an earlier program's table may show for one frame."""
        codes = self._codes()
        self._wires.rest()
        self._release_reset()
        if not self.sensing():
            wanted = codes[0 if self.direct else self.entry]
            self._send_codes(bytes((wanted,)) * 8)  # whichever register is showing
        elif not self.reverse:  # else a chip fresh from reset would show it the wrong way round
            self._send_codes(codes)
        self._send_command(self._command(self._control()))
        self._catch_entry()
        self._send_codes(codes)
        self.held = self.auto and self.hold

    def power_down(self) -> None:
        """Go to standby or, if the wires have failed, into reset."""
        try:
            self._send_standby()
        except Exception:
            if self.pin:
                self.pin.set(False)
            raise
        if self.held and not self.enabled:  # standby forgets a held entry (5-5)
            self.auto = self.hold = self.held = False

    def _send_standby(self) -> None:
        """The registers go dark too, so that nothing old can show on waking."""
        self._wires.rest()
        try:
            self._release_reset()
        finally:
            self._send_command(_STANDBY)
            self._send_codes(_DARK_CODES)

    def repair(self) -> None:
        """A frame cannot be withdrawn, so whatever the chip made of it is replaced at once."""
        if self.is_awake() and self.is_wanted_lit():
            self.write_all()
        else:
            self.shut_down()

    def use_table(self) -> None:
        self.record(self, {"direct": False})
        self.count_level(self.levels[0])  # an entry is a level too, so it cancels a Dimmer's fade
        self.send()

    def reset(self) -> None:
        if self.pin:
            self.pin.set(False)
        self.resend()

    # The sensor

    def _catch_entry(self) -> None:
        """Start a hold if one is due. Before its first sample the chip is on an end (5-5)."""
        if self.hold and self.sensing():
            # The oscillator may run at 70% of its nominal rate.
            time.sleep(max(1.5 * self.sample_interval() - seconds_since(self._commanded), 0))
            self._send_command(self._command(_HOLD))
            self.entry = self._wires.read_entry(self._sent_command)

    def read_entry(self) -> None:
        self.send()  # after a fault, this sends everything first
        self.entry = self._wires.read_entry(self._sent_command)

    def keep_entry(self) -> None:
        if self.sensing():
            self.read_entry()
        self.record(self, {"auto": False})
        self.send()


class NJU6051(Driver):
    """One NJU6051, on any three GPIO pins. Each pin is a ``DigitalInOut`` or a ``machine.Pin``.

    You can also pass any setting below to the constructor, which applies it before the light comes
    on. Pass only one of `brightness`, `duty_cycle`, `level` and `auto`.

    Setting `brightness` turns the light sensor off. While `level` or `auto` is in control,
    `brightness` reads the entry of `duty_table` that is in use.

    :param sck: The pin that you wired to SCK.
    :param data: The pin that you wired to DATA.
    :param req: The pin that you wired to REQ.
    :param rst: The pin that you wired to RSTb. The constructor resets the chip through this pin.
    :param clock_frequency: The rate of the chip's oscillator, in Hz. The capacitor on CX sets it,
        and 47 pF gives 500000.
    """

    _chip: _Chip

    def __init__(
        self,
        sck: "AnyPin",
        data: "AnyPin",
        req: "AnyPin",
        *,
        rst: "AnyPin | None" = None,
        brightness: float = 0.0,
        duty_table: "Iterable[float] | None" = None,
        clock_frequency: float = 500_000,
        duty_cycle: "int | None" = None,
        level: "int | None" = None,
        auto: bool = False,
        hold: bool = False,
        reverse: bool = False,
        frequency: "float | None" = None,
        enabled: bool = True,
    ) -> None:
        clock = number("clock_frequency", clock_frequency, 50_000, 1_000_000, " Hz")
        super().__init__(_Chip(_Wires(sck, data, req), rst, clock), brightness, duty_cycle)
        require_distinct("sck, data, req and rst", (sck, data, req, rst))
        if duty_table is not None:
            self.duty_table = duty_table
        if frequency is not None:
            self.frequency = frequency
        if level is not None:
            self.level = level
        self.auto = auto
        self.hold = hold
        self.reverse = reverse
        enabled = flag("enabled", enabled)
        self._chip.take_pins(enabled)
        self._chip.call(self._chip.send, {"enabled": enabled})

    def reset(self) -> None:
        """Reset the chip through RSTb, then send every setting again. Needs the ``rst`` pin."""
        self._chip.require_open()
        if not self._chip.pin:
            raise RuntimeError("reset() needs the RSTb pin: pass it to NJU6051 as rst")
        self._chip.call(self._chip.reset)

    @property
    def duty_table(self) -> "tuple[float, ...]":
        """The eight brightnesses, each from 0.0 to 1.0, that `level` and the sensor choose from.

        Reading gives each one rounded to the chip's nearest step. By default they look evenly
        spaced, and even the first gives some light.
        """
        return tuple((code + 1) / _STEPS if code else 0.0 for code in self._chip.table)

    @duty_table.setter
    def duty_table(self, value: "Iterable[float]") -> None:
        table = ordered("duty_table", value, (0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1))
        codes = [_code(nearest(fraction("each of duty_table", entry), _STEPS)) for entry in table]
        self._chip.change(table=bytes(codes))

    @property
    def level(self) -> "int | None":
        """Which entry of `duty_table` is in use, from 0 to 7, or None after you set `brightness`.

        Setting it turns the sensor off. While `auto` is True, it reads the sensor's choice.
        """
        if self._chip.sensing():
            self._chip.call(self._chip.read_entry)
        return None if self._chip.direct else self._chip.entry

    @level.setter
    def level(self, value: int) -> None:
        entry = integer("level", value, 0, 7)
        self._chip.require_open()
        self._chip.call(self._chip.use_table, {"entry": entry, "auto": False})

    @property
    def auto(self) -> bool:
        """Set this to True to let the light sensor choose the entry of `duty_table`.

        Setting it to False leaves the light on the entry that the sensor last chose.
        """
        return self._chip.auto

    @auto.setter
    def auto(self, value: bool) -> None:
        value = flag("auto", value)
        self._chip.require_open()
        if value:
            self._chip.call(self._chip.use_table, {"auto": True})
        else:
            self._chip.call(self._chip.keep_entry)

    @property
    def ambient(self) -> int:
        """The sensor's reading, from 0 (the lowest SENS voltage) to 7 (the highest). Read-only.

        Raises RuntimeError unless `auto` and `enabled` are True and `hold` is False. After you turn
        the sensor on, wait one `sample_interval` for a fresh reading.
        """
        if not self._chip.sensing():
            raise RuntimeError(
                "ambient needs the sensor, which runs only while auto and enabled are True and"
                " hold is False"
            )
        self._chip.call(self._chip.read_entry)
        return 7 - self._chip.entry if self.reverse else self._chip.entry

    @property
    def hold(self) -> bool:
        """Set this to True to keep the light on the entry that the sensor last chose (5-5).

        If the sensor has only just started, the driver first **waits** for a reading, for up to 1.5
        times `sample_interval`.

        If you set ``enabled = False`` during a hold, `auto` and `hold` become False and that entry
        becomes the `level`. Set `auto` again after waking.
        """
        return self._chip.hold

    @hold.setter
    def hold(self, value: bool) -> None:
        self._chip.change(hold=flag("hold", value))

    @property
    def reverse(self) -> bool:
        """If True, a higher SENS voltage picks a lower entry of `duty_table` (5-6)."""
        return self._chip.reverse

    @reverse.setter
    def reverse(self, value: bool) -> None:
        self._chip.change(reverse=flag("reverse", value))

    @property
    def frequency(self) -> float:
        """The PWM rate of the light, in Hz (5-7).

        With the default `clock_frequency`, the chip has 122, 244, 488 and 977 Hz (the default). The
        driver picks the nearest, and reading gives that rate.
        """
        return round(self._pwm_rate(self._chip.divide))

    @frequency.setter
    def frequency(self, value: float) -> None:
        value = number("frequency", value, 1, 1_000_000, " Hz")
        best = min(range(4), key=lambda divide: abs(self._pwm_rate(divide) - value))
        self._chip.change(divide=best)

    @property
    def sample_interval(self) -> float:
        """The seconds between two readings of the sensor: 256 PWM periods. Read-only."""
        return self._chip.sample_interval()

    def _pwm_rate(self, divide: int) -> float:
        return self._chip.clock / _STEPS / (1 << (3 + divide))  # formula 3

    def _read_level(self) -> Level:
        entry = self.level
        if entry is None:
            return self._chip.levels[0]
        brightness = self.duty_table[entry]
        return Level(nearest(brightness, 0xFFFF), brightness)
