"""Buses and pins that do nothing. Runs on MicroPython, so that only the drivers are measured."""


class I2C:
    """A ``busio.I2C`` whose every register reads as an AW9523's ID, which its driver checks."""

    def try_lock(self) -> bool:
        return True

    def unlock(self) -> None:
        pass

    def writeto(self, address: int, buffer: bytes, *, start: int = 0, end: int = 0) -> None:
        pass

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
        for index in range(in_start, in_end):
            reply[index] = 0x23


class MachineI2C:
    def writeto(self, address: int, buffer: bytes) -> int:
        return len(buffer)

    def readfrom_mem_into(self, address: int, register: int, reply: bytearray) -> None:
        for index in range(len(reply)):
            reply[index] = 0


class _OnAPin:
    def __init__(self, number: int) -> None:
        pass


class DigitalInOut(_OnAPin):
    value = False

    def switch_to_output(self, value: bool = False) -> None:
        pass

    def switch_to_input(self) -> None:
        pass


class MachinePin(_OnAPin):
    IN = 0
    OUT = 1

    def init(self, mode: int, *, value: int = 0) -> None:
        pass

    def value(self, level: int = 0) -> None:
        pass


class PWMOut(_OnAPin):
    duty_cycle = 0


class MachinePWM(_OnAPin):
    def duty_u16(self, duty: int = 0) -> int:
        return 0
