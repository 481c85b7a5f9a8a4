# SPDX-License-Identifier: MIT
"""The life cycle of every chip: one call at a time, going dark, waking, and recovery."""

from micropython import const

from ledchips_core.errors import BUSY, is_wire_error, try_once

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable, Mapping, Sequence
    from typing import TypeVar

    from ledchips_core.pins import Output

    _T = TypeVar("_T")


class Chip:
    """The settings that are wanted, as plain attributes, and whether the chip has them.

    A driver comes in through `start`, `set_level`, `change`, `disable` or `call`. These admit one
    call at a time and deal with any failure, so a chip's hooks just raise.

    :param pin: The pin that can put the light out: EN, RSTb or STB.
    """

    NAME: str
    FAULT: str  # the message for a failure, with %s for its cause
    SET_BY_LEVEL: "Mapping[str, object]"  # the other settings that setting a level makes
    fault_type: "type[Exception]" = OSError

    def __init__(self, steps: int, pin: "Output | None") -> None:
        self.steps = steps
        self.pin = pin
        # The level: as the chip's step, and as it was set, to be read back exactly.
        self.step = 0
        self.duty = 0
        self.brightness: "float | None" = None  # None when it was set as a duty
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
            self, outputs: "Sequence[int]", step: int, duty: int, brightness: "float | None"
        ) -> None:
            """Write a level if `awake`, then record it. The chip is in sync. Allocate nothing."""

        def write_changes(self) -> None:
            """Send what has changed, to a chip that is awake and in sync."""

        def write_all(self) -> None:
            """Raise `pin` and send everything, to a chip in any state."""

        def power_down(self) -> None:
            """Go dark, by every means that still works."""

    # Hooks that a chip may replace

    def level_settings(
        self, outputs: "Sequence[int]", step: int, duty: int, brightness: "float | None"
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

    def retry(self, write: "Callable[[], None]", error: BaseException, to_dark: bool) -> None:
        """`write` has raised `error`. A level of 0 gets a second try."""
        if not (to_dark and is_wire_error(error)):
            raise error
        write()

    def repair(self) -> None:
        """Do what cannot wait for the next change, after a failure."""
        if self.pin and not self.awake:
            self.power_down()

    # The ways in

    def start(self, enabled: bool) -> None:
        try:
            self.connect(enabled)
        except BaseException as error:
            self._report(error)
            raise
        self.in_sync = False
        self.call(self.send, {"enabled": enabled})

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
        self, outputs: "Sequence[int]", step: int, duty: int, brightness: "float | None"
    ) -> None:
        """The short path. It has the guard of `call` written out, because `call` allocates."""
        if self._busy or self.closed or self.undimmable:
            self.require_open()
            raise RuntimeError(self.undimmable or BUSY % self.NAME)
        try:
            self._busy = True
            failure = None
            if self.in_sync:
                try:
                    return self.show(outputs, step, duty, brightness)
                except BaseException as error:
                    failure = error
            self.send(self.level_settings(outputs, step, duty, brightness), failure)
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
        write = self.write_dark if to_dark else self.write
        try:
            for name in settings:
                old_settings[name] = getattr(self, name)
                setattr(self, name, settings[name])
            pin_is_low = self.pin and not self.awake
            if not failure and (self.closed or not self.enabled or (to_dark and pin_is_low)):
                return self._go_dark()
            try:
                if failure:
                    raise failure
                write()
            except BaseException as error:
                self.in_sync = False
                self.retry(write, error, to_dark)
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
