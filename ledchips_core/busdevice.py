# SPDX-License-Identifier: MIT
"""A ``busio.I2C``, and the lock that it shares with other devices."""

import time

from micropython import const

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    import busio

    from ledchips_core.chip import Chip

_NOT_SHORT = const(255)  # a count of bytes taken. This bus raises at a refusal, so none is needed


class BusDevice:
    """Gives a ``busio.I2C``, or a channel behind any number of TCA9548As, the two methods of a
    ``machine.I2C`` that the drivers use.

    It takes the lock itself, because an ``I2CDevice`` or a channel would wait for it for ever.
    """

    def __init__(self, i2c: "busio.I2C", address: int, chip: "Chip") -> None:
        from adafruit_bus_device.i2c_device import I2CDevice  # which MicroPython lacks

        self._device = I2CDevice(i2c, address, probe=False)
        self._chip = chip
        self._register = bytearray(1)
        self._channel = i2c if hasattr(i2c, "tca") else None
        while hasattr(i2c, "tca"):
            i2c = i2c.tca.i2c
        self._bus = i2c

    def readfrom_mem_into(self, address: int, register: int, reply: bytearray) -> None:
        self._register[0] = register
        self.writeto(address, self._register, reply)

    def writeto(
        self, address: int, message: "bytes | bytearray", reply: "bytearray | None" = None
    ) -> int:
        bus = self._bus
        may_hold_lock = True  # Ctrl-C can land between taking it and learning so
        try:
            if not bus.try_lock():
                may_hold_lock = False
                self._take_the_lock()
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
        return _NOT_SHORT

    def _take_the_lock(self) -> None:
        """Poll as fast as BusDevice does, to find the short gaps between a thread's transfers.

        Going dark gives up in time: it may be in a signal handler, on top of what has the lock.
        """
        # Few boards ever find the bus locked, and a W-5626 needs no clock otherwise.
        from ledchips_core.clock import ticks_ms

        chip = self._chip
        polled = ticks_ms()
        while not self._bus.try_lock():
            time.sleep(0)
            now = ticks_ms()
            if chip.aim in ("zero", "dark") or chip.dark_due:
                chip.waited_for_lock += max(now - polled, 0)  # the ticks may wrap
                if chip.waited_for_lock >= chip.PATIENCE:
                    raise OSError  # which the chip's explain() puts into words
            polled = now

    def _free_the_lock(self) -> None:
        """Ctrl-C can leave the lock taken, and so does a channel that fails to switch.

        Another thread may hold it instead, so that thread first gets time to finish.
        """
        try:
            if not self._bus.try_lock():
                time.sleep(0.02)
        finally:
            self._bus.unlock()
