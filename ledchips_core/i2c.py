# SPDX-License-Identifier: MIT
"""What the two I2C chips share: either runtime's bus, the EN pin, and patience."""

import time
from builtins import len  # boards find a global much faster

from micropython import const

from ledchips_core.chip import Chip
from ledchips_core.pins import Output

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeAlias

    import busio
    import machine

    from ledchips_core.pins import AnyPin

    AnyBus: TypeAlias = "busio.I2C | machine.I2C"

REFUSED = "a byte was refused"  # which machine.I2C tells only by a short count
EMPTY = "the reply was empty"  # a loose bus, or a buffer that machine.I2C left as it was


class _BusDevice:
    """Gives a ``busio.I2C``, or a channel behind any number of TCA9548As, the two methods of a
    ``machine.I2C`` that the drivers use.

    It takes the lock itself, because an ``I2CDevice`` or a channel would wait for it for ever.
    """

    def __init__(self, i2c: "busio.I2C", address: int, await_lock: "Callable[[], None]") -> None:
        from adafruit_bus_device.i2c_device import I2CDevice

        self._device = I2CDevice(i2c, address, probe=False)
        self._await_lock = await_lock
        self._channel = i2c if hasattr(i2c, "tca") else None
        while hasattr(i2c, "tca"):
            i2c = i2c.tca.i2c
        self._bus = i2c

    def readfrom_mem_into(self, address: int, register: int, reply: bytearray) -> None:
        self.writeto(address, bytes((register,)), reply)

    def writeto(
        self, address: int, message: "bytes | bytearray", reply: "bytearray | None" = None
    ) -> int:
        bus = self._bus
        may_hold_lock = True  # Ctrl-C can land between taking it and learning so
        try:
            while not bus.try_lock():
                may_hold_lock = False
                self._await_lock()
            may_hold_lock = True
            if self._channel:  # which takes the lock again as it switches
                bus.unlock()
                bus = self._channel
                bus.try_lock()
            try:
                if reply:
                    self._device.write_then_readinto(message, reply)
                else:
                    self._device.write(message)
            finally:
                bus.unlock()
                may_hold_lock = False
        except BaseException:
            if may_hold_lock:
                self._free_the_lock()
            raise
        return len(message)

    def _free_the_lock(self) -> None:
        """Ctrl-C can leave it taken, and so does a channel that fails to switch. In case it is
        another thread's after all, that gets the time to finish."""
        try:
            if not self._bus.try_lock():
                time.sleep(0.02)
        finally:
            self._bus.unlock()


class I2CChip(Chip):
    """A chip on I2C, with EN as its `pin`.

    Neither chip has a stated wake-up time, and one that falls silent may have lost its power. So a
    change is tried for half a second, and each retry sends everything.
    """

    PATIENCE = 510

    def __init__(
        self, i2c: "AnyBus", address: int, steps: int, enable: "AnyPin | None", attach: bool
    ) -> None:
        if attach and enable is not None:
            raise ValueError("attach refuses enable, as taking EN resets the chip: leave one out")
        super().__init__(steps, None if enable is None else Output("enable", enable))
        if hasattr(i2c, "try_lock"):
            i2c = _BusDevice(i2c, address, self._await_lock)
        elif not hasattr(i2c, "writeto"):
            raise TypeError("for i2c, pass a busio.I2C or machine.I2C, not %r" % (i2c,))
        self.i2c: machine.I2C = i2c

    if _TYPE_CHECKING:

        def wake(self) -> None:
            """Raise EN, and read from the chip."""

    def connect(self, enabled: bool) -> None:
        if self.pin:
            self.pin.take(False)
        self.fault_type = ValueError  # until it has answered, the chip counts as absent
        if not enabled:  # otherwise waking finds that out
            self.call(self._await_answer)

    def attach(self, enabled: bool) -> None:
        """Start without writing."""
        self.enabled = True  # or a failure would put another program's light out
        self.connect(enabled=False)
        self.enabled = enabled
        self.state = "unsure"

    def _await_answer(self) -> None:
        while True:
            try:
                return self.power_up()
            except BaseException as error:
                if not self.await_retry(error):
                    raise

    def power_up(self) -> None:
        if not self.is_awake():
            self.wake()
            self.fault_type = OSError
        elif self.pin:
            self.pin.set(True)

    def _await_lock(self) -> None:
        """Going dark gives up: it may be in a signal handler, on top of whatever has the lock."""
        if self.aim != "change" or self.dark_due:
            if self.waited >= self.PATIENCE:
                raise OSError("something else has the bus's lock")
            self.waited += 2
        time.sleep(0.002)

    def how_to_wake(self) -> str:
        if self.closed:
            return "make a new %s, as deinit() shut this one down" % self.NAME
        return "call restore(), as a fault put it out" if self.enabled else "set enabled = True"
