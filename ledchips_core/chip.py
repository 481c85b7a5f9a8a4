# SPDX-License-Identifier: MIT
"""The life cycle of every chip: one call at a time, going dark, waking, and recovery."""

from micropython import const

from ledchips_core.errors import BUSY, is_wire_error, retry, try_once
from ledchips_core.values import nearest

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable, Mapping, Sequence
    from typing import TypeVar

    from ledchips_core.pins import Output

    _T = TypeVar("_T")


class Level:
    """The chip's step for a level, and that level as it was set, to be read back exactly."""

    def __init__(self, brightness: float, steps: int) -> None:
        self.step = nearest(brightness, steps)
        self.duty = nearest(brightness, 0xFFFF)
        self.brightness: "float | None" = brightness  # None when it was set as a duty

    def read_brightness(self) -> float:
        return self.duty / 0xFFFF if self.brightness is None else self.brightness


class Chip:
    """The settings that are wanted, as plain attributes, and whether the chip has them.

    A driver comes in through `start`, `set_level`, `change`, `disable` or `call`. These admit one
    call at a time and deal with any failure, so a chip's hooks just raise.

    :param pin: The pin that can put the light out: EN, RSTb or STB.
    """

    NAME: str
    FAULT: str  # the message for a failure, with %s for its cause
    PAUSES: "tuple[float, ...]" = ()  # the seconds before each retry of a change
    SET_BY_LEVEL: "Mapping[str, object]" = {}  # the other settings that setting a level makes

    def __init__(self, steps: int, outputs: int, pin: "Output | None") -> None:
        self.steps = steps
        self.pin = pin
        self.levels = [Level(0.0, steps)] * outputs
        self.enabled = False  # until start(), so that a constructor's settings are only recorded
        self.awake = False  # True from the end of waking to the start of going dark
        self.in_sync = True  # False while the chip may differ from the settings
        self.closed = False
        self.undimmable = ""  # why no level can be set, while none can
        self.fault_type: type[Exception] = OSError
        self._busy = False
        self._dark_due = False  # asked for from inside the call that is under way

    if _TYPE_CHECKING:  # the hooks that every chip has

        def take_pins(self) -> None:
            """Make the pins outputs, once. `pin` comes first, and starts low."""

        def write_step(self, outputs: "Sequence[int]", step: int) -> None:
            """Put `outputs` on `step`, on a chip that is awake and in sync. Allocate nothing."""

        def write_changes(self) -> None:
            """Send what has changed, to a chip that is awake and in sync."""

        def write_all(self) -> None:
            """Raise `pin` and send everything, to a chip in any state."""

        def power_down(self) -> None:
            """Go dark, by every means that still works."""

    # Hooks that a chip may replace

    def write(self) -> None:
        """Bring an enabled chip in line with the settings."""
        if self.in_sync and self.awake:
            self.write_changes()
        else:
            self.in_sync = False
            self.write_all()
            self.awake = self.in_sync = True

    write_dark = write  # for a change of level that leaves nothing lit

    def is_dark(self) -> bool:
        return not any(level.step for level in self.levels)

    def prepare_dark_start(self) -> None:
        """Do what `write_all` would have done, for a driver that is constructed disabled."""

    def repair(self) -> None:
        """Do what cannot wait for the next change, after a failure."""
        if self.pin and not self.awake:
            self.power_down()

    # The ways in

    def start(self, enabled: bool) -> None:
        try:
            self.take_pins()
        except BaseException as error:
            self._report(error)
            raise
        self.in_sync = False
        if not enabled:
            self.call(self.prepare_dark_start)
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
        self,
        outputs: "Sequence[int]",
        level: Level,
        step: int,
        duty: int,
        brightness: "float | None",
    ) -> None:
        """Give `level` new values, and show it on `outputs`.

        This is the short path. It has the guard of `call` written out, because `call` allocates.
        """
        if self._busy or self.closed or self.undimmable:
            self.require_dimmable()
            raise RuntimeError(BUSY % self.NAME)
        try:
            self._busy = True
            if not self.in_sync:
                self._send_level(outputs, step)
            elif self.awake:
                try:
                    self.write_step(outputs, step)
                except BaseException as error:
                    self._send_level(outputs, step, error)
            else:
                self._assign(self.SET_BY_LEVEL)
            level.step = step
            level.duty = duty
            level.brightness = brightness
            for output in outputs:
                self.levels[output] = level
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

    def require_dimmable(self) -> None:
        self.require_open()
        if self.undimmable:
            raise RuntimeError(self.undimmable)

    # Inside a call

    def send(
        self, settings: "Mapping[str, object]", failure: "BaseException | None" = None
    ) -> None:
        """Give attributes new values, and bring the chip in line. A failure keeps the old values.

        :param failure: What the short path raised, if that was the first try.
        """
        old_settings = {name: getattr(self, name) for name in settings}
        to_dark = False
        try:
            self._assign(settings)
            to_dark = "levels" in settings and self.is_dark()
            write = self.write_dark if to_dark else self.write
            pauses = self.PAUSES or ((0,) if to_dark else ())  # dark is always worth a second try
            if self.closed or not self.enabled or (to_dark and self.pin and not self.awake):
                write = self._go_dark
                pauses = ()
            try:
                if failure:
                    raise failure
                write()
            except BaseException as error:
                self.in_sync = False
                retry(write, error, pauses)
        except BaseException as error:
            failed_to_darken = to_dark and isinstance(error, Exception)  # and not by Ctrl-C
            if self.pin and (failed_to_darken or settings == {"enabled": False}):
                self.awake = False  # so repair() lowers the pin, and the new values hold
            else:
                self._assign(old_settings)
            raise

    def _send_level(
        self, outputs: "Sequence[int]", step: int, failure: "BaseException | None" = None
    ) -> None:
        levels = list(self.levels)
        for output in outputs:
            levels[output] = Level(step / self.steps, self.steps)
        self.send(dict(self.SET_BY_LEVEL, levels=levels), failure)

    def _assign(self, settings: "Mapping[str, object]") -> None:
        for name in settings:
            setattr(self, name, settings[name])

    def _go_dark(self) -> None:
        if self.awake or not self.in_sync:
            self.awake = False
            self.power_down()
            self.in_sync = not self.enabled

    def _report(self, error: BaseException) -> None:
        if is_wire_error(error):
            raise self.fault_type(self.FAULT % error)
