"""What is on the emulated I2C bus when only the driver is measured."""

from benchmarks.cases import AW9523_ID


class AnyChip:
    """Acknowledges everything, and is never busy. Its bytes take no time on the wire."""

    def __init__(self) -> None:
        self.transfers = 0

    def start(self, port: object, address: int, reading: bool) -> bool:
        self.transfers += 1
        return True

    def write(self, byte: int) -> bool:
        return True

    def read(self, last: bool) -> int:
        return AW9523_ID

    def stop(self) -> None:
        pass
