# SPDX-License-Identifier: MIT
"""What the two I2C chips share: either runtime's bus, the EN pin, and patience."""

import time

from micropython import const

from ledchips_core.chip import Chip
from ledchips_core.pins import Output

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from typing import TypeAlias

    import busio
    import machine

    from ledchips_core.pins import AnyPin

    AnyBus: TypeAlias = "busio.I2C | machine.I2C"

REFUSED = "a byte was refused"  # which machine.I2C tells only by a short count
EMPTY = "the reply was empty"  # a loose bus, or a buffer that machine.I2C left as it was


class I2CChip(Chip):
    """A chip on I2C, with EN as its `pin`.

    Neither chip has a stated wake-up time, and one that falls silent may have lost its power. So a
    change is tried for half a second, and each retry sends everything.
    """

    LABEL: str  # the chip and its address, for messages
    PATIENCE = 510
    RESET_TIME: float = 0  # the seconds that EN must be low before it rises

    def __init__(
        self, i2c: "AnyBus", address: int, steps: int, enable: "AnyPin | None", attach: bool
    ) -> None:
        if attach and enable is not None:
            raise ValueError("attach refuses enable, as taking EN resets the chip: leave one out")
        super().__init__(steps, None if enable is None else Output("enable", enable))
        if hasattr(i2c, "try_lock"):
            from ledchips_core.busdevice import BusDevice  # which MicroPython need not load

            i2c = BusDevice(i2c, address, self)
        elif not hasattr(i2c, "writeto"):
            raise TypeError("for i2c, pass a busio.I2C or machine.I2C, not %r" % (i2c,))
        self.i2c: machine.I2C = i2c
        self._is_absent = False

    if _TYPE_CHECKING:

        def probe(self) -> None:
            """Read from a chip that is waking."""

    def connect(self, enabled: bool) -> None:
        if self.pin:
            self.pin.take(False)
        self._is_absent = True  # until it has answered
        if not enabled:  # otherwise waking finds that out
            self.call(self._await_answer)

    def attach(self, enabled: bool) -> None:
        """Start without writing."""
        self.enabled = enabled
        self.connect(enabled=False)
        self.state = "unsure"

    def _await_answer(self) -> None:
        while True:
            try:
                return self.power_up()
            except BaseException as error:
                if not self.await_retry(error):
                    raise

    def power_up(self) -> None:
        """Raise EN. A chip that is waking must then answer."""
        waking = not self.is_awake()
        if self.pin:
            if waking and self.RESET_TIME:
                time.sleep(self.RESET_TIME)
            self.pin.set(True)
        if waking:
            self.probe()
            self._is_absent = False

    def explain(self, error: BaseException) -> Exception:
        """An absent chip is a ValueError, as it is in BusDevice."""
        if self.waited_for_lock >= self.PATIENCE:
            return OSError(
                "the %s cannot be reached: other code holds the I2C bus's lock and must unlock() it"
                % self.LABEL
            )
        message = "the %s does not answer: check its power, EN, SDA and SCL (%s)"
        return (ValueError if self._is_absent else OSError)(message % (self.LABEL, error))

    def how_to_wake(self) -> str:
        return "call restore(), as a fault put it out" if self.enabled else "set enabled = True"
