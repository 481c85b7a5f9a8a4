# SPDX-License-Identifier: MIT
"""The life cycle of every chip.

What the program wants (the settings, the levels, `enabled` and `closed`) is kept apart from what is
known of the chip, which is its `state`:

=======  ================================  ==============================  ==============
State    The chip                          A change, while wanted lit      Going dark
=======  ================================  ==============================  ==============
asleep   is dark, at its lowest power      wakes it and sends everything   does nothing
running  has the settings                  sends the difference            powers it down
unsure   is awake, and may differ          sends everything                powers it down
lost     may be either awake or asleep     wakes it and sends everything   powers it down
=======  ================================  ==============================  ==============

A write that succeeds leaves it running or asleep. A failure, or `restore()`, makes an awake chip
unsure and any other lost.

A driver says what it means, by `change`, `set_level` or `go_dark`, and makes any other use of the
wires through `call`. In a call, `record` takes the new values, `choose` reads the table, `send`
tries until the chip is in line, and `_recover` decides what a failure keeps.
"""

import time

from micropython import const

from ledchips_core.errors import BUSY, BusyError, is_wire_error, try_once
from ledchips_core.values import nearest

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable, Mapping, Sequence
    from typing import Literal, TypeAlias, TypeVar

    from ledchips_core.pins import Output

    _T = TypeVar("_T")
    State: TypeAlias = Literal["asleep", "running", "unsure", "lost"]
    Aim: TypeAlias = Literal["change", "zero", "fade out", "dark"]
    Plan: TypeAlias = "tuple[Callable[[], None] | None, State]"

_COUNT_MASK = const(0xFFFFFF)  # a count of levels wraps, as a big int would allocate


class Level:
    """An output's level: as the chip's step, and as it was set, to be read back exactly."""

    def __init__(self, duty: int = 0, brightness: "float | None" = 0.0) -> None:
        self.step = 0
        self.duty = duty
        self.brightness = brightness  # None when it was set as a duty
        self.count = 0  # how often it has been set


class Chip:
    """Each setting is a plain attribute. A chip's hooks send them, and on a failure just raise.

    Any of those writes may be run again from its start, wherever it was cut short.

    `aim` says what the call under way is for, and so what it does when something is in its way:

    ==========  ==============================  =========================  ===================
    Aim         The call                        If it fails                A locked I2C bus
    ==========  ==============================  =========================  ===================
    None        There is none.
    "change"    Any other call                  Its values are taken back  It waits for ever
    "zero"      A level that leaves no light    `pin` turns the light off  It gives up in time
    "fade out"  A chip's own fade to level 0    `pin` turns the light off  It waits for ever
    "dark"      Disabling, deinit() or repair   `pin` turns the light off  It gives up in time
    ==========  ==============================  =========================  ===================

    Without a `pin`, every failure takes the values back.

    :param pin: The pin that can turn the light off: EN, RSTb or STB.
    """

    NAME: str
    FAULT: str  # the message for a failure, with %s for its cause
    SET_BY_LEVEL: "Mapping[str, object]" = {}  # the other settings that setting a level makes
    PATIENCE = 0  # the milliseconds for which a call is tried again

    def __init__(self, steps: int, pin: "Output | None") -> None:
        self.steps = steps
        self.pin = pin
        self.levels: Sequence[Level] = (Level(),)
        self.undimmable = ""  # why no level can be set, while none can
        self.enabled = False  # at first, so that a constructor's settings are only recorded
        self.closed = False
        self.state: State = "asleep"

        # The call under way, if there is one.
        self.aim: "Aim | None" = None
        self.dark_due = False  # asked for from inside it
        self._replaced: tuple[tuple[object, str, object], ...] = ()  # the newest first
        self.waited = 0  # between tries, in milliseconds
        self.waited_for_lock = 0  # in milliseconds, while the call may give up
        self._show = self.show  # boards are slow to find a method of a large object

    if _TYPE_CHECKING:  # the hooks that every chip has

        def connect(self, enabled: bool) -> None:
            """Make the pins outputs, once. `pin` comes first, and starts low."""

        def show(self, levels: "Sequence[Level]", step: int) -> None:
            """Put `levels` on `step` if running, then apply SET_BY_LEVEL. Allocate nothing."""

        def write_changes(self) -> None:
            """Send what differs from what was last sent."""

        def write_all(self) -> None:
            """Raise `pin` and send everything."""

        def power_down(self) -> None:
            """Go dark, by every means that still works."""

    # The ways in

    def take_pins(self, enabled: bool) -> None:
        """A constructor follows this with a `call` of `send` that records `enabled`."""
        try:
            self.connect(enabled)
        except BaseException as error:  # there is no output yet to recover with
            if is_wire_error(error):
                raise self.explain(error)
            raise
        self.state = "lost"

    def change(self, **settings: object) -> None:
        self.require_open()
        self.call(self.send, settings)

    def set_level(
        self, levels: "Sequence[Level]", step: int, duty: int, brightness: "float | None"
    ) -> None:
        """Try `show` first. That path must allocate nothing, so this does not use `call`."""
        if self.aim or self.closed or self.undimmable:
            self.require_open()
            raise RuntimeError(self.undimmable) if self.undimmable else BusyError(BUSY % self.NAME)
        try:
            self.aim = "change"
            if not step and self.is_dark_without(levels):
                self.aim = "zero"
            while self.state == ("running" if self.enabled else "asleep"):
                try:
                    self._show(levels, step)
                    for level in levels:
                        level.step = step
                        level.duty = duty
                        level.brightness = brightness
                        level.count = (level.count + 1) & _COUNT_MASK
                    return
                except BaseException as error:
                    if not self.await_retry(error):
                        self.record_level(levels, step, duty, brightness)  # which a 0 may keep
                        raise
            self.record_level(levels, step, duty, brightness)
            self.send()
        except BaseException as error:
            self._recover(error)
            raise
        finally:
            self._replaced = ()
            self.waited = self.waited_for_lock = 0
            self.aim = None
            if self.dark_due:
                self.go_dark()

    def go_dark(self) -> None:
        """Disable the chip. From inside another call, leave that to the end of the call."""
        self.dark_due = bool(self.aim)
        if not self.aim:
            self.call(self.send, {"enabled": False}, "dark")

    def call(
        self,
        action: "Callable[[], _T]",
        settings: "Mapping[str, object] | None" = None,
        aim: "Aim" = "change",
    ) -> "_T":
        """Run `action` alone, once any new `settings` are recorded.

        A `with` would not do: Ctrl-C can land in __enter__ or __exit__.
        """
        if self.aim:
            raise BusyError(BUSY % self.NAME)
        try:
            self.aim = aim
            if settings:
                self.record(self, settings)
            return action()
        except BaseException as error:
            self._recover(error)
            raise
        finally:
            self._replaced = ()
            self.waited = self.waited_for_lock = 0
            self.aim = None
            if self.dark_due:
                self.go_dark()

    def require_open(self) -> None:
        if self.closed:
            raise ValueError("this %s was shut down by deinit(): make a new one" % self.NAME)

    # Recording what is wanted

    def record(self, holder: object, values: "Mapping[str, object]") -> None:
        """Give attributes of `holder` new values, which a failure of this call takes back."""
        for name in values:
            self._replaced = ((holder, name, getattr(holder, name)),) + self._replaced
            setattr(holder, name, values[name])

    def record_level(
        self, levels: "Sequence[Level]", step: int, duty: int, brightness: "float | None"
    ) -> None:
        self.record(self, self.SET_BY_LEVEL)
        for level in levels:
            self.record(level, {"step": step, "duty": duty, "brightness": brightness})
            self.count_level(level)
        self.aim = "zero" if self.is_dark_without(()) else "change"

    def record_brightness(self, level: Level, brightness: float) -> None:
        step = nearest(brightness, self.steps)
        self.record_level((level,), step, nearest(brightness, 0xFFFF), brightness)

    def count_level(self, level: Level, times: int = 1) -> None:
        self.record(level, {"count": (level.count + times) & _COUNT_MASK})

    def is_dark_without(self, levels: "Sequence[Level]") -> bool:
        """Return whether no light is left once `levels` are 0. This allocates nothing."""
        return bool(levels) or not self.levels[0].step

    # Choosing what to send

    def is_awake(self) -> bool:
        return self.state in ("running", "unsure")

    def is_wanted_lit(self) -> bool:
        """A level of 0 does not raise a pin that has turned the light off."""
        stays_out = self.pin and self.aim != "change" and not self.is_awake()
        return self.enabled and not self.closed and not stays_out

    def choose(self) -> "Plan":
        """Return the write that the table of states calls for, and the state that it leads to."""
        if self.is_wanted_lit():
            return self.write_changes if self.state == "running" else self.write_all, "running"
        return None if self.state == "asleep" else self.shut_down, "asleep"

    def distrust(self) -> None:
        self.state = "unsure" if self.is_awake() else "lost"

    def shut_down(self) -> None:
        self.state = "lost"
        self.power_down()
        self.state = "asleep"

    # Sending, and trying again

    def send(self, then: "Callable[[], None] | None" = None) -> None:
        """Bring the chip in line with what is wanted, and run `then`. A retry repeats both."""
        while True:
            try:
                write, state = self.choose()
                if write:
                    write()
                self.state = state
                if then:
                    then()
                return
            except BaseException as error:
                if not self.await_retry(error):
                    raise

    def resend(self) -> None:
        self.distrust()
        self.send()

    def await_retry(self, error: BaseException) -> bool:
        """Return whether to try again after `error`, once a pause of 2, 4, 8... ms is over."""
        self.distrust()
        patience = self.PATIENCE or (1 if self.aim == "zero" else 0)  # a level of 0 gets a retry
        left_to_the_pin = self.pin and self.aim != "change" and not self.is_awake()
        pause = min(self.waited + 2, patience - self.waited - self.waited_for_lock)
        if not is_wire_error(error) or left_to_the_pin or pause <= 0:
            return False
        self.waited += pause
        time.sleep(pause / 1000)
        return True

    # After a failure

    def _recover(self, error: BaseException) -> None:
        """Take the new values back, unless they ask for dark and the pin can see to that."""
        self.distrust()
        level_0_failed = self.aim != "change" and isinstance(error, Exception)  # not by Ctrl-C
        if self.pin and (self.aim == "dark" or level_0_failed):
            self.state = "lost"
        else:
            for holder, name, value in self._replaced:
                setattr(holder, name, value)
        self.aim = "dark"
        try_once(self.repair)
        if is_wire_error(error):
            raise self.explain(error)

    def repair(self) -> None:
        """Do what cannot wait for the next change."""
        if not self.is_wanted_lit():
            self.shut_down()

    def explain(self, error: BaseException) -> Exception:
        """Return the exception that the program gets when a bus, pin or PWM raises `error`."""
        return OSError(self.FAULT % error)
