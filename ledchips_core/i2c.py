# SPDX-License-Identifier: MIT
"""What the two I2C chips share: either runtime's bus, the EN pin, and patience."""

import time
from builtins import len  # boards find a global much faster

from micropython import const

from ledchips_core.chip import Chip
from ledchips_core.errors import try_once
from ledchips_core.pins import Output

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from typing import TypeAlias

    import busio
    import machine

    from ledchips_core.pins import AnyPin

    AnyBus: TypeAlias = "busio.I2C | machine.I2C"

PAUSES = (0.002, 0.004, 0.008, 0.016, 0.032, 0.064, 0.128, 0.256)  # half a second in all
REFUSED = "a byte was refused"  # which machine.I2C tells only by a short count
EMPTY = "the reply was empty"  # a loose bus, or a buffer that machine.I2C left as it was


class _BusDevice:
    """Gives a ``busio.I2C`` the two methods of a ``machine.I2C`` that the drivers use."""

    def __init__(self, i2c: "busio.I2C", address: int) -> None:
        from adafruit_bus_device.i2c_device import I2CDevice

        self._device = I2CDevice(i2c, address, probe=False)
        self._locked_bus = i2c.tca.i2c if hasattr(i2c, "tca") else i2c

    def writeto(self, address: int, message: "bytes | bytearray") -> int:
        try:
            with self._device as device:
                device.write(message)
        except BaseException:
            self._free_the_lock()
            raise
        return len(message)

    def readfrom_mem_into(self, address: int, register: int, reply: bytearray) -> None:
        try:
            with self._device as device:
                device.write_then_readinto(bytes((register,)), reply)
        except BaseException:
            self._free_the_lock()
            raise

    def _free_the_lock(self, first_try: bool = True) -> None:
        """The lock is left taken by Ctrl-C at either end of a `with`, and by a TCA9548A channel
        that fails to switch. Another thread that has it gets the time to finish."""
        try:
            if not self._locked_bus.try_lock():
                time.sleep(0.02)
                self._locked_bus.try_lock()
            self._locked_bus.unlock()
        except BaseException:  # Ctrl-C can land here too, after a mere refusal
            if first_try:
                self._free_the_lock(False)
            raise


def bus(i2c: "AnyBus", address: int) -> "machine.I2C":
    if hasattr(i2c, "try_lock"):
        return _BusDevice(i2c, address)
    if hasattr(i2c, "writeto"):
        return i2c
    raise TypeError("for i2c, pass a busio.I2C or machine.I2C, not %r" % (i2c,))


class I2CChip(Chip):
    """A chip on I2C, with EN as its `pin`.

    Neither chip has a stated wake-up time, and one that falls silent may have lost its power. So a
    change is tried for half a second, and each retry sends everything.
    """

    PAUSES = PAUSES

    def __init__(self, steps: int, enable: "AnyPin | None", attach: bool) -> None:
        if attach and enable is not None:
            raise ValueError("attach refuses enable, as taking EN resets the chip: leave one out")
        super().__init__(steps, None if enable is None else Output("enable", enable))

    if _TYPE_CHECKING:

        def probe(self) -> None:
            """Read from a chip that is waking."""

    def connect(self, enabled: bool) -> None:
        if self.pin:
            self.pin.take(False)
        self.fault_type = ValueError  # until it has answered, the chip counts as absent
        if not enabled:  # otherwise waking finds that out
            self.call(self._await_answer)

    def _await_answer(self) -> None:
        for pause in PAUSES:
            if try_once(self.power_up):
                return
            time.sleep(pause)
        self.power_up()

    def attach(self, enabled: bool) -> None:
        """Start without writing."""
        self.connect(enabled=False)
        self.enabled = self.awake = enabled
        self.in_sync = False

    def power_up(self) -> None:
        """Raise EN. A chip that is waking must then answer."""
        if self.pin:
            self.pin.set(True)
        if not self.awake:
            self.probe()
            self.fault_type = OSError
