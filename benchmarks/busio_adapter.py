"""The thinnest ``busio.I2C`` over a ``machine.I2C``. Runs on the Pico, for Adafruit's drivers."""

import machine


class Adapter:
    def __init__(self, i2c: machine.I2C) -> None:
        self.i2c = i2c

    def try_lock(self) -> bool:
        return True

    def unlock(self) -> None:
        pass

    def writeto(self, address: int, buffer: bytes, *, start: int = 0, end: int = 0) -> None:
        if end:  # BusDevice probes with no bytes, which the Pico would send on bare pins
            self.i2c.writeto(address, buffer[start:end])

    def writeto_then_readfrom(
        self,
        address: int,
        message: bytes,
        reply: bytearray,
        *,
        out_start: int = 0,
        out_end: int = 0,
        in_start: int = 0,
        in_end: int = 0,
    ) -> None:
        self.i2c.writeto(address, message[out_start:out_end], False)
        self.i2c.readfrom_into(address, memoryview(reply)[in_start:in_end])
