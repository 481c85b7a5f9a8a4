# SPDX-License-Identifier: MIT
"""The life cycle of every chip: one call at a time, going dark, waking, and recovery."""

import time

from micropython import const

from ledchips_core.errors import BUSY, is_wire_error, try_once
from ledchips_core.values import nearest

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable, Mapping
    from typing import TypeVar

    from ledchips_core.pins import Output

    _T = TypeVar("_T")


class Level:
    """A level as the chip's step, and as it was set, to be read back exactly."""

    def __init__(self, step: int, duty: int, brightness: "float | None") -> None:
        self.step = step
        self.duty = duty
        self.brightness = brightness  # None when it was set as a duty


class Chip(Level):
    """The level and other settings that are wanted, as attributes, and whether the chip has them.

    A driver comes in through `start`, `set_level`, `change`, `disable` or `call`. These admit one
    call at a time and deal with any failure, so a chip's hooks just raise. They repeat a few lines
    where a helper would take a frame, because CircuitPython's call stack is small.

    :param pin: The pin that can put the light out: EN, RSTb or STB.
    """

    NAME: str
    FAULT: str  # the message for a failure, with %s for its cause
    SET_BY_LEVEL: "Mapping[str, object]"  # the other settings that setting a level makes
    PAUSES: "tuple[float, ...]" = ()  # the seconds before each retry of a change
    fault_type: "type[Exception]" = OSError

    def __init__(self, steps: int, pin: "Output | None") -> None:
        super().__init__(0, 0, None)
        self.steps = steps
        self.pin = pin
        self.undimmable = ""  # why no level can be set, while none can

        self.enabled = False  # until start(), so that a constructor's settings are only recorded
        self.awake = False  # True from the end of waking to the start of going dark
        self.in_sync = True  # False while the chip may differ from the settings
        self.closed = False
        self._busy = False
        self._dark_due = False  # asked for from inside the call that is under way

    if _TYPE_CHECKING:  # the hooks that every chip has

        def connect(self, enabled: bool) -> None:
            """Make the pins outputs, once. `pin` comes first, and starts low."""

        def show(
            self, output: "int | None", step: int, duty: int, brightness: "float | None"
        ) -> None:
            """Write a level if `awake`, then record it. The chip is in sync. Allocate nothing.

            :param output: The one to set, on a chip that tells them apart, or None for all.
            """

        def write_changes(self) -> None:
            """Send what has changed, to a chip that is awake and in sync."""

        def write_all(self) -> None:
            """Raise `pin` and send everything, to a chip in any state."""

        def power_down(self) -> None:
            """Go dark, by every means that still works."""

    # Hooks that a chip may replace

    def level_settings(
        self, output: "int | None", step: int, duty: int, brightness: "float | None"
    ) -> "Mapping[str, object]":
        """Return what `show` would record. A "step" of 0 says that nothing is left lit."""
        return dict(self.SET_BY_LEVEL, step=step, duty=duty, brightness=brightness)

    def write(self) -> None:
        """Bring an enabled chip in line with the settings."""
        if self.in_sync and self.awake:
            self.write_changes()
        else:
            self.in_sync = False
            self.write_all()
            self.awake = self.in_sync = True

    write_dark = write  # for a level of 0

    def wait_out(self, error: BaseException) -> bool:
        """Return True, once it is ready, if `show` raised `error` only as the chip was busy."""
        return False

    def repair(self) -> None:
        """Do what cannot wait for the next change, after a failure."""
        if self.pin and not self.awake:
            self.power_down()

    # The ways in

    def start(self, enabled: bool) -> None:
        connected = False
        try:
            self.connect(enabled)
            connected = True
            self.send({"enabled": enabled, "in_sync": False})
        except BaseException as error:
            if connected:
                self.awake = False
                try_once(self.repair)
            self._report(error)
            raise

    def call(self, action: "Callable[..., _T]", *args: object) -> "_T":
        """Run `action` alone. A `with` would not do: Ctrl-C can land in __enter__ or __exit__."""
        if self._busy:
            raise RuntimeError(BUSY % self.NAME)
        try:
            self._busy = True
            return action(*args)
        except BaseException as error:
            self.in_sync = False
            try_once(self.repair)
            self._report(error)
            raise
        finally:
            self._busy = False
            if self._dark_due:
                self.disable()

    def set_level(
        self, output: "int | None", step: int, duty: int, brightness: "float | None"
    ) -> None:
        """The short path. It has the guard of `call` written out, because `call` allocates."""
        if self._busy or self.closed or self.undimmable:
            self.require_open()
            raise RuntimeError(self.undimmable or BUSY % self.NAME)
        try:
            self._busy = True
            failure = None
            while self.in_sync:
                try:
                    return self.show(output, step, duty, brightness)
                except BaseException as error:
                    self.in_sync = failure is None and self.wait_out(error)
                    failure = error
            self.send(self.level_settings(output, step, duty, brightness), failure)
        except BaseException as error:
            self.in_sync = False
            try_once(self.repair)
            self._report(error)
            raise
        finally:
            self._busy = False
            if self._dark_due:
                self.disable()

    def change(self, **settings: object) -> None:
        self.require_open()
        self.call(self.send, settings)

    def disable(self) -> None:
        """Go dark. From inside another call, leave that to the end of the call."""
        self._dark_due = self._busy
        if not self._busy:
            self.call(self.send, {"enabled": False})

    def level_of(self, brightness: float) -> Level:
        return Level(nearest(brightness, self.steps), nearest(brightness, 0xFFFF), brightness)

    def require_open(self) -> None:
        if self.closed:
            raise ValueError("this %s was shut down by deinit(): make a new one" % self.NAME)

    # Inside a call

    def send(
        self, settings: "Mapping[str, object]", failure: "BaseException | None" = None
    ) -> None:
        """Give attributes new values, and bring the chip in line. A failure keeps the old values.

        :param failure: What the short path raised, if that was the first try.
        """
        old_settings = {}
        to_dark = settings.get("step") == 0
        try:
            for name in settings:
                old_settings[name] = getattr(self, name)
                setattr(self, name, settings[name])

            write = self.write_dark if to_dark else self.write
            pauses = self.PAUSES or ((0,) if to_dark else ())  # a level of 0 always gets a retry
            pin_is_low = self.pin and not self.awake
            if not failure and (self.closed or not self.enabled or (to_dark and pin_is_low)):
                write = self._go_dark
                pauses = () if self.pin else self.PAUSES
            if not failure:
                pauses = (0,) + pauses  # for the first try

            for pause in pauses:
                if failure:
                    if not is_wire_error(failure):
                        break
                    self.in_sync = False
                    time.sleep(pause)
                try:
                    return write()
                except BaseException as error:
                    failure = error
            raise failure  # type: ignore[misc]  # the loop has set it
        except BaseException as error:
            level_0_failed = to_dark and isinstance(error, Exception)  # and not by Ctrl-C
            if self.pin and (level_0_failed or settings.get("enabled") is False):
                self.awake = False  # so repair() lowers the pin, and the new values hold
            else:
                for name in old_settings:
                    setattr(self, name, old_settings[name])
            raise

    def _go_dark(self) -> None:
        if self.awake or not self.in_sync:
            self.awake = False
            self.power_down()
            self.in_sync = not self.enabled  # after a level of 0, the next one must wake it

    def _report(self, error: BaseException) -> None:
        if is_wire_error(error):
            raise self.fault_type(self.FAULT % error)
