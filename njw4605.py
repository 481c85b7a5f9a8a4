# SPDX-License-Identifier: MIT
"""Driver for the NJW4605, a three-string boost LED driver on I2C.

.. code-block:: python

    import board
    from njw4605 import NJW4605

    i2c = board.I2C()  # on a Pico: import busio; i2c = busio.I2C(board.GP1, board.GP0)
    light = NJW4605(i2c, current=20, brightness=0.1)
    light.fade_to(1.0, duration=3)

Section numbers are those of the datasheet's application manual.
"""

import time

from micropython import const

from ledchips_core.clock import seconds_between, seconds_since, ticks_ms
from ledchips_core.driver import Driver
from ledchips_core.errors import is_wire_error, try_once
from ledchips_core.i2c import EMPTY, REFUSED, I2CChip
from ledchips_core.values import flag, fraction, integer, nearest, number

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any, TypeVar

    import machine

    from ledchips_core.i2c import AnyBus
    from ledchips_core.pins import AnyPin

    _T = TypeVar("_T")

__version__ = "0.5.0"

_ADDRESS = const(0x31)  # 62h and 63h in section 9 include the R/W bit

# Registers (9.1). None can be read back.
_REG_INITIAL = const(0)
_REG_FRAME = const(1)
_REG_CURRENT = const(2)
_REG_PROTECTION = const(3)
_REG_DIMMING = const(4)
_REG_PWM = const(5)  # and 06h
_REG_START = const(7)

_FT = const(0x18)  # 00h
_EXT1 = const(0x40)  # set while the CLK pin dims (9.2.3)
_FULL_CURRENT = const(0x0F)  # 02h
_OCPTIM = const(0x04)  # 03h
_STOP = const(0x00)  # 07h; it clears SKIP too
_START = const(0x01)
_SKIP = const(0x02)  # 1 skips, as the Japanese 9.8.2 says: the English has a stray "not"

# The editions also disagree elsewhere. The English 9.5 is right that D5 of 03h is OCP and that the
# timer latch signals a fault. There are 16 current steps (9.4), and R_ISET may set 10 to 80 mA.

# What each field's codes stand for, from code 0 up (9.2, 9.5 and 9.6).
_CLOCK_MODES = ("internal", "external", "pwm_retimed", "pwm")
_FAULT_PIN_MODES = ("high_on_fault", "low_on_fault", "low", "high")
_OVP_VOLTAGES = (30.4, 34.2, 38, "discharge")
_OCP_VOLTAGES = (0.35, 0.25)
_OCP_LATCH_CYCLES = (1024, 2048, 4096, 8192, None)  # None is OCPTIM
_SLOPES = (1, 1.48)
_CURVES = ("table1", "table2", "linear")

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
_DAY = const(86_400)  # seconds: longer than any fade, and less than the ticks take to wrap
_LONGEST = const(1_000_000)  # the most seconds that fade_to() may be asked for

# The error flags (9.9), from bit 0 up: four in 00h, then six in 01h.
_FAULTS = (
    "over_voltage",
    "iset_short",
    "thermal_shutdown",
    "over_current",
    "led1_open",
    "led1_short",
    "led2_open",
    "led2_short",
    "led3_open",
    "led3_short",
)
_BUSY = const(0x10)  # in 00h
_READ_FLAGS = const(3)  # bytes to read: a dummy, 00h and 01h
_READ_AND_CLEAR = const(5)  # on to 03h, which clears the flags

# Each seven-bit value with its odd parity bit (section 9).
_PARITY = bytes(value if bin(value).count("1") % 2 else value | 0x80 for value in range(128))
_BURST_BYTES = const(4)


def _uptime() -> float:
    """Return seconds that are coarse but never wrap. On MicroPython, setting the RTC moves them."""
    clock = getattr(time, "monotonic", None) or getattr(time, "time", None)
    return clock() if clock else 0


class _Interface:
    """The serial interface (section 9)."""

    def __init__(self, i2c: "machine.I2C") -> None:
        self._i2c = i2c
        # These are made once, so that setting a level allocates nothing.
        self._burst = bytearray((_REG_PWM, 0, 0, _PARITY[_SKIP | _START]))
        self._stop = bytes((_REG_START, _PARITY[_STOP]))
        self._flags = bytearray(_READ_FLAGS)

    def write(self, register: int, *values: int) -> None:
        """Write from `register` on. Any but 07h is refused while the chip is BUSY."""
        self._send(bytes([register] + [_PARITY[value] for value in values]))

    def write_level(self, step: int) -> None:
        """Write 05h to 07h in one burst, which is right under every reading of SKIP (9.8.2).

        If SKIP passes the registers straight through, the new 05h shows with the old 06h for one
        byte's time. That is at most 15/1024 too bright.
        """
        burst = self._burst
        burst[1] = _PARITY[step >> 4]
        burst[2] = _PARITY[step & 0x0F]
        if self._i2c.writeto(_ADDRESS, burst) < _BURST_BYTES:
            raise OSError(REFUSED)

    def stop(self) -> None:
        """End a fade, or drop a level that is waiting for the next frame."""
        self._send(self._stop)

    def _send(self, message: "bytes | bytearray") -> None:
        if self._i2c.writeto(_ADDRESS, message) < len(message):
            raise OSError(REFUSED)

    def read_status(self, count: int = _READ_FLAGS) -> bytearray:
        """Return a dummy byte, then 00h and 01h."""
        reply = self._flags if count == _READ_FLAGS else bytearray(count)
        reply[2] = 0xFF
        self._i2c.readfrom_mem_into(_ADDRESS, 0, reply)
        if reply[2] > 0x3F:
            raise OSError(EMPTY)
        return reply

    def read_faults(self, count: int = _READ_FLAGS) -> "tuple[str, ...]":
        reply = self.read_status(count)
        flags = reply[2] << 4 | reply[1] & 0x0F
        return tuple(name for bit, name in enumerate(_FAULTS) if flags & (1 << bit))

    def read_busy(self) -> bool:
        return bool(self.read_status()[1] & _BUSY)

    def settle(self, pause: float = 0.002) -> bool:
        """Wait until a new level is in force. Return False if the chip's clock has stopped."""
        for _ in range(250):  # usually half a second, in parts too short to hide a loss of power
            if not self.read_status()[1] & _BUSY:  # read_busy() would deepen the deepest calls
                return True
            time.sleep(pause)
        return False


class _Fade:
    """One of the chip's own fades (9.6), and where the clock says that it is."""

    def __init__(self, first: int, target: int, curve: int, duration: float) -> None:
        self.first = first
        self.target = target
        self.curve = curve
        self.duration = duration  # as it was asked for
        self.frm = 0  # chosen at the first start, and kept when it resumes
        self.frame = 0.0  # in seconds
        self.seconds = 0.0  # from `first` to the end
        self.started = 0  # in ticks

    def _walk(self, holds: float = _MOST_HOLDS) -> "tuple[int, int]":
        """Go on from `first` for `holds` at most. Return the step reached, and the holds taken."""
        table = _HOLDS[self.curve]
        step = self.first
        taken = 0
        while step != self.target and taken + table[step >> 7] <= holds:
            taken += table[step >> 7]
            step += 1 if step < self.target else -1
        return step, taken

    def _nearest_frm(self, duration: float, holds: int) -> int:
        return min(max(round(duration / (holds * self.frame)), 1), _MOST_FRM) if holds else 1

    def plan(self, first: int, frame: float) -> None:
        self.first = first
        self.frame = frame
        _, holds = self._walk()
        self.frm = self.frm or self._nearest_frm(self.duration, holds)
        self.seconds = holds * self.frm * frame

    def seconds_left(self) -> float:
        return max(self.seconds - seconds_since(self.started), 0.0)

    def step_after(self, seconds: float) -> int:
        frames = seconds / self.frame - 0.5  # it began with the next frame
        step, _ = self._walk(frames / self.frm)
        return step

    def is_repeated_by(self, other: "_Fade") -> bool:
        """Return whether `other` asks for this fade again, or for the speed that it has."""
        if (other.target, other.curve) != (self.target, self.curve):
            return False
        holds_left = round(self.seconds_left() / self.frame / self.frm)
        same_speed = self._nearest_frm(other.duration, holds_left) == self.frm
        return same_speed or other.duration == self.duration


class _Fader:
    """Runs the fade that `chip` wants (9.8), and pauses it while anything else is written.

    The chip tells only whether a fade runs: not where it is, nor whether it has ended, been stopped
    or gone with the power. So what a retry needs is noted here before a START or a stop goes out.

    `chip.fade` is the fade that is wanted. What the chip is doing is one of these states:

    ========  ======  ============  ==========  =================================================
    State     `last`  `_paused_at`  `_stopped`  The light
    ========  ======  ============  ==========  =================================================
    idle      None    None          any         is exactly on the level that was sent
    running   a fade  None          None        follows that fade, until BUSY shows otherwise
    in doubt  a fade  None          ticks       the same, or it stopped then: a write was cut off
    paused    a fade  a step        any         stands still, on about that step
    ========  ======  ============  ==========  =================================================

    `resume` goes through "in doubt" to "running", and `pause` through "in doubt" to "paused". A
    fade that ends, a new level and going dark all lead to "idle". `running()` is true in doubt too.
    """

    def __init__(self, chip: "_Chip") -> None:
        self._chip = chip
        self._interface = chip.interface
        self._stopped: "int | None" = None  # the ticks at which `last` may have come to a stop
        self._seen = False  # whether BUSY has had the time to show it
        self._uptime = 0.0  # when it began, by a clock that does not wrap
        self.forget()

    def forget(self) -> None:
        """Go to the idle state, in which the light is exactly on the level that was sent."""
        self.last: "_Fade | None" = None  # the last fade that has begun since then
        self._paused_at: "int | None" = None  # its step, once it is known not to run
        self._holds_estimated = 0.0  # that were run by the fades that have been cut short

    def running(self) -> "_Fade | None":
        return self.last if self._paused_at is None else None

    def _poll(self) -> None:
        """Find out whether the fade still runs."""
        chip = self._chip
        fade = self.running()
        while fade and not self._interface.read_busy():
            # A fade starts with the next frame (9.8.1), and BUSY may not rise before then.
            if self._seen or seconds_since(fade.started) > chip.slowest_frame():
                return self._account_for(fade)
            time.sleep(0.001)
        self._seen = True

    def _account_for(self, fade: _Fade) -> None:
        """`fade` no longer runs. After a fault, take the dimmest step that it may have left."""
        chip = self._chip
        step = fade.target
        if chip.state != "running" and _uptime() - self._uptime <= _DAY:
            seconds = seconds_since(fade.started)
            step = fade.step_after(seconds)
            if self._stopped is not None:
                step = min(step, fade.step_after(seconds_between(fade.started, self._stopped)))
            if seconds > 0.9 * fade.seconds:  # the oscillator may be 10% fast
                step = min(step, fade.target)
        if step != fade.target:
            self._paused_at = step
            return
        fade.first = step  # it has ended
        if chip.fade is fade:
            chip.fade = None
        self.forget()

    def stop(self) -> None:
        """Stop any fade. This allocates nothing, so it leaves working out the step to `pause`."""
        if self.running():
            self._stopped = ticks_ms()
            self._interface.stop()

    def pause(self) -> int:
        """Stop any fade, and return the step for the light to be on until `resume`."""
        self._poll()
        fade = self.running()
        if fade:
            self.stop()
            seconds = seconds_since(fade.started)
            self._paused_at = fade.step_after(seconds)
            self._holds_estimated += seconds / fade.frame / fade.frm
        wanted = self._chip.fade
        if not wanted:
            return self._chip.levels[0].step
        return wanted.first if self._paused_at is None else self._paused_at

    def resume(self, step: int) -> None:
        """Start the wanted fade from `step`, unless CLK dims or the light is surely there."""
        chip = self._chip
        fade = chip.fade
        if not fade or chip.undimmable or (step == fade.target and not self.last):
            chip.fade = None
            self._paused_at = chip.levels[0].step if self.last else None
            return
        fade.plan(step, chip.frame())
        self._interface.settle()  # or the stop would lose a pending level
        self._interface.write(_REG_DIMMING, fade.curve << 3 | (fade.frm - 1))
        self._interface.stop()  # with SKIP still set, the target could pass straight through
        fade.started = ticks_ms()
        self._uptime = _uptime()
        self._seen = False
        self._stopped = fade.started  # in case START does not land
        self._paused_at = None
        self.last = fade
        self._interface.write(_REG_PWM, fade.target >> 4, fade.target & 0x0F, _START)
        self._stopped = None
        fade.started = ticks_ms()

    # The driver's calls

    def fade_to(self, brightness: float, curve: int, duration: float) -> float:
        chip = self._chip
        running = chip.fade if chip.fade is self.running() else None
        fade = _Fade(chip.levels[0].step, nearest(brightness, _STEPS), curve, duration)
        chip.record_brightness(chip.levels[0], brightness)
        if not brightness:
            chip.aim = "fade out"
        if running and running.is_repeated_by(fade):
            chip.record(chip, {"fade": running})
            return running.seconds_left() if self.is_fading() else 0.0
        if chip.is_wanted_lit():
            chip.record(chip, {"fade": fade})
        chip.send()
        return fade.seconds

    def is_fading(self) -> bool:
        chip = self._chip
        if chip.foreign:
            if not self._interface.read_busy():
                return False
            time.sleep(2 * chip.frame())  # BUSY could be another program's pending level
            return self._interface.read_busy()
        if chip.fade:
            chip.send(self._poll)
        return chip.fade is not None

    def longest_wait(self) -> float:
        """After a fade that was cut short, the start is only estimated, so allow extra time."""
        chip = self._chip
        seconds = _MOST_HOLDS * _MOST_FRM * chip.slowest_frame()
        fade = chip.fade
        if fade:
            seconds = fade.seconds + min(self._holds_estimated, _MOST_HOLDS) * fade.frm * fade.frame
        return 1.5 * seconds + chip.slowest_frame()

    def stop_fade(self) -> None:
        if not self._chip.foreign:
            self._chip.send(self._freeze)
        elif self.is_fading():
            self._interface.stop()

    def _freeze(self) -> None:
        step = self.pause()
        if self._chip.fade:
            self._chip.record_brightness(self._chip.levels[0], step / _STEPS)


class _Chip(I2CChip):
    """The settings, and an order of writes that puts them in force with no flash."""

    NAME = "NJW4605"
    LABEL = "NJW4605 at 0x31"
    SET_BY_LEVEL = {"fade": None}
    RESET_TIME = 0.005  # REG must have fallen far enough to reset the chip (8.6)

    def __init__(
        self, i2c: "AnyBus", enable: "AnyPin | None", attach: bool, oscillator: float
    ) -> None:
        super().__init__(i2c, _ADDRESS, _STEPS, enable, attach)
        self.interface = _Interface(self.i2c)
        self.fader = _Fader(self)
        self.oscillator = oscillator
        self.external_clock: "float | None" = None
        self.sixteenths = 16  # of max_current
        self.divider = 1
        # The driver's constructor sets these before anything is sent.
        self.strings: tuple[int, ...] = ()
        self.clock_mode = self.fault_pin_mode = ""
        self.ovp_voltage: "float | str" = 0
        self.ocp_voltage: float = 0
        self.ocp_latch_cycles: "int | None" = 0
        self.slope: float = 0
        self.fade: "_Fade | None" = None  # until it is seen to have ended

        self.foreign = attach  # True while the chip has another program's settings
        self._false_flags = not attach  # which may be latched at power-on (9.9)
        self._sent = bytes(4)  # 00h to 03h
        self._busy_ms = 0  # how long a level may keep the chip BUSY; 0 until it has refused a write
        self._level_sent = 0  # when, in ticks

    def _registers(self) -> bytes:
        """Return the values of 00h to 03h (9.2 to 9.5)."""
        ft = _FAULT_PIN_MODES.index(self.fault_pin_mode)
        ext = _CLOCK_MODES.index(self.clock_mode)
        initial = ext << 5 | ft << 3
        for string in self.strings:
            initial |= 1 << (string - 1)

        slope = _SLOPES.index(self.slope)
        ocp = _OCP_VOLTAGES.index(self.ocp_voltage)
        protection = slope << 6 | ocp << 5 | _OVP_VOLTAGES.index(self.ovp_voltage)
        if self.ocp_latch_cycles is None:
            protection |= _OCPTIM
        else:
            protection |= _OCP_LATCH_CYCLES.index(self.ocp_latch_cycles) << 3
        return bytes((initial, self.divider - 1, self.sixteenths - 1, protection))

    def clock(self) -> float:
        return self.external_clock or self.oscillator

    def frame(self) -> float:
        """Return the seconds of one PWM period (9.3)."""
        return _STEPS * self.divider / self.clock()

    def slowest_frame(self) -> float:
        """The frame under way may have begun at any divider, and the clock may be 10% slow."""
        return _STEPS * _DIVIDERS / (0.9 * self.clock())

    def require_dimmable(self) -> None:
        self.require_open()
        if self.undimmable:
            raise RuntimeError(self.undimmable)

    # Writing

    def probe(self) -> None:
        self.interface.read_status(_READ_AND_CLEAR if self._false_flags else _READ_FLAGS)
        self._false_flags = bool(self.pin)  # waking through EN is a power-on too

    def show(self, levels: object, step: int) -> None:
        if self.state != "running":
            return
        fade = self.fader.last
        busy_ms = self._busy_ms
        if fade:
            self.fader.stop()
        elif busy_ms and ticks_ms() - self._level_sent <= busy_ms:
            self.interface.settle(0.002 if busy_ms > 4 else 0)  # a pause would outlast a fast frame
        self.interface.write_level(step)
        if busy_ms:
            self._level_sent = ticks_ms()
        if fade:
            self.fade = None
            self.fader.forget()

    def await_retry(self, error: BaseException) -> bool:
        """The chip may refuse a level while it is BUSY with the one before (9.8.2).

        Only BUSY shows that the power held, and it is often over by the time that it is read. So
        after one refusal, `show` reads BUSY before any level that follows another within a frame.
        """
        if self.state == "running" and not self.fader.last and is_wire_error(error):
            busy_ms = int(1000 * self.frame() / 0.9) + 1  # the clock may be 10% slow
            if busy_ms > self._busy_ms:
                self._busy_ms = busy_ms
                if try_once(lambda: self.interface.read_busy() and self.interface.settle()):
                    return True
        return super().await_retry(error)

    def write_changes(self) -> None:
        """A fade pauses only if there is anything to send, or its pace has changed."""
        registers = self._registers()
        fade = self.fader.running()
        same_fade = fade is self.fade and (not fade or fade.frame == self.frame())
        if registers == self._sent and same_fade:
            return
        step = self.fader.pause()
        if registers != self._sent:
            clk_stops_dimming = self._sent[_REG_INITIAL] & ~registers[_REG_INITIAL] & _EXT1
            if clk_stops_dimming or not self.interface.settle():  # the dimming has stopped (9.2.3)
                self._load_dark(registers, step)
                self._turn_strings_on(registers)
            else:
                for register, value in enumerate(registers):
                    if value != self._sent[register]:
                        self.interface.write(register, value)
            self._sent = registers
        self.fader.resume(step)

    def write_all(self) -> None:
        fresh_from_reset = self.pin and not self.is_awake()
        is_ours = self.is_awake() and not self.foreign
        self.power_up()
        self.foreign = False
        registers = self._registers()
        step = self.fader.pause()
        # Only with the strings off is a dark start sure not to flash. But turning them on again
        # restarts the converter (9.2.1), so a chip that we had running keeps them on.
        strings_stay_on = self.strings and (step or is_ours or self.undimmable)
        if fresh_from_reset or not strings_stay_on or not self._take_over(registers, step):
            self._load_dark(registers, step)
            self._turn_strings_on(registers)
        self._sent = registers
        self.fader.resume(step)

    def _take_over(self, registers: bytes, step: int) -> bool:
        """Write everything, with no blink if the chip has it already. False if it has no clock."""
        self.interface.stop()
        self.interface.write(_REG_FRAME, registers[_REG_FRAME])
        self.interface.write(_REG_PROTECTION, registers[_REG_PROTECTION])
        # The full current can only be a rise and a level of 0 only a fall, so the level goes first.
        current = registers[_REG_CURRENT]
        level_first = current == _FULL_CURRENT or not (step or self.undimmable)
        if not level_first:
            self.interface.write(_REG_CURRENT, current)
        if not self.undimmable:
            self.interface.write_level(step)
        if not self.interface.settle():
            return False
        self.interface.write(_REG_INITIAL, registers[_REG_INITIAL])
        if level_first:
            self.interface.write(_REG_CURRENT, current)
        return True

    def _load_dark(self, registers: bytes, step: int) -> None:
        """Turn the strings off and go to the internal clock, then write all but 00h."""
        self.interface.stop()
        self.interface.write(_REG_INITIAL, registers[_REG_INITIAL] & _FT)
        for register in (_REG_FRAME, _REG_CURRENT, _REG_PROTECTION):
            self.interface.write(register, registers[register])
        self.interface.write_level(step)

    def _turn_strings_on(self, registers: bytes) -> None:
        self.interface.settle()
        self.interface.write(_REG_INITIAL, registers[_REG_INITIAL])

    def power_down(self) -> None:
        """Go dark through EN, or over the bus if there is no such pin or it fails."""
        self.foreign = False
        if not self.pin:
            self.fader.stop()
            self._load_dark(self._registers(), 0)
        self.fade = None
        self.fader.forget()
        if self.pin:
            try:
                self.pin.set(False)
            except Exception:
                try_once(lambda: self._load_dark(self._registers(), 0))
                raise

    def repair(self) -> None:
        """An attached driver writes nothing until the program makes a change."""
        if self.closed or not self.foreign:
            super().repair()

    # Faults (9.9)

    def clear_faults(self) -> "tuple[str, ...]":
        if "over_current" in self.interface.read_faults():  # toggling OCPTIM releases that latch
            if not self.foreign:
                self.send(self._toggle_in_a_pause)
            elif self.fader.is_fading():
                self.interface.stop()
                self._toggle_ocptim()
                self.interface.write(_REG_START, _START)
            else:
                self._toggle_ocptim()
        faults = self.interface.read_faults(_READ_AND_CLEAR)
        self.interface.read_status()  # a bus lost in the last bytes of a read shows in the next
        return faults

    def _toggle_in_a_pause(self) -> None:
        step = self.fader.pause()
        self._toggle_ocptim()
        self.fader.resume(step)

    def _toggle_ocptim(self) -> None:
        protection = self._registers()[_REG_PROTECTION]
        self.interface.settle()
        self.interface.write(_REG_PROTECTION, protection | _OCPTIM)
        self.interface.write(_REG_PROTECTION, protection)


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


def _one_of(name: str, options: "tuple[object, ...]") -> "Callable[[Callable[[Any], _T]], _T]":
    """Like ``@property``, with a setter that checks a value and makes it the chip's `name`."""

    def set_option(self: "NJW4605", value: object) -> None:
        self._chip.change(**{name: _choice(name, value, options)})

    return lambda getter: property(getter, set_option)  # type: ignore[return-value]


class NJW4605(Driver):
    """One NJW4605, at I2C address 0x31.

    You can also pass any setting below to the constructor, which applies it before the light comes
    on.

    :param i2c: A ``busio.I2C`` or a ``machine.I2C``.
    :param enable: The pin that you wired to EN, as a ``DigitalInOut`` or a ``machine.Pin``. The
        constructor resets the chip through this pin.
    :param r_iset: The resistor on ISET, from 10000 to 80000 ohms.
    :param r_t: The resistor on RT, from 29200 ohms (a 1 MHz clock) to 107700 ohms (300 kHz).
    :param attach: If True, connect to a chip that is already running, without changing its light or
        clearing its faults. The chip's settings cannot be read, so your first change replaces all
        of them with this driver's.
    """

    _chip: _Chip

    def __init__(
        self,
        i2c: "AnyBus",
        *,
        enable: "AnyPin | None" = None,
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
        self._max_current = 800_000 / number("r_iset", r_iset, 10_000, 80_000, " ohms")
        # Fits every row of section 7's table within 0.8%; the oscillator is good to 10%.
        oscillator = 3.3345e10 / (number("r_t", r_t, 29_200, 107_700, " ohms") + 4300)
        chip = _Chip(i2c, enable, attach, oscillator)
        super().__init__(chip, brightness, duty_cycle)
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
        if self.duty_cycle:
            chip.require_dimmable()
        enabled = flag("enabled", enabled)
        if attach:
            chip.attach(enabled)
        else:
            chip.take_pins(enabled)
            chip.call(chip.send, {"enabled": enabled})

    # Settings

    @property
    def strings(self) -> "tuple[int, ...]":
        """The LED strings to use, as a tuple of the numbers 1, 2 and 3, such as ``(1, 3)``."""
        return self._chip.strings

    @strings.setter
    def strings(self, value: "Iterable[int]") -> None:
        try:
            given = {integer("each of strings", string, 1, 3) for string in value}
        except TypeError:
            raise TypeError(
                "strings must be a tuple out of 1, 2 and 3, such as (1, 3), not %r" % (value,)
            )
        self._chip.change(strings=tuple(sorted(given)))

    @property
    def max_current(self) -> float:
        """The highest `current` that `r_iset` allows, in mA (2.1). Read-only."""
        return self._max_current

    @property
    def current(self) -> float:
        """The current in each string at full brightness, in mA.

        The chip has 16 equal steps up to `max_current`, which is the default. A value between two
        steps is rounded down.
        """
        return self._max_current * self._chip.sixteenths / 16

    @current.setter
    def current(self, value: float) -> None:
        step = self._max_current / 16
        value = number("current", value, step, self._max_current, " mA", slack=0.0001)
        # A hair more, or CircuitPython's 30-bit floats would round some exact steps down.
        self._chip.change(sixteenths=int(value / step * 1.00001))

    @property
    def clock_mode(self) -> str:
        """What the chip does with its CLK pin (9.2.3).

        ``"internal"``, the default, uses the chip's own oscillator. A clock on CLK synchronises the
        oscillator only if it is faster, by up to 50%, and has a duty of 40 to 60% (7, 8.9).
        ``"external"`` takes the clock for dimming from CLK. In both cases, set `clock_frequency` to
        the rate of your clock.

        With ``"pwm"`` or ``"pwm_retimed"``, a PWM signal on CLK sets the brightness. Setting
        `brightness` then raises RuntimeError.
        """
        return self._chip.clock_mode

    @clock_mode.setter
    def clock_mode(self, value: str) -> None:
        value = _choice("clock_mode", value, _CLOCK_MODES)
        external_clock = self._chip.external_clock if value == "external" else None
        undimmable = ""
        if value.startswith("pwm"):
            undimmable = (
                "CLK sets the brightness while clock_mode is %r: set clock_mode to 'internal' or"
                " 'external' first" % value
            )
        self._chip.change(clock_mode=value, external_clock=external_clock, undimmable=undimmable)

    @property
    def clock_frequency(self) -> float:
        """The chip's clock rate in Hz, worked out from `r_t`. Set it if you put a clock on CLK.

        A value that you set while `clock_mode` is ``"external"`` is forgotten when you leave that
        mode.
        """
        return self._chip.clock()

    @clock_frequency.setter
    def clock_frequency(self, value: float) -> None:
        value = number("clock_frequency", value, 100_000, 1_500_000, " Hz")
        if self.clock_mode == "external":
            self._chip.change(external_clock=value)
        else:
            self._chip.change(oscillator=value)

    @property
    def frequency(self) -> float:
        """The PWM rate of the light, in Hz.

        The chip has 32 rates, from 20 to 635 Hz with the default `r_t`. The driver picks the
        nearest, and reading gives that rate. The default is the fastest.
        """
        return round(1 / self._chip.frame())

    @frequency.setter
    def frequency(self, value: float) -> None:
        value = number("frequency", value, 1, 1_000_000, " Hz")
        fastest = self.clock_frequency / _STEPS
        best = min(range(1, _DIVIDERS + 1), key=lambda divider: abs(fastest / divider - value))
        self._chip.change(divider=best)

    @_one_of("fault_pin_mode", _FAULT_PIN_MODES)
    def fault_pin_mode(self) -> str:
        """What the FLT pin shows (9.2.2).

        Choose ``"high_on_fault"`` (the default), ``"low_on_fault"``, ``"low"`` or ``"high"``.
        """
        return self._chip.fault_pin_mode

    @_one_of("ovp_voltage", _OVP_VOLTAGES)
    def ovp_voltage(self) -> "float | str":
        """The over-voltage threshold (9.5): 30.4 (the default), 34.2 or 38 volts.

        After an over-voltage, the chip restarts only when the OVP pin is below about 26.4 V,
        whichever threshold you chose (8.4). You can also set ``"discharge"``, which is not a
        threshold: the OVP pin then sinks about 0.9 mA.
        """
        return self._chip.ovp_voltage

    @_one_of("ocp_voltage", _OCP_VOLTAGES)
    def ocp_voltage(self) -> float:
        """The over-current threshold on the CS pin (9.5): 0.35 (the default) or 0.25 volts."""
        return self._chip.ocp_voltage

    @_one_of("ocp_latch_cycles", _OCP_LATCH_CYCLES)
    def ocp_latch_cycles(self) -> "int | None":
        """How many clock cycles of over-current turn the converter off (9.5).

        Choose 1024 (the default), 2048, 4096 or 8192. With None, the chip limits the current but
        never turns off.
        """
        return self._chip.ocp_latch_cycles

    @_one_of("slope", _SLOPES)
    def slope(self) -> float:
        """The feedback rate of the slope compensation (9.5): 1 (the default) or 1.48."""
        return self._chip.slope

    # Fades

    def fade_to(
        self, brightness: float, duration: "float | None" = None, *, curve: str = "linear"
    ) -> float:
        """Start a fade that the chip runs by itself, and return the seconds that it will take.

        This call returns at once. Setting `brightness` cancels the fade, and changing another
        setting only pauses it briefly. Asking again for the running fade returns the seconds left.

        After a bus fault, the next change or read of `fading` resumes the fade. So does `restore`
        after a loss of power. After ``enabled = False``, waking goes straight to the target.

        :param brightness: Where the fade ends. The `brightness` property reads this at once.
        :param duration: The seconds that you want. The chip has eight speeds, and the driver picks
            the nearest, or the fastest for None. For longer fades, lower `frequency`: 100 Hz allows
            about a minute.
        :param curve: ``"linear"``, ``"table1"`` or ``"table2"``. The two tables spend more time at
            low brightness, which looks more even.
        """
        brightness = fraction("brightness", brightness)
        duration = number("duration", 0 if duration is None else duration, 0, _LONGEST, " seconds")
        coef = _CURVES.index(_choice("curve", curve, _CURVES))
        self._chip.require_dimmable()
        return self._chip.call(lambda: self._chip.fader.fade_to(brightness, coef, duration))

    @property
    def fading(self) -> bool:
        """True while the chip is running a fade. Read-only."""
        return self.enabled and self._chip.call(self._chip.fader.is_fading)

    def wait(self) -> None:
        """Block until the fade ends. Raises RuntimeError if it takes 50% longer than it should."""
        start = ticks_ms()
        while self.fading:
            if seconds_since(start) > self._chip.fader.longest_wait():
                raise RuntimeError(
                    "the NJW4605's fade is 50% overdue: check CLK, clock_frequency and r_t"
                )
            time.sleep(0.005)

    def stop_fade(self) -> None:
        """Stop a fade where it is. `brightness` then reads an estimate from the elapsed time."""
        self._chip.require_open()
        self._chip.call(self._chip.fader.stop_fade)

    # Faults

    @property
    def faults(self) -> "tuple[str, ...]":
        """A tuple of the names of the faults that the chip has recorded (9.9). Read-only.

        The names are ``over_voltage``, ``iset_short``, ``thermal_shutdown``, ``over_current``,
        ``led1_open`` to ``led3_open``, and ``led1_short`` to ``led3_short``. A fault stays here
        until you call `clear_faults`.

        Raises RuntimeError while the ``enable`` pin is low. A read that fails raises OSError and is
        not retried, because the chip may have lost its record of the faults.
        """
        self._require_en_high()
        return self._chip.call(self._chip.interface.read_faults)

    def clear_faults(self) -> "tuple[str, ...]":
        """Return `faults` and clear them. A fault comes back if its cause is still there.

        This also restarts a converter that ``over_current`` has turned off. It does not turn a
        shorted string on again (8.1). For that, set `enabled` to False and then to True.
        """
        self._chip.require_open()
        self._require_en_high()
        return self._chip.call(self._chip.clear_faults)

    def _require_en_high(self) -> None:
        chip = self._chip
        if chip.pin and not chip.is_awake():
            advice = chip.how_to_wake()
            if chip.closed:
                advice = "make a new NJW4605, as deinit() shut this one down"
            raise RuntimeError("faults cannot be read while EN is low: " + advice)
